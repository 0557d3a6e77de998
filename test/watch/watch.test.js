import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { define, replace, text } from '../../src/index.ts';
import { serviceWorker } from '../../src/vite.ts';
import { EVERY_VITE, loadVite, VITE, viteServe } from '../support/hosts.js';
import { createProject, writeFiles } from '../support/project.js';
import { saveUntil } from '../support/watch.js';

const FILES = {
  'index.html': '<title>page:NAME</title><script type="module" src="/main.js"></script>',
  'main.js': 'console.log("main:" + VALUE); new Worker(new URL("./worker.js", import.meta.url));',
  'worker.js': 'console.log("worker:" + VALUE);',
  'config/other.txt': '',
};
const FILE = 'config/value.txt';

function pluginsFor(root, watch) {
  const read = () => (existsSync(join(root, FILE)) ? readFileSync(join(root, FILE), 'utf8') : 'none');
  return {
    define: define({ VALUE: text(read) }, { watch }),
    replace: replace({ values: { NAME: read, VALUE: () => `"${read()}"` }, watch }),
  };
}
const marksIn = (code) => [
  ...new Set([...code.matchAll(/\b(?:page|main|worker):(?:" \+ ")?(\w+)/g)].map(([, value]) => value)),
];

/** The file appears, changes and is deleted. */
async function follow(root, read) {
  await expect.poll(read, { timeout: 20_000 }).toEqual(['none']);
  await saveUntil(root, { [FILE]: 'one' }, read, ['one']);
  await saveUntil(root, { [FILE]: 'two' }, read, ['two']);
  rmSync(join(root, FILE));
  await expect.poll(read, { timeout: 20_000 }).toEqual(['none']);
}

function outputOf(watcher, folder) {
  onTestFinished(() => watcher.close());
  let marks;
  const read = (name) => (/\.(?:js|html)$/.test(name) ? readFileSync(join(folder, name), 'utf8') : '');
  watcher.on(
    'event',
    ({ code }) =>
      code === 'END' && (marks = marksIn(readdirSync(folder, { recursive: true }).map(read).join())),
  );
  return () => marks;
}

describe.each(['replace', 'define'])('%s', (name) => {
  test.each(['rollup', 'rolldown'])('a %s watcher follows the file', async (host) => {
    const root = createProject(FILES);
    const plugins = [pluginsFor(root, join(root, FILE))[name]];
    const watcher = (await import(host)).watch({
      input: join(root, 'main.js'),
      output: { dir: join(root, 'dist') },
      plugins,
    });
    await follow(root, outputOf(watcher, join(root, 'dist')));
  });

  const files =
    name === 'replace' ? FILES : { ...FILES, 'index.html': FILES['index.html'].replace('page:', '') };

  test.each(VITE)('%s build --watch does, in pages and workers too', async (host) => {
    const root = createProject(files);
    const plugins = [pluginsFor(root, FILE)[name]];
    const watcher = await (
      await loadVite(host)
    ).build({ root, configFile: false, logLevel: 'silent', plugins, build: { watch: {}, minify: false } });
    await follow(root, outputOf(watcher, join(root, 'dist')));
  });

  test.each(EVERY_VITE)("%s's dev server does, and reloads the page", async (host) => {
    const root = createProject(files);
    const { get, server } = await viteServe(host, root, [pluginsFor(root, FILE)[name]]);
    const channel = server.environments?.client.hot ?? server.hot;
    const [sent, { send }] = [[], channel];
    channel.send = (payload) => (sent.push(payload.type), send.call(channel, payload));
    await follow(root, async () =>
      marksIn((await Promise.all(['/', '/main.js', '/worker.js?worker_file'].map((url) => get(url)))).join()),
    );
    expect(sent).toContain('full-reload');
  });
});

test.each(VITE)("%s's dev server renews a service worker", async (host) => {
  const root = createProject({ ...FILES, 'main.js': 'import "./worker.js?serviceworker";' });
  const { get } = await viteServe(host, root, [pluginsFor(root, FILE).define, serviceWorker()]);
  await follow(root, async () => marksIn(await get('/sw.js')));
});

test.each(VITE)('%s gives a dependency with a changed value a new URL', async (host) => {
  const root = createProject({
    ...FILES,
    'main.js': 'import "dep";',
    'node_modules/dep/package.json': '{ "name": "dep" }',
    'node_modules/dep/index.js': 'export const a = console.log("main:" + VALUE);',
  });
  const { get } = await viteServe(host, root, [pluginsFor(root, FILE).define]);
  const cache = new Map();
  async function asBrowser() {
    const [, url] = /"([^"]*deps\/dep[^"]*)"/.exec(await get('/main.js'));
    if (!cache.get(url)?.length) cache.set(url, marksIn(await get(url)));
    return cache.get(url);
  }
  expect(await asBrowser()).toEqual(['none']);
  // The server is away for a moment while it restarts.
  await saveUntil(root, { [FILE]: 'one' }, () => asBrowser().catch(() => ['away']), ['one']);
});

test.each(['.env', FILE])('under bundledDev, a change of %s restarts the server once', async (file) => {
  const root = createProject({ 'index.html': '', [file]: 'A=one' });
  let starts = 0;
  // Makes a restart last until every plugin has noticed the change.
  const slow = { name: 'slow', config: () => (starts++ > 0 ? sleep(600) : undefined) };
  const plugins = [slow, ...Object.values(pluginsFor(root, file))];
  const { logs } = await viteServe('Vite 8', root, plugins, { experimental: { bundledDev: true } });
  await sleep(300);
  writeFiles(root, { [file]: 'A=two' });
  await expect.poll(() => JSON.stringify(logs), { timeout: 20_000 }).toContain('server restarted');
  await sleep(500);
  expect(starts).toBe(2);
});

test.each(VITE)('%s gives fresh values when its own restart for the file fails', async (host) => {
  const root = createProject({ ...FILES, '.env': 'one' });
  let starts = 0;
  const failing = {
    name: 'failing',
    config: () => (starts++ > 0 ? sleep(600).then(() => Promise.reject(new Error('broken'))) : undefined),
  };
  const plugin = define({ VALUE: text(() => readFileSync(join(root, '.env'), 'utf8')) }, { watch: '.env' });
  const { get } = await viteServe(host, root, [failing, plugin]);
  const read = async () => marksIn(await get('/main.js'));
  expect(await read()).toEqual(['one']);
  await sleep(300);
  writeFiles(root, { '.env': 'two' });
  await expect.poll(read, { timeout: 20_000 }).toEqual(['two']);
});

test('a glob is refused', () => {
  expect(() => define({}, { watch: '*.env' })).toThrow(/`watch` must be the path of a file/);
});

describe.each(['.git/HEAD', 'node_modules/a/value.txt', 'dist/value.txt'])(
  '%s, which Vite ignores',
  (file) => {
    const files = { ...FILES, 'index.html': FILES['index.html'].replace('page:', ''), [file]: 'one' };
    const pluginFor = (root) =>
      define({ VALUE: text(() => readFileSync(join(root, file), 'utf8')) }, { watch: file });

    test.each(VITE)("is followed by %s's dev server", async (host) => {
      const root = createProject(files);
      const { get } = await viteServe(host, root, [pluginFor(root)]);
      const read = async () => marksIn(await get('/main.js'));
      expect(await read()).toEqual(['one']);
      await saveUntil(root, { [file]: 'two' }, read, ['two']);
    });

    test.each(VITE)('is followed by %s build --watch', async (host) => {
      const root = createProject(files);
      const build = {
        watch: {},
        minify: false,
        emptyOutDir: false,
        rollupOptions: { output: { entryFileNames: 'a.js', dir: join(root, 'dist/out') } },
        outDir: 'dist',
      };
      const watcher = await (
        await loadVite(host)
      ).build({ root, configFile: false, logLevel: 'silent', plugins: [pluginFor(root)], build });
      onTestFinished(() => watcher.close());
      const read = () =>
        existsSync(join(root, 'dist/out/a.js'))
          ? marksIn(readFileSync(join(root, 'dist/out/a.js'), 'utf8'))
          : [];
      await expect.poll(read, { timeout: 20_000 }).toEqual(['one']);
      await saveUntil(root, { [file]: 'two' }, read, ['two']);
    });
  },
);
