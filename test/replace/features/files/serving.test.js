import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { replace } from '../../../../src/index.ts';
import { serviceWorker } from '../../../../src/vite.ts';
import { EVERY_VITE, VITE, viteServe } from '../../../support/hosts.js';
import { createProject } from '../../../support/project.js';

const FILES = {
  'index.html':
    '<script type="module">navigator.serviceWorker.register(new URL("./sw.js", import.meta.url))</script>',
  'sw.js': 'import font from "./a.woff2?no-inline"; out("KEY", font);',
  'a.woff2': 'font',
  'public/a.yaml': 'name: KEY',
  'public/plain.yaml': 'name: nothing',
};
const publish = () => replace({ values: { KEY: 'canary' }, publicFiles: '**' });
const login = {
  name: 'login',
  configureServer(server) {
    server.middlewares.use((request, response, next) => {
      response.setHeader('X-Later', 'yes');
      if (request.headers.cookie) next();
      else response.writeHead(401).end();
    });
  },
};
const signedIn = (more) => ({ headers: { cookie: 'a', ...more } });

describe.each([
  ...EVERY_VITE.map((host) => [host, '/a.yaml', () => [publish()]]),
  ...VITE.map((host) => [host, '/sw.js', () => [publish(), serviceWorker()]]),
])('%s: %s', (host, path, plugins) => {
  test("is served after later plugins' middlewares, with the server's headers", async () => {
    const { request } = await viteServe(host, createProject(FILES), [...plugins(), login], {
      server: { headers: { 'X-Config': 'yes' } },
    });
    expect((await request(path)).status).toBe(401);
    const response = await request(path, signedIn());
    const body = await response.text();
    expect(body).toContain('canary');
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'x-later': 'yes',
      'x-config': 'yes',
      'cache-control': 'no-cache',
    });
    expect((await request(path, signedIn({ 'if-none-match': response.headers.get('etag') }))).status).toBe(
      304,
    );
    expect(await (await request(path, signedIn({ range: 'bytes=6-11' }))).text()).toBe(body.slice(6, 12));
  });

  test('gives way to the proxy', async () => {
    const backend = createServer((_request, response) => response.end('backend'));
    await new Promise((done) => backend.listen(0, '127.0.0.1', done));
    onTestFinished(() => void backend.close());
    const proxy = { [path]: `http://127.0.0.1:${backend.address().port}` };
    const { get } = await viteServe(host, createProject(FILES), plugins(), { server: { proxy } });
    expect(await get(path)).toBe('backend');
  });
});

test.each(VITE)("%s: content types are Vite's", async (host) => {
  const { request, get } = await viteServe(host, createProject(FILES), [publish(), serviceWorker()]);
  const typeOf = async (path) => (await request(path)).headers.get('content-type');
  expect([await typeOf('/a.yaml'), await typeOf('/plain.yaml')]).toEqual(['text/yaml', 'text/yaml']);
  const [font] = /\/assets\/a-[\w-]+\.woff2/.exec(await get('/sw.js'));
  expect([await typeOf(font), await get(font)]).toEqual(['font/woff2', 'font']);
});

test.each(VITE)('%s: a value that fails gives an error page, and binary files pass', async (host) => {
  const plugin = replace({ values: { KEY: () => Promise.reject(new Error('offline')) }, publicFiles: '**' });
  const big = Buffer.alloc(300_000);
  const { request } = await viteServe(host, createProject({ ...FILES, 'public/a.bin': big }), [plugin]);
  expect((await request('/a.yaml')).status).toBe(500);
  expect(Buffer.from(await (await request('/a.bin')).arrayBuffer()).equals(big)).toBe(true);
});

test.each(EVERY_VITE)('%s: a range past the length on disk gets the replaced bytes', async (host) => {
  const { request } = await viteServe(host, createProject(FILES), [publish()]);
  const answerTo = async (range) => {
    const response = await request('/a.yaml', { headers: { range } });
    return [response.status, await response.text()];
  };
  expect(await Promise.all(['bytes=10-', 'bytes=-2', 'bytes=99-'].map(answerTo))).toEqual([
    [206, 'ry'],
    [200, 'name: canary'],
    [416, ''],
  ]);
});
