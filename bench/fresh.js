import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { writeProject } from './fresh-project.js';
import { assertSame, median, ms, table, times } from './measure.js';

const child = fileURLToPath(new URL('fresh-child.js', import.meta.url));
const ROUNDS = Number(process.env.ROUNDS ?? 11);
const PLUGINS = ['replace', 'define', '@rollup/plugin-replace', 'unplugin-replace'];

/** By contender, the median of each time. Every run is a new process, and rounds are interleaved. */
function raceFresh(scenario, contenders, root) {
  const runs = Object.fromEntries(contenders.map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (let turn = 0; turn < contenders.length; turn++) {
      const name = contenders[(round + turn) % contenders.length];
      runs[name].push(JSON.parse(execFileSync(process.execPath, [child, scenario, name, root])));
    }
  }
  assertSame(Object.fromEntries(contenders.map((name) => [name, runs[name].map(({ digest }) => digest)])));
  const medians = (all) => ({
    hook: median(all.map((run) => run['set-up'] + run.transform)),
    chunks: median(all.map((run) => run.renderChunk ?? 0)),
    whole: median(all.map((run) => run.whole)),
  });
  return Object.fromEntries(contenders.map((name) => [name, medians(runs[name])]));
}

const cell = (result, name, baseline, measure) =>
  result[name][measure]
    ? `${ms(result[name][measure])} (${times(result[name][measure] / result[baseline][measure])})`
    : '-';
const barsOf = (result, measure) =>
  Object.fromEntries(
    Object.entries(result).flatMap(([name, one]) => (one[measure] ? [[name, one[measure]]] : [])),
  );

export function freshRollup() {
  const contenders = [...PLUGINS, "esbuild's define"];
  const results = [6, 350].map((keys) => {
    const { root, count } = writeProject(keys);
    return { keys, count, result: raceFresh('rollup', contenders, root) };
  });
  const tables = results.map(({ keys, count, result }) =>
    table(
      [`${count} modules, ${keys} keys`, 'set-up and `transform`', '`renderChunk`', 'whole build'],
      contenders.map((name) => [
        name,
        ...['hook', 'chunks', 'whole'].map((measure) => cell(result, name, 'replace', measure)),
      ]),
    ),
  );
  return {
    chart: results.map(({ keys, result }) => ({
      title: `Rollup, ${keys} keys: set-up and transform`,
      bars: barsOf(result, 'hook'),
    })),
    text: tables.join('\n\n'),
  };
}

export function freshVite() {
  const own = "Vite's define";
  const contenders = [...PLUGINS, "Rolldown's replacePlugin", own];
  const { root, count } = writeProject(6);
  const results = ['mapped build', 'build', 'dev'].map((scenario) => raceFresh(scenario, contenders, root));
  return {
    chart: { title: 'Vite 8: whole build, with maps', bars: barsOf(results[0], 'whole') },
    text: table(
      [`${count} modules, 6 keys`, 'build with maps', 'without', 'first page in dev'],
      contenders.map((name) => [name, ...results.map((result) => cell(result, name, own, 'whole'))]),
    ),
  };
}
