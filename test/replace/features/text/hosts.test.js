import json from '@rollup/plugin-json';
import { svelte as svelteForVite } from '@sveltejs/vite-plugin-svelte';
import vue from '@vitejs/plugin-vue';
import { parseFragment } from 'parse5';
import svelte from 'rollup-plugin-svelte';
import { render } from 'svelte/server';
import { describe, expect, test } from 'vitest';
import { replace, text } from '../../../../src/index.ts';
import { bundle, EVERY_VITE, MODERN, VITE, viteBuild, viteServe } from '../../../support/hosts.js';
import { createProject } from '../../../support/project.js';

const VALUE = 'Tom & "Co" <b>{{ 1 }}</b> ${x} C:\\temp\nKEY';
const plugin = (options) => replace({ values: { KEY: text(VALUE) }, ...options });
const textIn = (html) =>
  parseFragment(html.replace(/<!--.*?-->/g, '')).childNodes[0].childNodes.map((node) => node.value);

test.each(['Rollup 2', ...MODERN, ...EVERY_VITE])('%s: modules, JSON and the chunk pass', async (host) => {
  const files = {
    'main.js': 'import a from "./a.json"; out(a.name, \'KEY\', `KEY`);',
    'a.json': JSON.stringify({ name: 'KEY', long: 'x'.repeat(20_000) }),
  };
  const plugins = [...(host.startsWith('Rollup') ? [json()] : []), plugin()];
  expect((await bundle(files, plugins, { host, output: { intro: '/* KEY */ out("KEY");' } })).run()).toEqual([
    VALUE,
    VALUE,
    VALUE,
    VALUE,
  ]);
});

test("Rollup: another plugin's raw import is escaped as the string that it is", async () => {
  const raw = {
    name: 'raw',
    resolveId: (id) => (id.endsWith('?raw') ? id : null),
    load: (id) => (id.endsWith('?raw') ? 'export default "KEY"' : null),
  };
  expect((await bundle('import a from "a.txt?raw"; out(a);', [raw, plugin()])).run()).toEqual([VALUE]);
});

describe.each([
  ['before', (compiler) => [plugin(), compiler]],
  ['after', (compiler) => [compiler, plugin()]],
])('listed %s the compiler', (_order, arrange) => {
  test.each(['Rollup 4', 'Rolldown'])('%s: Svelte', async (host) => {
    const files = {
      'main.js': 'import App from "./App.svelte"; out(render(App).body);',
      'App.svelte': '<p>KEY</p>',
    };
    const built = await bundle(
      files,
      arrange(svelte({ emitCss: false, compilerOptions: { generate: 'server' } })),
      { host, external: [/^svelte/] },
    );
    expect(textIn(built.run({ render })[0])).toEqual([VALUE]);
  });

  test('Vite 8: Svelte', async () => {
    const files = {
      'App.svelte': '<p>KEY</p>',
      'main.js':
        'import App from "./App.svelte"; import { render } from "svelte/server"; export default render(App).body;',
    };
    const plugins = arrange(svelteForVite({ configFile: false, prebundleSvelteLibraries: false }));
    const { server } = await viteServe('Vite 8', createProject(files), plugins, {
      optimizeDeps: { noDiscovery: true },
    });
    expect(textIn((await server.ssrLoadModule('/main.js')).default)).toEqual([VALUE]);
  });

  test.each(VITE)('%s: Vue', async (host) => {
    const main =
      'import App from "./App.vue"; import { createSSRApp } from "vue"; import { renderToString } from "vue/server-renderer"; const html = renderToString(createSSRApp(App));';
    const files = {
      'App.vue':
        '<script setup lang="ts">const a: string = "KEY";</script><template><p>KEY|{{ a }}</p></template>',
    };
    const { server } = await viteServe(
      host,
      createProject({ ...files, 'main.js': `${main} export default html;` }),
      arrange(vue()),
    );
    expect(textIn(await (await server.ssrLoadModule('/main.js')).default)).toEqual([`${VALUE}|${VALUE}`]);
    const built = await bundle({ ...files, 'main.js': `${main} done(html);` }, arrange(vue()), { host });
    expect(
      textIn(await new Promise((done) => built.run({ done, process: { env: { NODE_ENV: 'production' } } }))),
    ).toEqual([`${VALUE}|${VALUE}`]);
  });
});

describe.each(VITE)('%s', (host) => {
  test('a raw import is unchanged', async () => {
    expect(
      (
        await bundle(
          { 'main.js': 'import a from "./a.html?raw"; out(a);', 'a.html': '<p>KEY</p>' },
          [plugin()],
          { host },
        )
      ).run(),
    ).toEqual([`<p>${VALUE}</p>`]);
  });

  test('a plain value that breaks a public JSON file is an error', async () => {
    const root = createProject({
      'index.html': '',
      'public/app.webmanifest': '{ "a": "FINE",\n  "name": "KEY" }',
    });
    const broken = replace({ values: { FINE: 1, KEY: VALUE }, publicFiles: '*' });
    await expect(viteBuild(host, root, [broken])).rejects.toThrow(
      /app\.webmanifest \(2:11\): The value of "KEY" makes this file invalid JSON.*text\(\)/,
    );
    expect(
      JSON.parse((await viteBuild(host, root, [plugin({ publicFiles: '*' })])).files['app.webmanifest']).name,
    ).toBe(VALUE);
  });
});

test.each(['Rollup 4', 'Rolldown', ...EVERY_VITE])(
  '%s: JSX is seen before a plugin that goes first, and the keys which that adds are replaced',
  async (host) => {
    const compile = (code) => `out(${JSON.stringify(code)}, "KEY");`;
    const first = {
      name: 'first',
      enforce: 'pre',
      transform: (code, id) => (id.endsWith('.jsx') ? compile(code) : null),
    };
    const plugins = [first, plugin()];
    const built = await bundle({ 'main.jsx': '<p title="KEY" />' }, plugins, { host, input: 'main.jsx' });
    const [markup, added] = built.run();
    expect([parseFragment(markup).childNodes[0].attrs[0].value, added]).toEqual([VALUE, VALUE]);
  },
);

test.each([
  ['"\\KEY"', /double it/, '"\\\\KEY"', `\\${VALUE}`],
  ['String.raw`\\KEY`', /as in \$\{'KEY'\}/, "String.raw`\\d${'KEY'}`", `\\d${VALUE}`],
])('the advice for %s works', async (refused, advice, mended, expected) => {
  await expect(bundle(`out(${refused});`, [plugin()])).rejects.toThrow(advice);
  expect((await bundle(`out(${mended});`, [plugin()])).run()).toEqual([expected]);
});
