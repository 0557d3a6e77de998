import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { define, replace, text } from '../../../src/index.ts';
import { EVERY_VITE, loadVite, trace, viteServe } from '../../support/hosts.js';
import { createProject } from '../../support/project.js';

const project = (files, manifest = {}) =>
  createProject({
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': 'export { default } from "dep";',
    'node_modules/dep/package.json': JSON.stringify({ name: 'dep', ...manifest }),
    ...Object.fromEntries(Object.entries(files).map(([name, code]) => [`node_modules/dep/${name}`, code])),
  });
const SLOW = { 'index.js': "export default ['slow',  20000, 'Atlas'];" };
const patch = (time = 5) =>
  replace({ values: { "'slow',  20000": `'slow', ${time}`, Atlas: 'Atlas Pro' }, delimiters: ['', ''] });
const runModule = (code) => import(`data:text/javascript;base64,${Buffer.from(code).toString('base64')}`);
const FOR_SSR = { ssr: { noExternal: ['dep'], optimizeDeps: { include: ['dep'] } } };

describe.each(EVERY_VITE)('%s', (host) => {
  /** Runs the dependency as the browser gets it. */
  async function inClient(root, plugins, config) {
    const { get, server, logs } = await viteServe(host, root, plugins, config);
    const [, url] = /"([^"]*\/dep[./][^"]*)"/.exec(await get('/main.js'));
    const code = await get(url);
    await server.close();
    const { default: value } = await runModule(code);
    return { value, url, logs };
  }

  async function onServer(root, plugins) {
    const { server } = await viteServe(host, root, plugins, FOR_SSR);
    const { default: value } = await server.ssrLoadModule('/main.js');
    await server.close();
    expect(readFileSync(join(root, '.vite/deps_ssr/dep.js'), 'utf8')).toContain('slow');
    return value;
  }

  test.each([
    ['an ES module', SLOW, {}],
    ['CommonJS', { 'index.js': "module.exports = ['slow',  20000, 'Atlas'];" }, {}],
    ['a dependency that is not pre-bundled', SLOW, { optimizeDeps: { exclude: ['dep'] } }],
  ])('a key that is copied from %s is replaced, once', async (_name, files, config) => {
    expect((await inClient(project(files), [patch()], config)).value).toEqual(['slow', 5, 'Atlas Pro']);
  });

  test("the server's optimizer does the same, and follows a changed value", async () => {
    const root = project(SLOW);
    expect(await onServer(root, [patch(5)])).toEqual(['slow', 5, 'Atlas Pro']);
    expect(await onServer(root, [patch(6)])).toEqual(['slow', 6, 'Atlas Pro']);
  });

  test('`conditions` reads a dependency that `include` names', async () => {
    const root = project({ 'index.js': 'export default [\n// #if PRO\n"pro",\n// #endif\n"Atlas"];' });
    const options = { values: { Atlas: 'Atlas Pro' }, conditions: { PRO: false }, include: /\/dep\// };
    expect((await inClient(root, [replace(options)])).value).toEqual(['Atlas Pro']);
  });

  test('a restart does not add the plugin again', async () => {
    const { server } = await viteServe(host, project(SLOW), [patch()], FOR_SSR);
    await server.restart(true);
    expect((await server.ssrLoadModule('/main.js')).default).toEqual(['slow', 5, 'Atlas Pro']);
  });

  test('several plugins run in their order, and functions get the real path and no file of the app', async () => {
    const root = project({ 'index.js': 'const f = (B) => B; export default [A, f(2)];' });
    const ids = [];
    const plugins = [
      define({ A: 'C', B: 0 }),
      replace({ C: (id) => (ids.push(id), 'D'), default: (id) => (ids.push(id), 'default') }),
      define({ D: 1 }),
    ];
    expect((await inClient(root, plugins)).value).toEqual([1, 2]);
    expect(
      ids
        .map((id) =>
          id
            .split('/')
            .slice(-2)
            .join('/')
            .replace(/project-\w+/, 'app'),
        )
        .sort(),
    ).toEqual(['app/main.js', 'dep/index.js', 'dep/index.js']);
  });

  test('JSON is escaped as JSON, and a stylesheet is replaced when it is served', async () => {
    const root = project({
      'index.js': 'import "./a.css"; export { default } from "./a.json";',
      'a.json': '{ "name": "__NAME__" }',
      'a.css': 'a::after { content: "Atlas" }',
    });
    const { get } = await viteServe(host, root, [replace({ __NAME__: text('"Co"'), Atlas: 'Atlas Pro' })]);
    const bundle = await get(/"([^"]*deps\/dep[^"]*)"/.exec(await get('/main.js'))[1]);
    expect(bundle).toMatch(/'"Co"'|"\\"Co\\""/);
    expect(await get(/"([^"]*a\.css)"/.exec(bundle)[1])).toContain('\\"Atlas Pro\\"');
  });

  test("what another of the optimizer's plugins loads is kept, and replaced", async () => {
    const compile = (path) => `export default ["compiled", ${readFileSync(path, 'utf8')}];`;
    const setup = (build) =>
      build.onLoad({ filter: /part\.js$/ }, ({ path }) => ({ contents: compile(path) }));
    const load = (id) => (id.endsWith('part.js') ? compile(id) : null);
    const other = {
      name: 'other',
      enforce: 'post',
      configResolved({ optimizeDeps }) {
        if (host === 'Vite 8') (optimizeDeps.rolldownOptions.plugins ??= []).push({ name: 'other', load });
        else (optimizeDeps.esbuildOptions.plugins ??= []).push({ name: 'other', setup });
      },
    };
    const root = project({ 'index.js': 'export { default } from "./part.js";', 'part.js': '"Atlas", N' });
    const { value } = await inClient(root, [patch(), define({ N: 1 }), other]);
    expect(value).toEqual(['compiled', 'Atlas Pro', 1]);
  });

  test.each([replace, define])('%o may put import.meta into CommonJS', async (plugin) => {
    const root = project({ 'index.cjs': 'module.exports = [MODE];' }, { main: 'index.cjs' });
    expect((await inClient(root, [plugin({ MODE: 'import.meta.env.MODE' })])).value).toEqual(['development']);
  });

  test('a comment that says import.meta does not make CommonJS a module', async () => {
    const code = '// No import.meta here.\nObject.assign(exports, { mode: MODE });';
    const root = project({ 'index.cjs': code }, { main: 'index.cjs' });
    const { value } = await inClient(root, [define({ MODE: 'import.meta.env.MODE' })]);
    expect(value).toEqual({ mode: 'development' });
  });

  test.each(['1', 'import.meta.env.DEV'])(
    "an ES module's own asset URL stays as it is beside %s",
    async (KEY) => {
      const code = `export function fill(exports) { exports.x = 1; }
      export default [KEY, new URL('./a.wasm', import.meta.url)];`;
      const urlWith = async (plugins) => {
        const { get } = await viteServe(host, project({ 'index.js': code, 'a.wasm': 'wasm' }), plugins);
        const bundle = await get(/"([^"]*deps\/dep[^"]*)"/.exec(await get('/main.js'))[1]);
        return /new URL\(["']([^"']*)/.exec(bundle)[1];
      };
      expect(await urlWith([define({ KEY })])).toBe(await urlWith([]));
    },
  );

  test('a setting for Vite 8 does not change which optimizer is joined', async () => {
    const config = { build: { rolldownOptions: {} } };
    expect((await inClient(project(SLOW), [patch()], config)).value).toEqual(['slow', 5, 'Atlas Pro']);
  });

  test.each([replace, define])('%o leaves process.env.NODE_ENV to Vite', async (plugin) => {
    const root = project({ 'index.js': 'export default [process.env.NODE_ENV, process.env.A];' });
    const plugins = [plugin({ 'process.env.NODE_ENV': '"production"', 'process.env.A': 1 })];
    expect((await inClient(root, plugins)).value).toEqual([process.env.NODE_ENV, 1]);
  });

  test('the source map leads to the code as it is written', async () => {
    const root = project({ 'index.js': 'export default [LONG, "mark"];' });
    await inClient(root, [replace({ LONG: '[\n1,\n2]' })]);
    const read = (name) => readFileSync(join(root, '.vite/deps', name), 'utf8');
    const position = trace({ code: read('dep.js'), map: JSON.parse(read('dep.js.map')) }, '"mark"');
    expect(position).toMatchObject({ source: '../../node_modules/dep/index.js', line: 1, column: 22 });
  });

  test("a warning and an error name the dependency's file", async () => {
    const root = project({ 'index.js': 'let KEY = 1; export default KEY;' });
    const { logs } = await inClient(root, [replace({ KEY: 'key' })]);
    expect(logs.map(({ message }) => message).join()).toMatch(/dep\/index\.js \(1:4\): "KEY" is assigned/);

    const failing = replace({ values: { KEY: () => JSON.parse('') }, preventAssignment: true });
    const served = await viteServe(host, root, [failing]);
    const code = await served.get(/"([^"]*deps\/dep[^"]*)"/.exec(await served.get('/main.js'))[1]);
    const message = /dep\/index\.js \(1:28\).*"KEY"/;
    expect(served.logs.find(({ level }) => level === 'error').message).toMatch(message);
    await expect(runModule(code)).rejects.toThrow(message);
  });

  test.skipIf(host === 'Vite 5').each(['a copy', 'perEnvironmentPlugin'])(
    'a plugin that %s narrows reaches only its environment',
    async (way) => {
      const { perEnvironmentPlugin } = await loadVite(host);
      const only = (wanted) => [
        way === 'a copy'
          ? { ...patch(), applyToEnvironment: ({ name }) => name === wanted }
          : perEnvironmentPlugin('narrow', ({ name }) => name === wanted && patch()),
      ];
      const root = project(SLOW);
      const [patched, plain] = [
        ['slow', 5, 'Atlas Pro'],
        ['slow', 20000, 'Atlas'],
      ];
      expect((await inClient(root, only('client'))).value).toEqual(patched);
      expect((await inClient(root, only('ssr'))).value).toEqual(plain);
      expect(await onServer(root, only('client'))).toEqual(plain);
      expect(await onServer(root, only('ssr'))).toEqual(patched);
    },
  );

  test("a wrapper that passes on only `transform` gets the optimizer's bundle", async () => {
    const { transform } = patch();
    const { value } = await inClient(project(SLOW), [{ name: 'wrapper', transform }]);
    expect(value[2]).toBe('Atlas Pro');
  });
});
