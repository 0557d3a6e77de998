import { transform } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { define } from '../../src/index.ts';
import { PARSERS, rewrite } from '../support/define.js';
import { bundle, VITE, viteBuild, viteServe } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

test.each([
  [
    '/a.js',
    'module.exports = [exports.a, module.hot, typeof module]',
    'module.exports = [exports.a, false, typeof module]',
  ],
  ['/a.cjs', 'f(module, exports)', 'f(module, exports)'],
  ['/a.js', 'export default [module, exports]', 'export default [1, 2]'],
])("CommonJS's own bindings stay: %s %s", (id, code, expected) => {
  expect(rewrite(code, { module: 1, exports: 2, 'module.hot': false }, { id })).toBe(expected);
});

test('import.meta in a value for a .cjs file is an error with the fix under Rolldown', async () => {
  const files = { 'main.js': 'import "./a.cjs";', 'a.cjs': 'out(__dirname);' };
  await expect(
    bundle(files, [define({ __dirname: 'import.meta.dirname' })], { host: 'Rolldown' }),
  ).rejects.toThrow(/a\.cjs \(1:4\): The value of "__dirname" uses import\.meta.*`exclude`/);
});

test.each([
  'function f(globalThis, real) { out(K, L); } f({ real: 0 }, 0);',
  'const globalThis = { real: 0 }, real = 0; out(K, L);',
])('a local globalThis captures no value: %s', (code) => {
  expect(run(`{${rewrite(code, { K: 'real', L: 'globalThis.real' })}}`, { real: 1 })).toEqual([1, 1]);
});

test('a called value that uses `this` keeps its receiver', () => {
  const values = { 'real.get': 'function () { return this.n; }' };
  expect(run(rewrite('out(real.get(), real.get`t`)', values), { real: { n: 1 } })).toEqual([1, 1]);
});

test('Rolldown: an import alias of a key', async () => {
  const code =
    'import a = CFG.a; import b = CFG.b.length; namespace N { export import c = CFG.a; } out(a, b, N.c);';
  const built = await bundle({ 'main.ts': code }, [define({ CFG: { a: 1, b: 'xy' } })], {
    host: 'Rolldown',
    input: 'main.ts',
  });
  expect(built.run()).toEqual([1, 2, 1]);
});

describe('a JSX factory as a key', () => {
  const globals = { lib: { h: (tag, _props, child) => [tag, child] } };
  const values = { h: 'lib.h', Frag: '"frag"' };
  const compiler = {
    name: 'jsx',
    transform: (code) =>
      transform(code, { loader: 'jsx', jsxFactory: 'h', jsxFragment: 'Frag' }).then((out) => out.code),
  };
  const observe = async (code, plugins, options) =>
    (
      await bundle({ 'main.jsx': `${code}out(<><a>b</a></>);` }, plugins, { input: 'main.jsx', ...options })
    ).run(globals);
  const EXPECTED = [['frag', ['a', 'b']]];

  test.each(['Rollup 4', 'Rolldown'])('%s: before and after a compiler', async (host) => {
    expect(await observe('', [define(values), compiler], { host })).toEqual(EXPECTED);
    expect(await observe('', [compiler, define(values)], { host })).toEqual(EXPECTED);
  });

  test.each([
    ['a pragma', '/** @jsxRuntime classic */\n/** @jsx h */\n/** @jsxFrag Frag */\n', {}],
    ['the config', '', { jsx: { runtime: 'classic', pragma: 'h', pragmaFrag: 'Frag' } }],
  ])("Rolldown's own JSX, with the factory named by %s", async (_name, code, options) => {
    expect(await observe(code, [define(values)], { host: 'Rolldown', transform: options })).toEqual(EXPECTED);
  });
});

describe('a constant in a path', () => {
  test.each([...PARSERS.map((parser) => [parser, '/a.js']), ['Rolldown', '/a.ts']])(
    '%s folds it in %s',
    (parser, id) => {
      const code = 'import(`./${ A }/${x}${N}${E}.js`); import.meta.glob([`./${(A)}/*`]); f(`${A}`)';
      expect(rewrite(code, { A: '"a"', N: 2, E: '"${"' }, { parser, id })).toBe(
        'import(`./a/${x}2\\$\\{.js`); import.meta.glob([`./a/*`]); f(`${"a"}`)',
      );
    },
  );

  test.each(VITE)('%s finds the files', async (host) => {
    const root = createProject({
      'main.js':
        'export const lazy = import(`./brand/${__BRAND__}.js`), all = Object.keys(import.meta.glob(`./brand/${__BRAND__}*.js`));',
      'brand/acme.js': 'export default "acme brand";',
      'brand/other.js': 'export default "other brand";',
    });
    const plugins = () => [define({ __BRAND__: '"acme"' })];
    const { files } = await viteBuild(host, root, plugins(), {
      build: { lib: { entry: 'main.js', formats: ['es'], fileName: 'main' } },
    });
    expect(
      Object.values(files)
        .join()
        .match(/\w+ brand|"\.\/brand\/\w+\.js"/g)
        .sort(),
    ).toEqual(['"./brand/acme.js"', 'acme brand']);
    const { lazy, all } = await (await viteServe(host, root, plugins())).server.ssrLoadModule('/main.js');
    expect([(await lazy).default, all]).toEqual(['acme brand', ['./brand/acme.js']]);
  });
});
