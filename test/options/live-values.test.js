import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { serviceWorker } from '../../src/vite.ts';
import { bundle, ROLLUP_LIKE, startBuild } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';
import { saveUntil } from '../support/watch.js';

const FILES = {
  'main.js': 'import "./live.js"; import "./fixed.js"; out("first");',
  'live.js': 'out(LIVE);',
  'fixed.js': 'out(FIXED);',
};
const later = (value) => new Promise((resolve) => setTimeout(resolve, 1, value));

function createSpy() {
  const seen = [];
  return { seen, name: 'spy', transform: (_code, id) => void seen.push(basename(id)) };
}

describe.each([
  ['replace', (values) => replace({ values })],
  ['define', define],
])('%s', (_name, plugin) => {
  test.each(['Rollup 4', 'Rolldown', 'Vite 8'])('%s waits for async functions', async (host) => {
    const values = { A: () => later('"a"'), B: async (id) => JSON.stringify(basename(id)), C: 3 };
    expect((await bundle('out(A, B, C, A);', [plugin(values)], { host })).run()).toEqual([
      'a',
      'main.js',
      3,
      'a',
    ]);
  });

  test('a rejection fails the build with key, position and cause', async () => {
    const cause = new Error('offline');
    const values = { A: () => later().then(() => Promise.reject(cause)) };
    await expect(bundle('\nout(A, A);', [plugin(values)])).rejects.toMatchObject({
      cause,
      message: expect.stringMatching(/main\.js \(2:4\).*"A"/),
    });
  });

  test.each(ROLLUP_LIKE.slice(0, -1))(
    '%s: only modules that used a function leave the cache',
    async (host) => {
      const root = createProject(FILES);
      let count = 0;
      const spy = createSpy();
      const plugins = [spy, plugin({ LIVE: () => ++count, FIXED: 0 })];
      const { cache } = (await startBuild(host, root, plugins)).build;
      spy.seen.length = 0;
      const { build } = await startBuild(host, root, plugins, { cache });
      expect(run((await build.generate({ format: 'cjs' })).output[0].code)).toEqual([2, 0, 'first']);
      expect(spy.seen).toEqual(['live.js']);
    },
  );

  test.each(['rollup', 'rolldown'])('a real %s watcher gets fresh values', async (name) => {
    const root = createProject(FILES);
    let value = 1;
    let result;
    const spy = createSpy();
    const file = join(root, 'dist/out.js');
    const watcher = (await import(name)).watch({
      input: join(root, 'main.js'),
      output: { file },
      plugins: [spy, plugin({ LIVE: () => later(value), FIXED: 0 })],
    });
    onTestFinished(() => watcher.close());
    watcher.on('event', ({ code }) => code === 'END' && (result = run(readFileSync(file, 'utf8'))));
    await expect.poll(() => result, { timeout: 20_000 }).toEqual([1, 0, 'first']);

    value = 2;
    spy.seen.length = 0;
    await saveUntil(root, { 'main.js': FILES['main.js'].replace('first', 'second') }, () => result, [
      2,
      0,
      'second',
    ]);
    // Rolldown keeps no modules between builds.
    expect(spy.seen.includes('fixed.js')).toBe(name === 'rolldown');
  });
});

test('define calls a function once for a module, and only for keys that it reads', async () => {
  const calls = [];
  const live = (key, value) => () => (calls.push(key), later(value));
  const values = {
    O: live('O', { a: 1 }),
    'O.b': live('O.b', 2),
    'O.c': live('O.c', 3),
    UNUSED: live('UNUSED'),
  };
  const built = await bundle('out(O.a, O.a, O.b, "UNUSED");', [define(values)]);
  expect([built.run(), calls]).toEqual([
    [1, 1, 2, 'UNUSED'],
    ['O', 'O.b'],
  ]);
});

test.each(['vite7', 'vite'])(
  '%s build --watch rebuilds a service worker when its import changes',
  async (name) => {
    const root = createProject({
      'index.html':
        '<script type="module">navigator.serviceWorker.register(new URL("./worker.js", import.meta.url))</script>',
      'worker.js': 'import a from "./a.js"; out(a);',
      'a.js': 'export default 1;',
    });
    const watcher = await (
      await import(name)
    ).build({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: [serviceWorker()],
      build: { watch: {} },
    });
    onTestFinished(() => watcher.close());
    let result;
    watcher.on(
      'event',
      ({ code }) => code === 'END' && (result = run(readFileSync(join(root, 'dist/sw.js'), 'utf8'))),
    );
    await expect.poll(() => result, { timeout: 20_000 }).toEqual([1]);
    await saveUntil(root, { 'a.js': 'export default 2;' }, () => result, [2]);
  },
);
