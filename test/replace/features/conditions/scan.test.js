import fs, { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { svelte } from '@sveltejs/vite-plugin-svelte';
import vue from '@vitejs/plugin-vue';
import { describe, expect, test, vi } from 'vitest';
import { withFileText } from '../../../../src/host/unofficial/file-reads.ts';
import { replace } from '../../../../src/index.ts';
import { lines } from '../../../support/conditions.js';
import { EVERY_VITE, VITE, viteServe } from '../../../support/hosts.js';
import { createProject } from '../../../support/project.js';

/** Each writes one choice between two branches: with directives, or as the oracle has it, with the dropped lines emptied. */
const written = (paid, free, open = '//', close = '') =>
  lines(`${open} #if PRO ${close}`, paid, `${open} #else ${close}`, free, `${open} #endif ${close}`);
const emptied = (_paid, free) => lines('', '', '', free, '');

const plugin = (options) => replace({ values: {}, conditions: { PRO: false }, ...options });
const only = (consumer, listed) => ({
  ...listed,
  applyToEnvironment: ({ config }) => config.consumer === consumer,
});
const PAGE = '<script type="module" src="/main.js"></script>';
const MISSING = 'import "missing"; not JavaScript';
const PACKAGES = Object.fromEntries(
  ['dep-a', 'dep-b', 'dep-c', 'paid'].flatMap((name) => [
    [`node_modules/${name}/package.json`, `{ "name": "${name}", "type": "module", "main": "index.js" }`],
    [`node_modules/${name}/index.js`, 'export default 1;'],
  ]),
);

/** Returns the dependencies that the scan finds for each environment that has one, and all that Vite complains of. */
async function scan(host, files, plugins, config) {
  const root = createProject({ 'index.html': PAGE, ...PACKAGES, ...files });
  const optimizeDeps = { holdUntilCrawlEnd: false, ...config?.optimizeDeps };
  const { server, logs } = await viteServe(host, root, plugins, { ...config, optimizeDeps });
  const found = {};
  for (const [name, { depsOptimizer }] of Object.entries(server.environments ?? {})) {
    if (!depsOptimizer) continue;
    await depsOptimizer.scanProcessing;
    const { discovered, optimized } = depsOptimizer.metadata;
    found[name] = Object.keys({ ...discovered, ...optimized }).sort();
    await Promise.all(Object.values(discovered).map(({ processing }) => processing));
  }
  if (!server.environments) {
    // Vite 5 does not show its optimizer, but writes down what it has bundled.
    const metadata = join(root, '.vite/deps/_metadata.json');
    await expect.poll(() => fs.existsSync(metadata), { timeout: 30_000 }).toBe(true);
    found.client = Object.keys(JSON.parse(readFileSync(metadata, 'utf8')).optimized).sort();
  }
  await server.close();
  return { found, complaints: logs.filter(({ level }) => level !== 'info').map(({ message }) => message) };
}

const optimizerOptions = (host, esbuildOptions, rolldownOptions) => ({
  optimizeDeps: host === 'Vite 8' ? { rolldownOptions } : { esbuildOptions },
});

const CASES = {
  'a page with classic, inline and commented-out scripts': {
    files: (choose) => ({
      'index.html': `<script src="config.js"></script><script>import("paid")</script>
        <!-- <script type="module">import "paid"</script> -->
${choose('<script type="module" src="missing"></script>', PAGE, '<!--', '-->')}
        <script type="module">\n${choose(MISSING, 'import("dep-b");')}</script>`,
      'main.js': 'import "dep-a";',
    }),
    expected: ['dep-a', 'dep-b'],
  },
  'JSX in a .js file': {
    files: (choose) => ({ 'main.js': `${choose(MISSING, 'import "dep-a";')}console.log(<p />);` }),
    config: (host) =>
      optimizerOptions(
        host,
        { loader: { '.js': 'jsx' } },
        { moduleTypes: { '.js': 'jsx' }, transform: { jsx: { runtime: 'classic' } } },
      ),
    expected: ['dep-a'],
  },
  'globs and dynamic imports, in scripts and components': {
    files: (choose) => ({
      'main.js': 'import "./routes.ts";',
      'routes.ts': choose(MISSING, 'export const all: object = import.meta.glob("./pages/*");'),
      'pages/A.vue': `<script setup lang="ts">\n${choose(MISSING, 'import("dep-a"); use(import.meta.glob("../parts/*.js"));')}</script>`,
      'pages/B.svelte': `<script lang="ts">\n${choose(MISSING, 'import unused from "dep-b"; import type T from "paid";')}</script>`,
      'parts/c.js': choose('import "paid";', 'export * from "dep-c";'),
    }),
    expected: ['dep-a', 'dep-b', 'dep-c'],
  },
  "a file that one of the optimizer's own plugins loads": {
    files: (choose) => ({ 'main.js': choose(MISSING, 'IMPORT "dep-a";') }),
    config(host) {
      const compile = (path) =>
        readFileSync(path, 'utf8')
          .replace('IMPORT', 'import')
          .replace(/\/\/.*/g, '');
      const setup = (build) =>
        build.onLoad({ filter: /main\.js$/ }, ({ path }) => ({ contents: compile(path) }));
      const load = (id) => (id.endsWith('main.js') ? compile(id) : null);
      return optimizerOptions(
        host,
        { plugins: [{ name: 'own', setup }] },
        { plugins: [{ name: 'own', load }] },
      );
    },
    expected: ['dep-a'],
  },
};

describe.each(EVERY_VITE)('%s', (host) => {
  test.each(Object.keys(CASES))('the scan finds what it does with the lines emptied: %s', async (name) => {
    const { files, config, expected } = CASES[name];
    const oracle = await scan(host, files(emptied), [], config?.(host));
    expect(oracle).toEqual({ found: { client: expected }, complaints: [] });
    expect(await scan(host, files(written), [plugin()], config?.(host))).toEqual(oracle);
  });
});

describe.each(VITE)('%s', (host) => {
  test('a mistake in one file does not stop the scan', async () => {
    const files = {
      'main.js': 'import { x } from "./wrong.js"; import { y } from "./Wrong.vue"; import "dep-a"; x(y);',
      'wrong.js': lines('// #if PROO', 'export let x;', '// #else', 'export let x;', '// #endif'),
      'Wrong.vue': lines('<script>', '// #if PRO', 'export let y;', '</script>'),
    };
    expect(await scan(host, files, [plugin()])).toEqual({ found: { client: ['dep-a'] }, complaints: [] });
  });

  const SIDES = { 'main.js': written('import "paid";', 'import "dep-a";') };
  const server = () => only('server', plugin({ conditions: { PRO: true } }));
  const client = () => only('client', plugin());
  test.each([
    ['the server first', () => [server(), client()], { client: ['dep-a'], ssr: ['paid'] }],
    ['the client first', () => [client(), server()], { client: ['dep-a'], ssr: ['paid'] }],
    ['only the server', () => [server()], { client: ['dep-a', 'paid'], ssr: ['paid'] }],
    ['only the client', () => [client()], { client: ['dep-a'], ssr: ['dep-a', 'paid'] }],
    ['one for both', () => [plugin()], { client: ['dep-a'], ssr: ['dep-a'] }],
  ])('each environment follows its own plugin: %s', async (_name, plugins, found) => {
    const ssr = { optimizeDeps: { noDiscovery: false, entries: ['main.js'] }, resolve: { noExternal: true } };
    expect(await scan(host, SIDES, plugins(), { environments: { ssr } })).toEqual({ found, complaints: [] });
  });

  test.each([
    [[{ exclude: '**/other.js' }], ['dep-a', 'dep-b', 'dep-c']],
    [[{ include: '**/other.js' }], ['dep-a', 'dep-c', 'paid']],
    [
      [{ include: '**/other.js', conditions: { PRO: true } }, {}],
      ['dep-a', 'dep-b'],
    ],
  ])('the scan reads just the files that a plugin accepts: %j', async (options, client) => {
    const files = {
      'main.js': `${SIDES['main.js']}import "./other.js";`,
      'other.js': written('import "dep-b";', 'import "dep-c";'),
    };
    expect(await scan(host, files, options.map(plugin))).toEqual({ found: { client }, complaints: [] });
  });

  describe('a component in a package that `include` names', () => {
    /** Svelte's plugin needs Vite 8. Its releases for Vite 7 join the optimizer in this way. */
    function svelteForEsbuild() {
      const setup = async (build) => {
        if (build.initialOptions.plugins.some(({ name }) => name === 'vite:dep-scan')) return;
        const { compile } = await import('svelte/compiler');
        build.onLoad({ filter: /\.svelte$/ }, ({ path }) => ({
          contents: compile(readFileSync(path, 'utf8'), {}).js.code,
        }));
      };
      const optimizeDeps = {
        extensions: ['.svelte'],
        esbuildOptions: { plugins: [{ name: 'svelte', setup }] },
      };
      return { name: 'svelte', config: () => ({ optimizeDeps }) };
    }

    test.each([
      ['is pre-bundled with its kept branch', 'PRO', /^(?![^]*paid edition)[^]*free G-123/],
      ['throws its mistake', 'PROO', /throw new Error\(.*Did you mean PRO\?/],
    ])('%s', async (_what, name, expected) => {
      const root = createProject({
        'index.html': PAGE,
        'main.js': 'import { Badge } from "kit"; console.log(Badge);',
        'node_modules/kit/package.json': '{ "name": "kit", "type": "module", "main": "index.js" }',
        'node_modules/kit/index.js': 'export { default as Badge, size } from "./Badge.svelte";',
        'node_modules/kit/Badge.svelte': `<script module>export const size = 1;</script><script>
${written('let a = "paid edition";', 'let a = "free __ID__";').replace('PRO', name)}</script><b>{a}</b>`,
      });
      const compiler = host === 'Vite 8' ? svelte({ configFile: false }) : svelteForEsbuild();
      const ours = plugin({ values: { __ID__: 'G-123' }, include: /node_modules\/kit/ });
      const { get, logs } = await viteServe(host, root, [compiler, ours]);
      const [, url] = /"([^"]*kit\.js.*?)"/.exec(await get('/main.js'));
      expect((await get(url)).split('sourceMappingURL')[0]).toMatch(expected);
      expect(logs.filter(({ level }) => level !== 'info')).toEqual([]);
    });
  });

  test('a component that only the server uses follows the conditions of the server', async () => {
    const script = written('const a = "paid";', 'const a = "free";');
    const root = createProject({ 'A.vue': `<script setup>\n${script}</script><template>{{ a }}</template>` });
    const plugins = [vue(), only('client', plugin({ conditions: { OTHER: true } })), server()];
    const { server: vite } = await viteServe(host, root, plugins);
    const { ssr, client } = vite.environments;
    expect((await ssr.transformRequest('/A.vue')).code).not.toContain('free');
    const [toServer, toClient] = [ssr, client].map(({ hot }) => vi.spyOn(hot, 'send'));
    const file = join(root, 'A.vue');
    fs.writeFileSync(file, readFileSync(file, 'utf8').replace('paid', 'pro'));
    vite.watcher.emit('change', file);
    await vi.waitFor(() => expect(toServer).toHaveBeenCalled(), { timeout: 10_000 });
    expect(toClient.mock.calls.filter(([{ type }]) => type === 'error')).toEqual([]);
    expect((await ssr.transformRequest('/A.vue')).code).toContain('"pro"');
  });

  test("a component's style is the environment's own, also when it is asked for before the component", async () => {
    const styles = written('<style>a { top: 1px }</style>', '<style>a { top: 2px }</style>', '<!--', '-->');
    const root = createProject({ 'A.vue': `<template>a</template>\n${styles}` });
    const { get } = await viteServe(host, root, [vue(), server(), client()]);
    expect(await get('/A.vue?vue&type=style&index=0&lang.css')).toContain('top: 2px');
  });
});

test('a file has another text only for the length of the call, even if that throws', async () => {
  const root = createProject({ 'a.js': 'on disk', 'b.js': 'other' });
  const [a, b] = ['a.js', 'b.js'].map((name) => join(root, name));
  const before = [fs.readFileSync, fs.promises.readFile];
  const [held, ...texts] = withFileText(a, 'kept', () => [
    fs.readFileSync,
    fs.readFileSync(a),
    fs.promises.readFile(a, { encoding: 'utf8' }),
    fs.readFileSync(b, 'utf8'),
  ]);
  expect(await Promise.all(texts)).toEqual([Buffer.from('kept'), 'kept', 'other']);
  expect(held(a, 'utf8')).toBe('on disk');
  expect(() => withFileText(a, 'kept', () => JSON.parse(''))).toThrow(SyntaxError);
  expect([fs.readFileSync, fs.promises.readFile]).toEqual(before);
});
