import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import vue from '@vitejs/plugin-vue';
import Inspect from 'vite-plugin-inspect';
import { createSSRApp } from 'vue';
import { renderToString } from 'vue/server-renderer';
import { describe, expect, test } from 'vitest';
import { define, replace, text } from '../../../src/index.ts';
import { bundle, EVERY_VITE, startBuild, VITE, viteBuild, viteServe } from '../../support/hosts.js';
import { createProject, run } from '../../support/project.js';
import { wrapHooks } from '../../support/wrap-hooks.js';

const COMPONENT = {
  'A.vue': `<script setup lang="ts">const d: number = __D__;</script>
    <template><p title="NAME">NAME {{ d }} {{ __D__ }}</p></template>`,
};
const RENDERED = '<p title="A &amp; &quot;B&quot;">A &amp; &quot;B&quot; 1 1</p>';
const ours = () => [define({ __D__: 1 }), replace({ NAME: text('A & "B"') })];

/** The component's HTML, from the dev server and from a build. */
async function renderBoth(host, createPlugins) {
  const root = createProject(COMPONENT);
  const { server } = await viteServe(host, root, createPlugins());
  await viteBuild(host, root, createPlugins(), { build: { ssr: 'A.vue', write: true } });
  const modules = [await server.ssrLoadModule('/A.vue'), await import(join(root, 'dist/A.js'))];
  return Promise.all(modules.map((module) => renderToString(createSSRApp(module.default))));
}

describe.each(VITE)('%s', (host) => {
  test.each(['config', 'configResolved pre', 'configResolved post'])(
    'hooks that are wrapped in %s give the same, and the wrappers run',
    async (when) => {
      const calls = [];
      expect(await renderBoth(host, () => [ours(), vue(), wrapHooks(when, calls)])).toEqual([
        RENDERED,
        RENDERED,
      ]);
      expect(calls).toEqual(
        expect.arrayContaining([
          'define transform',
          expect.stringMatching(/^replace.* transform/),
          'replace renderStart',
        ]),
      );
    },
  );

  test('so they do beside vite-plugin-inspect', async () => {
    const plugins = () => [ours(), vue(), Inspect({ silent: true })];
    expect(await renderBoth(host, plugins)).toEqual([RENDERED, RENDERED]);
  });

  test('a copy with its own applyToEnvironment may be listed before the compiler', async () => {
    const only = (consumer, plugin) => ({
      ...plugin,
      applyToEnvironment: ({ config }) => config.consumer === consumer,
    });
    const plugins = () => [
      [define({ __D__: 2 }), replace({ NAME: text('client') })].map((plugin) => only('client', plugin)),
      ours().map((plugin) => only('server', plugin)),
      vue(),
    ];
    expect(await renderBoth(host, plugins)).toEqual([RENDERED, RENDERED]);
  });

  test('the ESM and the CJS build of the package share a public file', async () => {
    const root = createProject({ 'index.html': '', 'public/a.txt': 'ONE TWO' });
    const required = createRequire(import.meta.url)('../../../dist/index.cjs');
    const plugins = () => [
      replace({ values: { ONE: 1 }, publicFiles: '*.txt' }),
      required({ values: { TWO: 2 }, publicFiles: '*.txt' }),
    ];
    await viteBuild(host, root, plugins(), { build: { write: true } });
    const { get } = await viteServe(host, root, plugins());
    expect([readFileSync(join(root, 'dist/a.txt'), 'utf8'), await get('/a.txt')]).toEqual(['1 2', '1 2']);
  });
});

test.each(EVERY_VITE)('a plugin that has served %s keeps none of that config in Rollup', async (host) => {
  const plugin = define({ 'import.meta.env': { A: 1 } });
  const code = 'out(import.meta.env.A, import.meta.env.MODE);';
  expect((await bundle(code, [plugin], { host })).run()).toEqual([1, 'production']);
  await viteBuild(
    host,
    createProject({
      'index.html': '<script type="module">new Worker(new URL("./w.js", import.meta.url))</script>',
      'w.js': code,
    }),
    [plugin],
  );
  expect((await bundle(code, [plugin])).run()).toEqual([1, null]);
});

test.each(['Rollup 2', 'Rollup 4', 'Rolldown'])(
  '%s: a wrapped define still waits for a compiler',
  async (host) => {
    const plugin = define({ KEY: 1 });
    const calls = [];
    wrapHooks('config', calls).config.handler({ plugins: [plugin] });
    const compiler = { name: 'compiler', transform: (code) => code.replace(/<\/?script>/g, '') };
    const root = createProject({ 'a.svelte': '<script>out(KEY);</script>' });
    const { build } = await startBuild(host, root, [plugin, compiler], { input: 'a.svelte' });
    expect(run((await build.generate({ format: 'cjs' })).output[0].code)).toEqual([1]);
    expect(calls).toContain('define transform');
  },
);
