import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { useFrameworks } from '../support/frameworks.js';

const install = useFrameworks();
const read = (root, file) => readFileSync(join(root, file), 'utf8');

test.each([
  ['wxt', '.output/chrome-mv3/background.js', '.output/chrome-mv3/popup.html'],
  ['electron-vite', 'out/main/index.js', 'out/renderer/index.html'],
])("%s: `onUnused: 'error'` passes an app whose parts use different keys", (tool, first, second) => {
  const { root, run } = install(tool);
  expect(run(`${tool} build`)).not.toContain('no match anywhere');
  expect(read(root, first)).toMatch(/(?:background|main) one/);
  expect(read(root, second)).toMatch(/(?:popup|renderer) two/);
});

test('CRXJS: text() reads back from the manifest, in either order of the plugins', () => {
  const { root, run } = install('crxjs');
  for (const mode of ['before', 'after']) {
    run(`vite build --mode ${mode}`);
    expect(JSON.parse(read(root, 'dist/manifest.json')).name).toBe('Tom & "Co" C:\\temp\\new');
  }
});

test('vanilla-extract: values are inserted once and escaped for CSS, and their keys count as used', async () => {
  const { run, start } = install('vanilla-extract-values');
  const page = await openPage();
  const content = JSON.stringify('Tom\'s "Co" C:\\temp');
  const describe = (p) => {
    const [own, before, after] = [null, '::before', '::after'].map((part) => getComputedStyle(p, part));
    return [p.textContent, own.fontFamily, own.width, before.fontFamily, before.content, after.content];
  };
  for (const mode of ['before', 'after']) {
    expect(run(`vite build --mode ${mode}`)).not.toMatch(/\[plugin (?:replace|define)/);
    for (const command of ['preview', 'dev']) {
      await page.goto((await start(`vite ${command} --mode ${mode} --host $HOST --port $PORT`)).url);
      await expect
        .poll(() => page.locator('p').evaluate(describe), { timeout: 20_000 })
        .toEqual(['Atlas Pro, Atlas Pro', '"Atlas Pro"', '7px', '"Atlas Pro"', content, content]);
    }
  }
});
