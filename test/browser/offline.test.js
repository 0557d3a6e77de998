import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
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

  await page.context().setOffline(true);
  for (const route of ['about', './?q=1', './']) {
    const response = await page.goto(new URL(route, page.url()).href);
    expect([response.fromServiceWorker(), await page.title()]).toEqual([true, 'Offline']);
  }
  await page.context().setOffline(false);

  writeFiles(root, lazy('second'));
  runTool(tool, ['build', '--base', '/app/'], root);
  await page.evaluate(async () => {
    const changed = new Promise((done) => (navigator.serviceWorker.oncontrollerchange = done));
    await (await navigator.serviceWorker.ready).update();
    await changed;
  });
  expect(await reloadOffline()).toEqual(['second', 'public']);
});

/** Refuses what static hosts do. Gives its address, and the paths that it has refused. */
async function serveAsHost(folder) {
  const refused = [];
  const server = createServer(({ url }, response) => {
    const path = decodeURIComponent(new URL(url, 'http://host').pathname).replace(/\/$/, '/index.html');
    if (/\/\.|^\/(?:_headers|_redirects|CNAME)$/.test(path) || !existsSync(join(folder, path))) {
      refused.push(path);
      return response.writeHead(404).end();
    }
    const type = { '.html': 'text/html', '.js': 'text/javascript' }[extname(path)] ?? 'text/plain';
    response
      .writeHead(200, { 'Content-Type': type, 'Cache-Control': 'no-store' })
      .end(readFileSync(join(folder, path)));
  });
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/`, refused, server };
}

test.each(['vite7', 'vite'])('%s: it installs from a static host', async (tool) => {
  const hosting = ['.well-known/a.json', '.git/HEAD', '_headers', '_redirects', 'CNAME'];
  const root = createProject({
    ...APP,
    'index.html': '<link rel="icon" href="data:," /><script type="module" src="/src/main.js"></script>',
    'public/font[wght].woff2': 'font',
    ...Object.fromEntries(hosting.map((name) => [`public/${name}`, 'for the host'])),
  });
  runTool(tool, ['build'], root);
  const { url, refused, server } = await serveAsHost(join(root, 'dist'));
  const page = await openPage();
  await page.goto(url);
  await page.evaluate(() => navigator.serviceWorker.ready);
  server.close().closeAllConnections();
  await page.reload();
  expect([await page.evaluate(async () => (await fetch('/font[wght].woff2')).text()), refused]).toEqual([
    'font',
    [],
  ]);
});

test.each(['vite7', 'vite'])("%s: the manual's worker also starts in dev", async (tool) => {
  const root = createProject({ ...APP, 'index.html': '<script type="module" src="/src/main.js"></script>' });
  const page = await openPage();
  await page.goto(await serve(tool, ['dev'], root));
  const state = () =>
    page.evaluate(async () => (await navigator.serviceWorker.ready).active.state).catch(() => 'reloading');
  await expect.poll(state, { timeout: 20_000 }).toBe('activated');
});
