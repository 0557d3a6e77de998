import { describe, expect, test } from 'vitest';
import { define, raw, replace, text } from '../../src/index.ts';
import { bundle, ROLLUP_LIKE, startBuild, VITE, viteBuild, viteServe } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

const PLUGINS = {
  replace: (values, options) => replace({ values, ...options }),
  define: (values, options) => define(values, options),
};
const placesIn = (message) =>
  [...message.matchAll(/(\w+\.js \(\d+:\d+\)): (\w+) is undefined\./g)].map(
    (match) => `${match[1]} ${match[2]}`,
  );
const placesInLogs = (logs) => logs.flatMap(({ message }) => placesIn(message));
const failureOf = (building) =>
  building.then(
    () => expect.unreachable('The build passed.'),
    (error) => error.message,
  );

describe.each(Object.keys(PLUGINS))('%s', (name) => {
  const create = PLUGINS[name];
  const VALUES = {
    A: undefined,
    B: () => undefined,
    C: async () => text(undefined),
    SET: '"canary"',
    MEANT: 'undefined',
    IDLE: undefined,
  };

  test.each([...ROLLUP_LIKE, ...VITE])('%s: one failure lists every place and no value', async (host) => {
    const files = { 'main.js': 'import "./other.js";\nout(A, SET, MEANT, B);', 'other.js': 'out(C);' };
    const values = name === 'replace' ? { ...VALUES, C: async () => undefined } : VALUES;
    const message = await failureOf(bundle(files, [create(values, { onUndefined: 'error' })], { host }));
    expect(placesIn(message)).toEqual(['main.js (2:4) A', 'main.js (2:19) B', 'other.js (1:4) C']);
    expect(message).not.toContain('canary');
  });

  test('nothing is said by default, or about a dependency', async () => {
    expect((await bundle('out(A);', [create(VALUES)])).logs).toEqual([]);
    const files = { 'main.js': 'import "./node_modules/a/a.js";', 'node_modules/a/a.js': 'out(A);' };
    expect((await bundle(files, [create(VALUES, { onUndefined: 'error' })])).run()).toEqual([null]);
  });

  test.each(['Rollup 4', 'Rolldown'])('%s: two outputs give one warning', async (host) => {
    const { build, logs } = await startBuild(host, createProject('out(A);'), [
      create(VALUES, { onUndefined: 'warn' }),
    ]);
    for (const format of ['es', 'cjs']) await build.generate({ format });
    expect(placesInLogs(logs)).toEqual(['main.js (1:4) A']);
  });

  test('a cached module counts', async () => {
    const root = createProject('out(A);');
    const plugins = () => [create(VALUES, { onUndefined: 'error' })];
    const { cache } = (await startBuild('Rollup 4', root, plugins())).build;
    const { build } = await startBuild('Rollup 4', root, plugins(), { cache });
    expect(placesIn(await failureOf(build.generate({})))).toEqual(['main.js (1:4) A']);
  });

  test('the list ends after 100 places', async () => {
    const message = await failureOf(
      bundle('out(A);\n'.repeat(103), [create(VALUES, { onUndefined: 'error' })]),
    );
    expect(placesIn(message)).toHaveLength(100);
    expect(message).toContain('3 more places');
  });

  describe.each(VITE)('%s', (host) => {
    const APP = {
      'index.html': '<script type="module" src="/main.js"></script>',
      'main.js': 'out(A); new Worker(new URL("./worker.js", import.meta.url));',
      'worker.js': 'postMessage(B);',
    };

    test('a worker is listed with its page', async () => {
      // The second instance has the same keys and finds nothing, which must not hide what the first has found.
      const plugins = [1, 2].map(() => create(VALUES, { onUndefined: 'error' }));
      const building = viteBuild(host, createProject(APP), plugins);
      expect(placesIn(await failureOf(building))).toEqual(['main.js (1:4) A', 'worker.js (1:12) B']);
    });

    test('the dev server only warns', async () => {
      const { get, logs } = await viteServe(host, createProject(APP), [
        create(VALUES, { onUndefined: 'error' }),
      ]);
      expect(await get('/main.js')).toMatch(/out\((undefined|void 0)\)/);
      expect(placesInLogs(logs)).toEqual(['main.js (1:4) A']);
    });
  });
});

describe('an object that is used whole', () => {
  const OPTIONS = { onUndefined: 'error' };
  const VALUES = {
    O: { A: undefined, SET: 'canary', MEANT: raw('undefined'), IN: { B: undefined } },
    'O.C': () => undefined,
  };
  const namesIn = (logs) =>
    logs.flatMap(({ message }) =>
      [...message.matchAll(/main\.js \(1:\d+\): (\S+) is undefined, and/g)].map(([, name]) => name),
    );

  test.each(['Rollup 4', 'Rolldown'])(
    '%s: each missing member gets a warning, and the build passes',
    async (host) => {
      for (const [code, names] of [
        ['out(O, O);', ['O.A', 'O.IN.B', 'O.C']],
        ['const o = O; out({ ...o });', ['O.A', 'O.IN.B', 'O.C']],
        ['out(O.IN[out.name], O.SET);', ['O.IN.B']],
        ['out(O.SET, !!O, O.A ?? 1);', []],
        ['if (!O.SET) out(O);', []],
      ]) {
        const { logs } = await bundle(code, [define(VALUES, OPTIONS)], { host });
        expect([code, namesIn(logs)]).toEqual([code, names]);
        expect(JSON.stringify(logs)).not.toContain('canary');
      }
    },
  );

  test('a read that is sure to be missing still fails, and alone', async () => {
    const message = await failureOf(bundle('out(O, O.A);', [define(VALUES, OPTIONS)]));
    expect(message.match(/\S+ is undefined/g)).toEqual(['O.A is undefined']);
  });

  test.each(VITE)("%s: import.meta.env is what Vite's own define makes it, with a warning", async (host) => {
    const values = { 'import.meta.env.API': undefined, 'import.meta.env.SET': '"a"' };
    const root = createProject('out(import.meta.env);');
    const build = { lib: { entry: 'main.js', formats: ['cjs'] } };
    const ours = await viteBuild(host, root, [define(values, OPTIONS)], { build });
    const own = await viteBuild(host, root, [], { build, define: values });
    expect(run(ours.output[0].code)).toEqual(run(own.output[0].code));
    expect(namesIn(ours.logs)).toEqual(['import.meta.env.API']);
    const { get, logs } = await viteServe(host, root, [define(values, OPTIONS)]);
    await get('/main.js');
    expect(namesIn(logs)).toEqual(['import.meta.env.API']);
  });
});

test('replace reports text(), a pattern and a banner', async () => {
  const plugin = replace({
    values: { T: text(undefined), F: () => text(undefined), BANNER: undefined },
    patterns: [{ find: 'P', replacement: undefined }],
    onUndefined: 'error',
  });
  const message = await failureOf(
    bundle('out("T", "F", P);', [plugin], { output: { banner: '/* BANNER */' } }),
  );
  expect(
    placesIn(message)
      .map((place) => place.split(' ').at(-1))
      .sort(),
  ).toEqual(['BANNER', 'F', 'P', 'T']);
});

test('among flat keys, `onUndefined` is a key', async () => {
  expect((await bundle('out(onUndefined);', [replace({ onUndefined: '1' })])).run()).toEqual([1]);
});
