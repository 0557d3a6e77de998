import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { loadVite, viteConfig, viteServe } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

const OF_VITE = ['config', 'configResolved', 'applyToEnvironment', 'configureVitest'];
const FOR_MODULES = ['options', 'buildStart', 'transform'];
const FOR_CHUNKS = ['renderStart', 'augmentChunkHash', 'renderChunk'];
// `apply` is there only under Vitest.
const OF_DEFINE = [...FOR_MODULES, 'buildEnd', 'outputOptions', 'apply'];
const OF_CHECKS = ['watchChange', 'renderStart', 'generateBundle'];

// A wrapper may call any of these, so none may go away.
test.each([
  ['replace', () => replace({ A: 1 }), [...FOR_MODULES, ...FOR_CHUNKS]],
  ['replace for modules', () => replace({ values: {}, phase: 'modules' }), FOR_MODULES],
  ['replace for chunks', () => replace({ values: {}, phase: 'chunks' }), FOR_CHUNKS],
  [
    'replace with assets',
    () => replace({ values: {}, assets: 'a' }),
    [
      ...FOR_MODULES,
      ...FOR_CHUNKS,
      'watchChange',
      'outputOptions',
      'generateBundle',
      'writeBundle',
      'closeBundle',
    ],
  ],
  [
    'replace with checks',
    () => replace({ values: {}, report: true }),
    [...FOR_MODULES, ...FOR_CHUNKS, ...OF_CHECKS],
  ],
  ['define', () => define({ A: 1 }), [...OF_DEFINE, 'watchChange']],
  ['define with checks', () => define({ A: 1 }, { report: true }), [...OF_DEFINE, ...OF_CHECKS]],
  [
    'define with watch',
    () => define({ A: 1 }, { watch: '.env' }),
    [...OF_DEFINE, 'watchChange', 'closeWatcher'],
  ],
])('the hooks of %s', (_name, create, expected) => {
  const { name: _plugin, cacheKey: _key, api: _api, ...hooks } = create();
  expect(Object.keys(hooks).sort()).toEqual([...new Set([...expected, ...OF_VITE])].sort());
  for (const [name, hook] of Object.entries(hooks)) expect(hook, name).toBeTypeOf('function');
});

test('under Vitest, `config` can be called with or without `handler`, also after Vite has run it', async () => {
  const plugin = define({ A: 1 });
  const args = [{ plugins: [plugin] }, { command: 'build' }];
  const call = () => [plugin.config(...args).define, plugin.config.handler(...args).define];
  expect(call()).toEqual([{ A: '1' }, { A: '1' }]);
  await (await loadVite('Vite 8')).resolveConfig({ configFile: false, plugins: [plugin] }, 'build');
  expect(call()).toEqual([{ A: '1' }, { A: '1' }]);
});

const inClient = (plugin) => (environment) =>
  environment.name === 'client' && plugin.applyToEnvironment(environment);
const WRAPPERS = {
  'a copy': (plugin) => ({ ...plugin, applyToEnvironment: inClient(plugin) }),
  'a copy that adds a plugin': (plugin) => ({
    ...plugin,
    applyToEnvironment: (environment) =>
      environment.name === 'client' && [...plugin.applyToEnvironment(environment), { name: 'other' }],
  }),
  'a plugin with no other hook': (plugin) => ({ name: 'holder', applyToEnvironment: inClient(plugin) }),
};
const PLUGINS = { replace: () => replace({ WORD: '"new"' }), define: () => define({ WORD: '"new"' }) };

describe.each(['Vite 6', 'Vite 7', 'Vite 8'])('%s', (host) => {
  describe.each(Object.keys(PLUGINS))('%s', (name) => {
    test.each(Object.keys(WRAPPERS))(
      '%s may call applyToEnvironment for the client alone',
      async (wrapper) => {
        const root = createProject({ 'main.js': 'out(WORD);' });
        const plugins = () => [WRAPPERS[wrapper](PLUGINS[name]())];
        const build = { write: false, rollupOptions: { input: join(root, 'main.js') } };
        const { config, logs } = await viteConfig(root, plugins(), {
          builder: {},
          environments: { client: { build }, ssr: { build: { ...build, ssr: true } } },
        });
        const builder = await (await loadVite(host)).createBuilder(config);
        const wordIn = async (environment) => {
          const [{ code }] = (await builder.build(builder.environments[environment])).output;
          return run(code.replace(/export ?\{\s*\};?/, ''), { WORD: 'old' });
        };
        expect([await wordIn('client'), await wordIn('ssr')]).toEqual([['new'], ['old']]);
        expect(logs.filter(({ level }) => level !== 'info')).toEqual([]);

        const { server } = await viteServe(host, root, plugins());
        const served = async (environment) =>
          (await server.environments[environment].transformRequest('/main.js')).code;
        expect(await served('client')).toContain('out("new")');
        expect(await served('ssr')).toContain('out(WORD)');
      },
    );
  });
});
