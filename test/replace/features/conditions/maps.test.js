import { dirname, join } from 'node:path';
import vue from '@vitejs/plugin-vue';
import { describe, expect, test } from 'vitest';
import { replace } from '../../../../src/index.ts';
import { serviceWorker } from '../../../../src/vite.ts';
import {
  block,
  emptied,
  filesBelow,
  LINE,
  MARKUP,
  markersIn,
  STAR,
  warningsIn,
} from '../../../support/conditions.js';
import {
  bundle,
  EVERY_VITE,
  loadVite,
  positionOf,
  ROLLUP_LIKE,
  startBuild,
  trace,
  VITE,
  viteBuild,
} from '../../../support/hosts.js';
import { createProject } from '../../../support/project.js';

const plugin = (options) => replace({ values: {}, conditions: { PRO: false }, ...options });
const script = (name) => block(LINE, `console.log("PAID_${name}");`, `console.log("FREE_${name}");`);
const FILES = {
  'main.js': `import './a.js';\n${script('MAIN')}console.log("last");`,
  'a.js': script('A').replaceAll('\n', '\r\n'),
};
const withMap = { output: { sourcemap: true } };

describe.each(ROLLUP_LIKE)('%s', (host) => {
  test('`chunk.map` has the sources of the oracle, however it names them', async () => {
    const output = {
      sourcemap: true,
      sourcemapPathTransform: (path) => `app://${path.split(/[\\/]/).at(-1)}`,
    };
    const built = await bundle(FILES, [plugin()], { host, output });
    const oracle = await bundle(emptied(FILES), [], { host, output });
    expect(built.map.sourcesContent).toEqual(oracle.map.sourcesContent);
    expect(markersIn([built.map.toString()])).toEqual(['FREE_A', 'FREE_MAIN']);
    expect(trace(built, '"last"')).toMatchObject(positionOf(FILES['main.js'], '"last"'));
  });

  test('separate, hidden and inline maps are written without the dropped lines', async () => {
    const root = createProject(FILES);
    const { build, logs } = await startBuild(host, root, [plugin()]);
    for (const sourcemap of [true, 'hidden', 'inline']) {
      const dir = join(root, 'dist', String(sourcemap));
      await build.write({ dir, format: 'es', sourcemap });
      expect(markersIn(filesBelow(dir))).toEqual(['FREE_A', 'FREE_MAIN']);
    }
    expect(warningsIn(logs)).toEqual([]);
  });
});

test('a module from the cache is cleaned too', async () => {
  const root = createProject(FILES);
  const first = await startBuild('Rollup 4', root, [plugin()]);
  const { build } = await startBuild('Rollup 4', root, [plugin()], {
    cache: JSON.parse(JSON.stringify(first.build.cache)),
  });
  const [{ map }] = (await build.generate({ sourcemap: true })).output;
  expect(markersIn(map.sourcesContent)).toEqual(['FREE_A', 'FREE_MAIN']);
});

test('an excluded file keeps its source, even if another file has the same text', async () => {
  const files = { 'main.js': 'import "./a.js"; import "./b.js";', 'a.js': script('A'), 'b.js': script('A') };
  const { map, logs } = await bundle(files, [plugin({ exclude: '**/b.js' })], withMap);
  expect([map.sourcesContent, logs]).toEqual([[emptied(files)['a.js'], files['b.js']], []]);
});

test('a plugin that another one holds cleans the map', async () => {
  const { transform, generateBundle } = plugin();
  const { map } = await bundle(FILES, [{ name: 'held', transform, generateBundle }], withMap);
  expect(markersIn(map.sourcesContent)).toEqual(['FREE_A', 'FREE_MAIN']);
});

test('an earlier plugin copies a clean map, and a map that a plugin emits is cleaned', async () => {
  const root = createProject(FILES);
  const copier = {
    name: 'copier',
    generateBundle(_output, files) {
      this.emitFile({ type: 'asset', fileName: 'copy.txt', source: btoa(files['main.js.map'].source) });
      const source = JSON.stringify({ sources: ['a.js'], sourcesContent: [FILES['a.js']] });
      this.emitFile({ type: 'asset', fileName: 'own.map', source: Buffer.from(source) });
    },
  };
  const { build } = await startBuild('Rollup 4', root, [copier, plugin()]);
  await build.write({ dir: join(root, 'dist'), sourcemap: true });
  const files = filesBelow(join(root, 'dist'));
  expect(markersIn([atob(files['copy.txt']), files['own.map']])).toEqual(['FREE_A', 'FREE_MAIN']);
});

test('the source behind a map that a plugin has loaded is cleaned', async () => {
  const files = { 'main.js': script('MAIN'), 'main.ts': `${script('MAIN')}type A = 1;` };
  const map = {
    sources: ['main.ts'],
    sourcesContent: [files['main.ts']],
    names: [],
    mappings: 'AAAA;AACA;AACA;AACA',
  };
  const loader = {
    name: 'loader',
    load: (id) => ({ code: files['main.js'], map: { ...map, sourceRoot: dirname(id) } }),
  };
  // The second project lacks that source on disk.
  for (const onDisk of [files, { 'main.js': files['main.js'] }]) {
    const built = await bundle(onDisk, [loader, plugin()], withMap);
    expect([built.map.sourcesContent, built.logs]).toEqual([[emptied(files)['main.ts']], []]);
  }
});

const APP = {
  'index.html': `${block(MARKUP, 'PAID_PAGE', 'FREE_PAGE')}<script type="module">\nimport './main.ts';\n${script('INLINE')}</script>`,
  'main.ts': `import App from './App.vue'; import raw from './raw.html?raw'; import Embedded from './embedded.js?worker&inline'; import './a.css';
console.log(App, raw, Embedded, new Worker(new URL('./worker.js', import.meta.url)), import('./lazy.js'));\n${script('MAIN')}`,
  'App.vue': `<script setup>\n${script('SETUP')}</script>\n<template>\n${block(MARKUP, '<b>PAID_TEMPLATE</b>', '<b>FREE_TEMPLATE</b>')}</template>`,
  'a.css': block(STAR, '.PAID_STYLE { top: 0 }', '.FREE_STYLE { top: 0 }'),
  'raw.html': block(MARKUP, 'PAID_RAW', 'FREE_RAW'),
  'embedded.js': script('EMBEDDED'),
  'worker.js': script('WORKER'),
  'lazy.js': `import './a.css';\n${script('LAZY')}`,
};
const KEPT = markersIn(emptied(APP));

test.each(EVERY_VITE.flatMap((host) => [true, 'inline'].map((sourcemap) => [host, sourcemap])))(
  '%s, sourcemap: %s: an app ships every kept marker and no dropped one',
  async (host, sourcemap) => {
    const { files, output, logs } = await viteBuild(host, createProject(APP), [vue(), plugin()], {
      build: { sourcemap },
    });
    expect(markersIn([...Object.values(files), JSON.stringify(output.map(({ map }) => map))])).toEqual(KEPT);
    expect(warningsIn(logs)).toEqual([]);
  },
);

describe.each(VITE)('%s', (host) => {
  test("a service worker's map is clean", async () => {
    const root = createProject({
      'index.html': '<script type="module">import sw from "./sw.js?serviceworker"; console.log(sw)</script>',
      'sw.js': `${script('WORKER')}// #if PRO\noptions(url);\n// #endif\n`,
    });
    const { files, logs } = await viteBuild(host, root, [plugin(), serviceWorker()], {
      build: { sourcemap: true },
    });
    expect([markersIn([files['sw.js.map']]), warningsIn(logs)]).toEqual([['FREE_WORKER'], []]);
  });

  test('under `workers: false`, the map of a worker still fits its code', async () => {
    const { files, logs } = await viteBuild(host, createProject(APP), [vue(), plugin({ workers: false })], {
      build: { sourcemap: true },
    });
    const name = Object.keys(files).find((one) => /worker.*\.map$/.test(one));
    expect([JSON.parse(files[name]).sourcesContent, warningsIn(logs)]).toEqual([[APP['worker.js']], []]);
  });

  test('a plugin for one environment cleans the map', async () => {
    const { perEnvironmentPlugin } = await loadVite(host);
    const files = { 'main.js': script('MAIN') };
    const { map } = await bundle(files, [perEnvironmentPlugin('held', () => plugin())], { host, ...withMap });
    expect(markersIn(map.sourcesContent)).toEqual(['FREE_MAIN']);
  });
});
