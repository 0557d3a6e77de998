import { describe, expect, test } from 'vitest';
import { define, replace, text } from '../../src/index.ts';
import { bundle, loadVite, MODERN, startBuild, VITE, viteBuild, viteConfig } from '../support/hosts.js';
import { createProject } from '../support/project.js';

const emitting = (source) => ({
  name: 'emit',
  buildStart() {
    this.emitFile({ type: 'asset', fileName: 'own.js', source });
  },
});

async function assetOf(host, code, plugins) {
  const root = createProject({
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': code,
  });
  const { output } = VITE.includes(host)
    ? await viteBuild(host, root, plugins)
    : await (await startBuild(host, root, plugins)).build.generate({});
  return output.find(({ fileName }) => fileName === 'own.js')?.source;
}

describe.each([...MODERN, ...VITE])('one plugin object in two builds of %s', (host) => {
  test('a pattern that has matched in the first still matches in an asset of the second', async () => {
    const plugin = replace({ patterns: [{ find: /__V__/, replacement: '3' }], assets: 'own.js' });
    await assetOf(host, 'console.log(__V__);', [plugin]);
    expect(await assetOf(host, 'console.log(1);', [plugin, emitting('f(__V__)')])).toBe('f(3)');
  });

  test('a value that the first has inserted is ordinary text in the second', async () => {
    const plugin = replace({ values: { Atlas: 'Atlas Pro' }, assets: 'own.js' });
    await assetOf(host, 'console.log("Atlas");', [plugin]);
    expect(await assetOf(host, 'console.log(1);', [plugin, emitting('"Atlas Pro"')])).toBe('"Atlas Pro Pro"');
  });

  test.each([
    ['replace', () => replace({ V: text(undefined) }), 'out("V");', /is undefined/],
    ['define', () => define({ V: '1' }), 'V = 2; out(V);', /is written to/],
  ])('each gets the warning of %s about its code', async (_name, create, code, warning) => {
    const plugin = create();
    for (const _build of [1, 2]) {
      const { logs } = await bundle(code, [plugin], { host });
      expect(logs.filter(({ message }) => warning.test(message))).toHaveLength(1);
    }
  });
});

test.each(VITE)('%s: the environments of one app do not soften the checks of another', async (host) => {
  const plugin = replace({ values: { UNUSED: '1' }, onUnused: 'error' });
  const root = createProject({ 'index.html': '<p>' });
  const vite = await loadVite(host);
  const builder = await vite.createBuilder(
    (await viteConfig(root, [plugin], { build: { write: false } })).config,
    true,
  );
  await vite.resolveConfig(
    (await viteConfig(root, [plugin], { environments: { edge: {} } })).config,
    'build',
  );
  await expect(builder.build(builder.environments.client)).rejects.toThrow('no match anywhere in the build');
});
