// Usage: npm run bench [-- section...] [--write]. With --write, the benchmarks page takes the new figures.
import { readFileSync, writeFileSync } from 'node:fs';
import { builds, defineBuilds } from './builds.js';
import { drawChart } from './chart.js';
import { defines } from './define.js';
import { freshRollup, freshVite } from './fresh.js';
import { growth, imports, memory } from './growth.js';
import { hooks, keys } from './hooks.js';

const SECTIONS = {
  freshRollup,
  freshVite,
  hooks,
  keys,
  builds,
  defines,
  defineBuilds,
  growth,
  memory,
  imports,
};
const page = new URL('../docs/benchmarks.md', import.meta.url);

const shouldWrite = process.argv.includes('--write');
const named = process.argv.slice(2).filter((argument) => argument !== '--write');
const unknown = named.find((name) => !(name in SECTIONS));
if (unknown)
  throw new Error(`There is no section "${unknown}". Choose from ${Object.keys(SECTIONS).join(', ')}.`);
if (shouldWrite && named.length > 0)
  throw new Error('The page holds the figures of one whole run. Name no section with --write.');

const results = {};
for (const name of named.length > 0 ? named : Object.keys(SECTIONS)) {
  results[name] = await SECTIONS[name]();
  console.log(`\n${name}\n\n${results[name].text}`);
}

if (shouldWrite) {
  const fill = (_, name) => `<!-- ${name} -->\n\n${results[name].text}\n\n<!-- end -->`;
  writeFileSync(page, readFileSync(page, 'utf8').replace(/<!-- (\w+) -->[^]*?<!-- end -->/g, fill));
  writeFileSync(
    new URL('benchmarks.svg', page),
    drawChart(Object.values(results).flatMap(({ chart }) => chart ?? [])),
  );
}
