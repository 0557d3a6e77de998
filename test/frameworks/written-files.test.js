import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useFrameworks } from '../support/frameworks.js';
import { writeFiles } from '../support/project.js';

const install = useFrameworks();
const read = (root, name) => readFileSync(join(root, name), 'utf8');
const IMPORT = "import { replace } from 'rollup-plugin-substitute';";

test('WXT: what is out of reach warns once, and the fixes work', () => {
  const { root, run } = install('wxt');
  const build = (options, rest) => {
    const plugin = `replace({ values: { __V__: '1.4' }, ${options} })`;
    writeFiles(root, {
      'wxt.config.js': `${IMPORT} export default { vite: () => ({ plugins: [${plugin}] }), ${rest} };`,
    });
    return run('wxt build');
  };
  const printed = build("assets: ['manifest.json', 'popup.html'], publicFiles: '*.txt'", '');
  expect(printed.match(/`assets`.*|`publicFiles`.*/g).sort()).toEqual([
    expect.stringMatching(/cannot reach manifest\.json.*`manifest` option/),
    expect.stringContaining('`build:publicAssets`'),
  ]);

  const hook = "(wxt, files) => { files.push({ relativeDest: 'v.txt', contents: '1.4' }) }";
  expect(build('', `manifest: { name: 'A 1.4' }, hooks: { 'build:publicAssets': ${hook} }`)).not.toContain(
    'replace',
  );
  expect(JSON.parse(read(root, '.output/chrome-mv3/manifest.json')).name).toBe('A 1.4');
  expect(read(root, '.output/chrome-mv3/v.txt')).toBe('1.4');
});

test('CRXJS: a manifest that `assets` names is replaced once', () => {
  const { root, run } = install('crxjs');
  writeFiles(root, {
    'vite.config.js': `${IMPORT} import { crx } from '@crxjs/vite-plugin';
      const manifest = { manifest_version: 3, name: 'Atlas', description: 'An Atlas', version: '1.0.0', background: { service_worker: 'background.js' } };
      const plugins = [replace({ values: { Atlas: 'Atlas Pro' }, assets: 'manifest.json' }), crx({ manifest })];
      export default ({ mode }) => ({ plugins: mode === 'after' ? plugins.reverse() : plugins });`,
  });
  for (const mode of ['before', 'after']) {
    expect(run(`vite build --mode ${mode}`)).not.toContain('`assets`');
    expect(JSON.parse(read(root, 'dist/manifest.json'))).toMatchObject({
      name: 'Atlas Pro',
      description: 'An Atlas Pro',
    });
  }
});

test('SvelteKit 2: `forbid` finds a key in the service worker, and `assets` replaces it', () => {
  const { root, run } = install('sveltekit-2');
  const build = (options) => {
    writeFiles(root, {
      'src/service-worker.ts': 'console.log("__V__ Atlas");',
      'src/routes/+page.svelte': '<p>Atlas</p>',
      'vite.config.js': `${IMPORT} import { sveltekit } from '@sveltejs/kit/vite';
        const values = { __V__: '1.4', Atlas: 'Atlas Pro' };
        export default { plugins: [sveltekit(), replace({ values, forbid: /__V__/, ${options} })] };`,
    });
    return run('vite build');
  };
  expect(() => build('')).toThrow(/service-worker\.js \(.*__V__.*Add "service-worker\.js" to `assets`/);
  expect(build("assets: ['service-worker.js', 'typo']").match(/\[plugin.*/g)).toEqual([
    expect.stringContaining('"typo" in `assets`'),
  ]);
  expect(read(root, '.svelte-kit/output/client/service-worker.js')).toContain('1.4 Atlas Pro"');
});
