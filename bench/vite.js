import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import vue from '@vitejs/plugin-vue';
import { define } from 'rollup-plugin-substitute';
import { build, createServer } from 'vite';
import { SIX_KEYS } from './corpus.js';
import { assertSame, ms, race, table, times } from './measure.js';

const root = fileURLToPath(new URL('app', import.meta.url));
const cacheDir = fileURLToPath(new URL('../.tmp/bench-cache', import.meta.url));
const { 'process.env.NODE_ENV': _, ...FLAGS } = SIX_KEYS;
const NATIVE = "Vite's define";

function raceConfigs(values, run, rounds, check) {
  const base = () => ({ root, cacheDir, configFile: false, logLevel: 'silent' });
  const contenders = {
    define: () => run({ ...base(), plugins: [define(values), vue()] }),
    [NATIVE]: () => run({ ...base(), plugins: [vue()], define: values }),
  };
  return race(contenders, rounds, check);
}

const buildWith = (sourcemap) => async (config) => {
  const { output } = await build({
    ...config,
    build: { write: false, sourcemap, reportCompressedSize: false },
  });
  return output.filter((file) => file.code).map((file) => file.code.replace(/\/\/# sourceMappingURL.*/, ''));
};

/** From an empty cache until the page's last module has been sent, as a browser would ask for them. */
async function coldStart(config) {
  rmSync(cacheDir, { recursive: true, force: true });
  const server = await createServer({ ...config, server: { host: '127.0.0.1', port: 0 } });
  await server.listen();
  const seen = new Set();
  async function load(url) {
    if (seen.has(url)) return;
    seen.add(url);
    const response = await fetch(new URL(url, server.resolvedUrls.local[0]));
    if (!response.ok) throw new Error(`${url} gave ${response.status}.`);
    const imports = [...(await response.text()).matchAll(/(?:from |import |src=)"(\/[^"]+)"/g)];
    await Promise.all(imports.map(([, path]) => load(path)));
  }
  await load('/');
  await server.close();
  return [String(seen.size)];
}

/** A React and Vue app in Vite 8. */
export async function viteApp() {
  const results = [
    await raceConfigs(SIX_KEYS, buildWith(true), 21, assertSame),
    await raceConfigs(SIX_KEYS, buildWith(false), 21, assertSame),
  ];
  // The builds have set it to production.
  delete process.env.NODE_ENV;
  results.push(await raceConfigs(FLAGS, coldStart, 15, assertSame));
  const cells = (name) =>
    results.map((result) => `${ms(result[name])} (${times(result[name] / result[NATIVE])})`);
  return {
    text: table(
      ['plugin', 'build with maps', 'without', 'cold start in dev'],
      ['define', NATIVE].map((name) => [name, ...cells(name)]),
    ),
  };
}
