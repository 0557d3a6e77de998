import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { bundle, EVERY_VITE, MODERN, VITE, viteBuild, viteServe } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

const project = (code) =>
  createProject({
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': code,
    '.env': 'VITE_TEAM=blue',
  });

async function inBuild(host, code, plugins, config) {
  const { output } = await viteBuild(host, project(code), plugins, {
    ...config,
    build: { modulePreload: false },
  });
  return run(output.find((file) => file.type === 'chunk').code);
}

/** Runs what the dev server sends to a browser, after the script that sets Vite's own globals. */
async function inDev(host, code, plugins, config) {
  const { get } = await viteServe(host, project(code), plugins, config);
  const scripts = [await get('/@vite/env'), await get('/main.js')];
  return run(
    scripts
      .map((script) => `{${script}\n}`)
      .join('')
      .replaceAll('import.meta', 'meta'),
    { meta: {} },
  );
}

describe.each(EVERY_VITE)('%s', (host) => {
  describe.each([
    ['build', inBuild, 'production'],
    ['dev', inDev, 'development'],
  ])('%s', (_name, observe, mode) => {
    test("an object adds to Vite's", async () => {
      const code = `out(process.env.NODE_ENV, process.env.NONE, import.meta.env.MODE, import.meta.env.VITE_TEAM, import.meta.env.SSR,
        import.meta.env.BASE_URL, import.meta.env.A, CFG.theirs, CFG.both, { ...CFG });`;
      const plugin = define({
        'process.env': {},
        'import.meta.env': { A: 1, BASE_URL: 'ours' },
        CFG: { both: 'ours' },
      });
      const config = { define: { 'CFG.theirs': 2, 'CFG.both': '"theirs"' } };
      expect(await observe(host, code, [plugin], config)).toEqual([
        process.env.NODE_ENV,
        null,
        mode,
        'blue',
        false,
        'ours',
        1,
        2,
        'ours',
        { both: 'ours', theirs: 2 },
      ]);
    });

    test("a dotted key shows in Vite's whole objects", async () => {
      const code =
        'const e = import.meta.env; out(e.MODE, (({ ...all }) => [all.ZZ ?? all["Z" + "Q"], all.MODE])(e), { ...CFG });';
      const plugin = define({ 'import.meta.env.ZQ': '1', 'CFG.ours': 1 });
      expect(await observe(host, code, [plugin], { define: { CFG: { theirs: 2 } } })).toEqual([
        mode,
        [1, mode],
        { ours: 1, theirs: 2 },
      ]);
      expect(await observe(host, 'const e = import.meta.env; out(e.ZQ, e.MODE);', [plugin])).toEqual([
        1,
        mode,
      ]);
      expect(
        await observe(host, 'const { env } = import.meta; out(env.ZQ, { ...env }.ZQ);', [plugin]),
      ).toEqual([1, 1]);
    });
  });

  test('a key that is its own value is kept in a library', async () => {
    const plugin = define({ 'import.meta.env.A': 'import.meta.env.A' });
    const { files } = await viteBuild(
      host,
      project('out(import.meta.env.A, import.meta.env.MODE);'),
      [plugin],
      {
        build: { lib: { entry: 'main.js', formats: ['es'], fileName: 'main' } },
      },
    );
    expect(files['main.js']).toContain('out(import.meta.env.A, "production")');
  });
});

describe.each(VITE)("%s: as with Vite's own define", (host) => {
  const VALUES = {
    __A__: '"a"',
    __N__: 5,
    __O__: { x: [1], y: 'z' },
    'a.b': 'true',
    'import.meta.env.K': '"k"',
    'process.env.P': '"p"',
  };
  const PROGRAM = `out(__A__, __N__ ** 2, typeof __N__, { __A__ }, ((__A__) => __A__)(0), '__A__', __O__.x[0], __O__, __O__.none, a.b,
    import.meta.env.K, import.meta.env.NONE, import.meta.env.DEV, Object.keys(import.meta.env).sort(), import.meta.env['K'],
    process.env.P, process.env.NODE_ENV);
    const { K, MODE } = import.meta.env, env = import.meta.env; out(K, MODE, env.K, env.VITE_TEAM);`;

  test.each([
    ['build', inBuild],
    ['dev', inDev],
  ])('in %s', async (_name, observe) => {
    expect(await observe(host, PROGRAM, [define(VALUES)])).toEqual(
      await observe(host, PROGRAM, [], { define: VALUES }),
    );
  });
});

test.each([
  [{}, {}, ['development', 1]],
  [{}, { minify: true }, ['production', 1]],
  [{ platform: 'node' }, {}, [null, 1]],
])("an object adds to Rolldown's, with %j and %j", async (options, output, expected) => {
  const built = await bundle(
    'out(process.env.NODE_ENV, ({ ...process.env }).X);',
    [define({ 'process.env': {} })],
    {
      host: 'Rolldown',
      transform: { define: { 'process.env.X': '1' } },
      output: { format: 'iife', ...output },
      ...options,
    },
  );
  expect(built.run()).toEqual(expected);
});

describe.each([...MODERN, ...VITE])('%s: other instances', (host) => {
  const CODE = 'out(CFG.a, CFG.b, CFG?.["b"], ({ ...CFG }).b, CFG.none);';
  test.each([
    ['a dotted key', () => define({ 'CFG.b': 2 }, { onUnused: 'error' })],
    ['an object', () => define({ CFG: { b: 2 } }, { onUnused: 'error' })],
    ['replace', () => replace({ values: { 'CFG.b': async () => 2 }, onUnused: 'error' })],
  ])('%s, in either order', async (_name, other) => {
    for (const plugins of [
      [define({ CFG: { a: 1 } }), other()],
      [other(), define({ CFG: { a: 1 } })],
    ]) {
      expect((await bundle(CODE, plugins, { host })).run()).toEqual([1, 2, 2, 2, null]);
    }
  });

  test('one that excludes the module adds nothing to it', async () => {
    const plugins = [define({ CFG: { a: 1 } }), define({ 'CFG.b': 2 }, { exclude: /main/ })];
    expect((await bundle(CODE, plugins, { host })).run()).toEqual([1, null, null, null, null]);
  });
});
