import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { filesIn } from '../support/docs.js';
import { createProject, repository, runTool, writeFiles } from '../support/project.js';

const APP = filesIn(readFileSync(join(repository, 'docs/service-workers.md'), 'utf8').split('\n## ')[0]);
const lazy = (text) => ({ 'src/lazy é.js': `export default '${text}';` });

test.each(['vite7', 'vite'])("%s: the manual's app works offline, and updates", async (tool) => {
  const root = createProject({
    ...APP,
    'index.html': `<title>Offline</title><script type="module" src="/src/main.js"></script>
      <script type="module">window.openRoute = async () => (await import('./src/lazy é.js')).default;</script>`,
    'public/a b.txt': 'public',
    ...lazy('first'),
  });
  runTool(tool, ['build', '--base', '/app/'], root);
  const page = await openPage();
  await page.goto(await serve(tool, ['preview', '--base', '/app/'], root));
  await page.evaluate(() => navigator.serviceWorker.ready);

  async function reloadOffline() {
    await page.context().setOffline(true);
    expect((await page.reload()).fromServiceWorker()).toBe(true);
    const seen = await page.evaluate(async () => [await openRoute(), await (await fetch('a b.txt')).text()]);
    await page.context().setOffline(false);
    return seen;
  }
  expect(await reloadOffline()).toEqual(['first', 'public']);

  writeFiles(root, lazy('second'));
  runTool(tool, ['build', '--base', '/app/'], root);
  await page.evaluate(async () => {
    const changed = new Promise((done) => (navigator.serviceWorker.oncontrollerchange = done));
    await (await navigator.serviceWorker.ready).update();
    await changed;
  });
  expect(await reloadOffline()).toEqual(['second', 'public']);
});
