import commonjs from '@rollup/plugin-commonjs';
import json from '@rollup/plugin-json';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { svelte as svelteForVite } from '@sveltejs/vite-plugin-svelte';
import vue from '@vitejs/plugin-vue';
import { transform } from 'esbuild';
import svelte from 'rollup-plugin-svelte';
import { render } from 'svelte/server';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { rewrite } from '../support/define.js';
import { bundle, MODERN, virtualModule, VITE, viteServe } from '../support/hosts.js';
import { createProject } from '../support/project.js';

const compiler = {
  name: 'esbuild',
  transform: (code, id) =>
    /\.[jt]sx$|\.ts$/.test(id)
      ? transform(code, { loader: id.split('.').pop(), jsxFactory: 'h' }).then((out) => out.code)
      : null,
};
const swap = () => define({ A: 'B', B: 'A', Tag: '"section"', 'import.meta.env.OWN': 5 });
const GLOBALS = { A: 'a', B: 'b', h: (tag, props, ...children) => [tag, props?.x, ...children] };
const TSX =
  '/** @jsxRuntime classic */\n/** @jsx h */\ndeclare const A: string;\nout(A as string, <Tag x={B}>A<Tag /></Tag>);';
const FROM_TSX = ['b', ['section', 'a', 'A', ['section', null]]];

describe.each([
  ['before', (plugin, others) => [plugin, ...others]],
  ['after', (plugin, others) => [...others, plugin]],
])('listed %s the compiler', (_order, arrange) => {
  test.each([...MODERN, ...VITE])('%s: TypeScript and JSX', async (host) => {
    const files = {
      'main.js': 'import "./a.tsx"; import "./b.jsx";',
      'a.tsx': TSX,
      'b.jsx': TSX.replace(/declare.*| as string/g, ''),
    };
    const built = await bundle(files, arrange(swap(), [compiler]), { host });
    expect([built.run(GLOBALS), built.logs]).toEqual([[...FROM_TSX, ...FROM_TSX], []]);
  });

  test.each(['Rollup 3', 'Rollup 4', 'Rollup 5'])('%s: CommonJS', async (host) => {
    const files = {
      'main.js': 'import a from "./a.cjs"; import { version } from "react"; out(a, typeof version);',
      'a.cjs':
        'const process = require("process"); module.exports = [A, process.env.NODE_ENV]; if (A) return;',
    };
    const plugin = define({ A: 1, 'process.env.NODE_ENV': '"production"' });
    const built = await bundle(files, [nodeResolve(), ...arrange(plugin, [commonjs()])], { host });
    expect(built.run()).toEqual([[1, 'production'], 'string']);
    expect(built.code).toContain('react.production.js');
    expect(built.code).not.toContain('react.development.js');
  });

  const SVELTE =
    '<script lang="ts">const a: string = A;</script><p title="A">A {a} {B} {#each [1] as A}{A}{/each}</p>';
  const VUE =
    '<script setup lang="ts">const a: string = A, own = import.meta.env.OWN;</script><template><p>A {{ a }} {{ own }}</p></template><style>.A { color: red }</style>';
  const withoutComments = (html) => html.replace(/<!--.*?-->/g, '');
  const text = () => define({ A: '"one"', B: '"two"', 'import.meta.env.OWN': 5 });

  test.each(MODERN)('%s: Svelte', async (host) => {
    const files = {
      'main.js': 'import App from "./App.svelte"; out(render(App).body);',
      'App.svelte': SVELTE,
    };
    const plugins = arrange(text(), [svelte({ emitCss: false, compilerOptions: { generate: 'server' } })]);
    const built = await bundle(files, plugins, { host, external: [/^svelte/] });
    expect(withoutComments(built.run({ render })[0])).toBe('<p title="A">A one two 1</p>');
  });

  test('Vite 8 dev server: Svelte', async () => {
    const plugins = arrange(text(), [svelteForVite({ configFile: false, prebundleSvelteLibraries: false })]);
    const files = {
      'App.svelte': SVELTE,
      'main.js':
        'import App from "./App.svelte"; import { render } from "svelte/server"; export default render(App).body;',
    };
    const { server } = await viteServe('Vite 8', createProject(files), plugins, {
      optimizeDeps: { noDiscovery: true },
    });
    expect(withoutComments((await server.ssrLoadModule('/main.js')).default)).toBe(
      '<p title="A">A one two 1</p>',
    );
  });

  test.each(VITE)('%s: Vue, in dev and build', async (host) => {
    const main =
      'import App from "./App.vue"; import { createSSRApp } from "vue"; import { renderToString } from "vue/server-renderer";';
    const files = { 'App.vue': VUE, 'main.js': `${main} export default renderToString(createSSRApp(App));` };
    const { server } = await viteServe(host, createProject(files), arrange(text(), [vue()]));
    expect(await (await server.ssrLoadModule('/main.js')).default).toBe('<p>A one 5</p>');

    const built = await bundle(
      { ...files, 'main.js': `${main} done(renderToString(createSSRApp(App)));` },
      arrange(text(), [vue()]),
      { host },
    );
    const html = new Promise((done) => built.run({ done, process: { env: { NODE_ENV: 'production' } } }));
    expect(await html).toBe('<p>A one 5</p>');
  });
});

test.each(VITE)('%s: a Vue template reads the keys that start with an underscore', async (host) => {
  const main = `import A from './A.vue'; import B from './B.vue'; import { createSSRApp, h } from 'vue'; import { renderToString } from 'vue/server-renderer';
    const html = renderToString(createSSRApp(() => h('div', [h(A), h(B, { __OWN__: 'prop' })])));`;
  const files = {
    'A.vue':
      '<template><p v-if="!__OFF__" :id="__CFG__.id">{{ __OWN__ }} {{ PLAIN }}<i v-for="__OWN__ in 1">{{ __OWN__ }}</i></p></template>',
    'B.vue':
      '<script>const names = ["__OWN__"]; export default { props: names }</script><template><b>{{ __OWN__ }}</b></template>',
  };
  const plugins = () => [define({ __OFF__: false, __CFG__: { id: 'x' }, __OWN__: '"key"', PLAIN: 1 }), vue()];
  const expected = '<div><p id="x">key <i>1</i></p><b>prop</b></div>';
  const { server, get } = await viteServe(
    host,
    createProject({ ...files, 'main.js': `${main} export default html;` }),
    plugins(),
    { optimizeDeps: { noDiscovery: true } },
  );
  expect((await (await server.ssrLoadModule('/main.js')).default).replace(/<!--.*?-->/g, '')).toBe(expected);
  expect(await get('/A.vue')).toContain('_toDisplayString("key")');
  const built = await bundle({ ...files, 'main.js': `${main} done(html);` }, plugins(), { host });
  const html = await new Promise((done) => built.run({ done, process: { env: { NODE_ENV: 'production' } } }));
  expect(html.replace(/<!--.*?-->/g, '')).toBe(expected);
});

test.each(['Rollup 2', 'Rollup 4'])(
  '%s: TypeScript does not let a later `replace` take a key first',
  async (host) => {
    const plugins = () => [
      define({ 'import.meta.env.A': 1, 'process.env.B': 2 }),
      replace({ 'import.meta.': 'meta.', 'process.env.B': 0, delimiters: ['', ''] }),
      compiler,
    ];
    for (const type of ['', ': number']) {
      const files = {
        'main.js': 'import "./a.ts";',
        'a.ts': `const a${type} = import.meta.env.A; out(a, process.env.B, import.meta.env.C, "import.meta.env.A");`,
      };
      expect((await bundle(files, plugins(), { host })).run({ meta: { env: { C: 3 } } })).toEqual([
        1,
        2,
        3,
        'meta.env.A',
      ]);
    }
  },
);

test("Vite 8's dev server does not scan TypeScript that is yet to be compiled", async () => {
  const root = createProject({ 'main.ts': 'let a: typeof A | 1 = A + 1; export default a;' });
  const { server } = await viteServe('Vite 8', root, [{ ...define({ A: 1 }), enforce: 'pre' }]);
  expect((await server.ssrLoadModule('/main.ts')).default).toBe(2);
});

test('Rolldown: TypeScript and JSX that it compiles itself, after every plugin', async () => {
  const built = await bundle({ 'main.tsx': TSX }, [swap()], { host: 'Rolldown', input: 'main.tsx' });
  expect(built.run(GLOBALS)).toEqual(FROM_TSX);
});

test.each(VITE)("%s: TypeScript with enforce: 'pre' comes before Vite's own define", async (host) => {
  const files = { 'main.ts': 'out(A as string, import.meta.env.OWN);' };
  expect(
    (await bundle(files, [{ ...swap(), enforce: 'pre' }], { host, input: 'main.ts' })).run(GLOBALS),
  ).toEqual(['b', 5]);
});

test.each([
  '/a.css',
  '/a.json',
  '/a.html',
  '/a.js?raw',
  '/A.vue?vue&type=style&index=0&lang.scss',
  'C:\\a.b\\c.css?inline',
])('%s is left alone', (id) => expect(rewrite('A', { A: 1 }, { id })).toBe('A'));

test.each(['/a.html?html-proxy&index=0.js', '/a.js?v=1.2', 'C:\\a.css\\index', '\0virtual:a'])(
  '%j is a script',
  (id) => expect(rewrite('A', { A: 1 }, { id })).toBe('1'),
);

test('JSON keeps its names', async () => {
  const built = await bundle({ 'main.js': 'import a from "./a.json"; out(a);', 'a.json': '{"A":"A"}' }, [
    swap(),
    json(),
  ]);
  expect([built.run(), built.logs]).toEqual([[{ A: 'A' }], []]);
});

test.each([
  [{}, 'b'],
  [{ exclude: '**/other.js' }, 'b'],
  [{ exclude: /^virtual/ }, 'a'],
  [{ include: '**/*.js' }, 'a'],
])('a virtual module with %o', async (options, expected) => {
  const built = await bundle('import "virtual";', [
    define({ A: 'B' }, options),
    virtualModule('virtual', 'out(A);'),
  ]);
  expect(built.run(GLOBALS)).toEqual([expected]);
});

test('a script that never parses gets one warning, and one that mentions no key is not parsed', async () => {
  const rescue = { name: 'rescue', transform: { order: 'post', handler: (code) => code.replace('%%', '') } };
  const lastResort = {
    name: 'last',
    options: (options) => ({ ...options, plugins: [...options.plugins, rescue] }),
  };
  const files = { 'main.js': 'import "./b.js";\n%% out(A);', 'b.js': '%% out(1);' };
  const { logs } = await bundle(files, [swap(), lastResort]);
  expect(logs).toMatchObject([
    { message: expect.stringMatching(/main\.js \(2:7\).*"A".*could not be parsed/) },
  ]);
});

describe.each(MODERN)('%s: before a compiler', (host) => {
  const files = { 'main.js': 'import "./a.own";', 'a.own': '<script>out(A, B);</script>' };
  const own = {
    name: 'own',
    transform: (code, id) => (id.endsWith('.own') ? code.replace(/<\/?script>/g, '') : null),
  };
  const adding = (plugin) => ({
    name: 'add',
    options: (input) => ({ ...input, plugins: [plugin, ...input.plugins] }),
  });

  test.each([
    ['in a promise', (plugin) => Promise.resolve([plugin])],
    ['added by an options hook', adding],
  ])('%s', async (_name, wrap) => {
    const plugin = swap();
    const built = await bundle(files, [wrap(plugin), own], { host });
    expect([built.run(GLOBALS), built.logs]).toEqual([['b', 'a'], []]);
    expect(plugin.transform).toBeTypeOf('function');
  });
});

test("Vite 8's bundled dev server replaces once, before a compiler", async () => {
  const root = createProject({
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': 'import App from "./App.vue"; import "./a.late"; console.log(App, "main", COUNT);',
    'App.vue': '<script>console.log("vue", COUNT); export default {}</script>',
    'a.late': '<console.log("late", COUNT);',
  });
  const late = {
    name: 'late',
    enforce: 'post',
    transform: (code, id) => (id.endsWith('.late') ? code.slice(1) : null),
  };
  const { get } = await viteServe('Vite 8', root, [define({ COUNT: 'COUNT + 1' }), vue(), late], {
    experimental: { bundledDev: true },
  });
  const marks = async () => {
    const scripts = [...(await get('/')).matchAll(/src="([^"]+)"/g)].map(([, src]) => get(src));
    return (await Promise.all(scripts))
      .join()
      .match(/"\w+", COUNT(?: \+ 1)*/g)
      ?.sort();
  };
  await expect
    .poll(marks, { timeout: 20_000 })
    .toEqual(['late', 'main', 'vue'].map((name) => `"${name}", COUNT + 1`));
});
