import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { svelte } from '@sveltejs/vite-plugin-svelte';
import vue from '@vitejs/plugin-vue';
import { describe, expect, test, vi } from 'vitest';
import { replace, text } from '../../../../src/index.ts';
import { block, LINE, lines, MARKUP, STAR, warningsIn } from '../../../support/conditions.js';
import {
  bundle,
  EVERY_VITE,
  loadVite,
  MODERN,
  positionOf,
  ROLLUP_LIKE,
  trace,
  VITE,
  viteBuild,
  viteServe,
} from '../../../support/hosts.js';
import { createProject, runTool } from '../../../support/project.js';

const plugin = (options) =>
  replace({ values: { __ID__: 'G-123' }, conditions: { PRO: false, TARGET: 'web' }, ...options });

const SCRIPT = lines(
  '// #if PRO',
  "import './missing.js'; out(PAID, not JavaScript",
  "// #elif TARGET === 'web' && !PRO",
  "out('__ID__');",
  '// #else',
  "out('none');",
  '// #endif',
  'out(`',
  '// #if PRO',
  '`, "last");',
);

describe.each([...ROLLUP_LIKE, ...EVERY_VITE])('%s', (host) => {
  test('a dropped branch is not parsed, resolved or evaluated, and a kept one has its keys replaced', async () => {
    const values = { __ID__: 'G-123', PAID: () => expect.unreachable() };
    const built = await bundle(SCRIPT, [plugin({ values })], { host });
    expect(built.run()).toEqual(['G-123', '\n// #if PRO\n', 'last']);
    expect(warningsIn(built.logs).filter((message) => !message.includes('Circular'))).toEqual([]);
  });

  test('a mistake fails the build with its position', async () => {
    await expect(bundle(lines('out(1);', '// #if PROO', '// #endif'), [plugin()], { host })).rejects.toThrow(
      /main\.js \(2:7\): .*Did you mean PRO\?/,
    );
  });
});

test.each([...MODERN, ...VITE])('%s: positions after a block map to the source', async (host) => {
  const built = await bundle(SCRIPT, [plugin()], { host, output: { sourcemap: true } });
  expect(trace(built, '"last"')).toMatchObject(positionOf(SCRIPT, '"last"'));
});

describe('which files are read', () => {
  const FILES = {
    'main.js': `import './node_modules/kit/a.js';\n${block(LINE, 'out("paid");', 'out("free");')}`,
    'node_modules/kit/a.js': block(LINE, 'out("kit paid");', 'out("kit free");'),
  };
  test.each([
    [{}, ['kit paid', 'kit free', 'free']],
    [{ include: '**/*.js' }, ['kit paid', 'kit free', 'free']],
    [{ include: ['**/main.js', '**/node_modules/kit/**'] }, ['kit free', 'free']],
    [{ include: /kit/ }, ['kit free', 'paid', 'free']],
    [{ exclude: '**/main.js' }, ['kit paid', 'kit free', 'paid', 'free']],
  ])('%o', async (options, expected) => {
    expect((await bundle(FILES, [plugin(options)])).run()).toEqual(expected);
  });
});

test('among flat keys, `conditions` is a key, and the warning says how to get the option', async () => {
  const built = await bundle('out(conditions);', [replace({ conditions: '1' })]);
  expect(built.run()).toEqual([1]);
  expect(warningsIn(built.logs)).toEqual([expect.stringContaining('`values: {}`')]);
});

test('an output plugin cannot have conditions', () => {
  expect(() => plugin({ phase: 'chunks' })).toThrow('`conditions` must read the source files');
});

const APP = {
  'index.html': `${block(MARKUP, '<p>paid __ID__</p><script type="module" src="/missing.js"></script>', '<p>free page __ID__</p>')}<script type="module" src="/main.ts"></script>`,
  'main.ts': `import './a.css'; import App from './App.vue'; import part from './part.html?raw'; import './view.tsx';
    console.log(App, part); new Worker(new URL('./worker.ts', import.meta.url));
${block(LINE, 'import "paid-package"; const edition: string = "paid";', 'const edition: string = "free script";')}console.log(edition);`,
  'view.tsx': `console.log(<p>\n${block(['{/*', '*/}'], 'paid', 'free jsx')}</p>);`,
  'worker.ts': block(LINE, 'postMessage("paid");', 'postMessage("free worker");'),
  'part.html': block(MARKUP, 'paid', 'free raw'),
  'a.css': block(STAR, '@import "./missing.css"; a { content: "paid" }', 'a { content: "free style" }'),
  'App.vue': `<script setup lang="ts">\n${block(LINE, 'import "paid-package"; const a = "paid";', 'import "free-package"; const a = "free setup";')}</script>
<template>\n${block(MARKUP, '<b>paid</b>', '<b>free template {{ a }}</b>')}</template>
<style>\n${block(STAR, 'b { content: "paid" }', 'b { content: "free block" }')}</style>`,
  'node_modules/free-package/package.json': '{ "name": "free-package", "main": "index.js" }',
  'node_modules/free-package/index.js': 'console.log("package");',
};
const FREE = ['page G-123', 'script', 'jsx', 'worker', 'raw', 'style', 'setup', 'template', 'block'].map(
  (part) => `free ${part}`,
);

describe.each(VITE)('%s', (host) => {
  // text() gives components an early pass, which must not see the dropped branch either.
  const plugins = () => [vue(), plugin({ values: { __ID__: text('G-123') } })];

  test('every language is read before its compiler, wherever the plugin is listed', async () => {
    const { files, logs } = await viteBuild(host, createProject(APP), plugins());
    const all = Object.values(files).join('\n');
    expect(FREE.filter((part) => !all.includes(part))).toEqual([]);
    expect(all).not.toMatch(/paid|#if/);
    expect(warningsIn(logs)).toEqual([]);
  });

  test('the dev server gives the same, and its scan finds only the kept dependencies', async () => {
    const { server, get, logs } = await viteServe(host, createProject(APP), plugins());
    const { depsOptimizer } = server.environments.client;
    await depsOptimizer.scanProcessing;
    const { discovered, optimized } = depsOptimizer.metadata;
    expect({ ...discovered, ...optimized }).toHaveProperty('free-package');

    const paths = [
      '/',
      '/main.ts',
      '/view.tsx',
      '/worker.ts?worker_file&type=classic',
      '/part.html?import&raw',
      '/a.css',
      '/App.vue',
      '/App.vue?vue&type=style&index=0&lang.css',
    ];
    let all = '';
    for (const path of paths) all += (await get(path)).replace(/\/\/# sourceMappingURL=.*/g, '');
    expect(FREE.filter((part) => !all.includes(part))).toEqual([]);
    expect(all).not.toMatch(/paid|#if/);
    expect(warningsIn(logs)).toEqual([]);
  });

  test.each([
    ['is read while it is pre-bundled', 'PRO', /^(?![^]*paid)[^]*free G-123/],
    ['throws its mistake', 'PROO', /throw new Error\(.*Did you mean PRO\?/],
  ])('a dependency that `include` names %s', async (_what, name, expected) => {
    const root = createProject({
      'main.js': 'import "kit";',
      'node_modules/kit/package.json': '{ "name": "kit", "main": "index.js" }',
      'node_modules/kit/index.js': block(LINE, 'out("paid");', 'out("free __ID__");').replace('PRO', name),
    });
    const config = { optimizeDeps: { include: ['kit'] } };
    const { get } = await viteServe(host, root, [plugin({ include: /node_modules\/kit/ })], config);
    const [, url] = /"(.*kit\.js.*?)"/.exec(await get('/main.js'));
    expect((await get(url)).split('sourceMappingURL')[0]).toMatch(expected);
  });

  test("a change to a component's style reloads the page", async () => {
    const root = createProject(APP);
    const { server, get } = await viteServe(host, root, plugins());
    const style = '/App.vue?vue&type=style&index=0&lang.css';
    for (const path of ['/App.vue', style]) await get(path);
    const send = vi.spyOn(server.ws, 'send');
    const file = join(root, 'App.vue');
    writeFileSync(file, readFileSync(file, 'utf8').replace('free block', 'new block'));
    await vi.waitFor(() => expect(send).toHaveBeenCalledWith({ type: 'full-reload' }), { timeout: 10_000 });
    await get('/App.vue');
    expect((await get(style)).split('sourceMappingURL')[0]).toMatch(/^(?![^]*paid)[^]*new block/);
  });

  describe('a directive that is out of reach', () => {
    const build = (files, options, config) =>
      viteBuild(
        host,
        createProject({
          'index.html': '<script type="module">import "./a.css"</script>',
          'a.css': '',
          ...files,
        }),
        [vue(), plugin(options)],
        config,
      );
    const STYLE = block(STAR, 'a { content: "paid" }', 'a { content: "free" }');

    test.each([
      ['directly', { 'a.css': '@import "./b.css";' }],
      ['through another', { 'a.css': '@import url(c.css) screen;', 'c.css': "@import '/b.css';" }],
      ['from a page', { 'index.html': '<style>@import "./b.css";</style>' }],
      [
        'from a component',
        {
          'index.html': '<script type="module">import "./A.vue"</script>',
          'A.vue': '<template>a</template><style>@import "./b.css";</style>',
        },
      ],
    ])('in a stylesheet that is imported %s fails the build', async (_how, files) => {
      await expect(build({ 'b.css': STYLE, ...files })).rejects.toThrow(
        /b\.css \(1:0\): This #if cannot be read/,
      );
    });

    test('also behind an alias, as a Sass partial, and in the dev server', async () => {
      const root = createProject({
        'a.scss': '@use "@/theme" as *;',
        'styles/_theme.scss': block(LINE, '$a: 1;', '$a: 2;'),
      });
      const { server } = await viteServe(host, root, [plugin()], {
        resolve: { alias: { '@': join(root, 'styles') } },
      });
      await expect(server.transformRequest('/a.scss')).rejects.toThrow(
        /_theme\.scss \(1:0\): This #if cannot/,
      );
    });

    test('is no fault behind a dropped or commented-out import, which is also the advice', async () => {
      const { files } = await build({
        'a.css': `/* @import "./b.css"; */\n${block(STAR, '@import "./b.css";', '@import "./free.css";')}`,
        'b.css': STYLE,
        'free.css': 'a { content: "free" }',
      });
      expect(Object.values(files).join()).toMatch(/^(?![^]*paid)[^]*free/);
    });

    test('in a public file gets a warning, and `publicFiles` reaches it', async () => {
      const files = { 'public/b.css': STYLE };
      expect(warningsIn((await build(files)).logs)).toEqual([
        expect.stringContaining('Name the file in `publicFiles`'),
      ]);
      const built = await build(files, { publicFiles: 'b.css' });
      expect([built.files['b.css'], warningsIn(built.logs)]).toEqual(['a { content: "free" }\n', []]);
    });

    test('behind the compiler of a plugin that another one holds is an error', async () => {
      const { perEnvironmentPlugin } = await loadVite(host);
      const code = block(LINE, 'out("paid");', 'out("free");');
      const root = createProject({ 'a.js': code, 'a.ts': `${code}${block(LINE, 'type A = 1;', '')}` });
      const { server } = await viteServe(host, root, [perEnvironmentPlugin('held', () => plugin())]);
      expect((await server.transformRequest('/a.js')).code.trim()).toBe('out("free");');
      await expect(server.transformRequest('/a.ts')).rejects.toThrow('another plugin holds this one');
    });
  });
});

test('a Svelte component', async () => {
  const root = createProject({
    'index.html': '<script type="module">import A from "./A.svelte"; console.log(A)</script>',
    'A.svelte': `<script>\n${block(LINE, 'let a = "paid";', 'let a = "free script";')}</script>\n${block(MARKUP, '<b>paid {#if}</b>', '<b>free markup {a}</b>')}`,
  });
  const all = Object.values(
    (await viteBuild('Vite 8', root, [svelte({ configFile: false }), plugin()])).files,
  ).join();
  expect(all).toMatch(/free markup/);
  expect(all).toMatch(/free script/);
  expect(all).not.toMatch(/paid/);
});

test('Vitest', () => {
  const root = createProject({
    'vitest.config.js': `import replace from 'rollup-plugin-substitute';
      export default { plugins: [replace({ values: {}, conditions: { PRO: false } })] };`,
    'edition.ts': block(
      LINE,
      'export const edition: string = "paid";',
      'export const edition: string = "free";',
    ),
    'a.test.js': `import { expect, test } from 'vitest'; import { edition } from './edition.ts';
      test('edition', () => expect(edition).toBe('free'));`,
  });
  expect(runTool('vitest', ['run'], root).stdout).toContain('1 passed');
});
