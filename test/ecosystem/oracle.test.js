import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, onTestFinished, test } from 'vitest';
import { define } from '../../src/index.ts';
import { findChromium } from '../support/browser.js';
import { VITE, viteBuild, viteServe } from '../support/hosts.js';
import { APPS, expectSame, filesOfApp } from '../support/oracle.js';
import { createProject, runTool } from '../support/project.js';
import { configOf } from '../support/vitest-cases.js';

let browser;
beforeAll(async () => void (browser = await chromium.launch({ executablePath: findChromium() })));
afterAll(() => browser.close());

async function seenAt(server) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(server.resolvedUrls.local[0]);
  return (await page.waitForFunction(() => globalThis.seen)).jsonValue();
}

const MODES = {
  dev: async (host, root, plugins, config) => seenAt((await viteServe(host, root, plugins, config)).server),
  async build(host, root, plugins, config) {
    const { files } = await viteBuild(host, root, plugins, config);
    const send = (request, response) => {
      const name = request.url.slice(1) || 'index.html';
      response
        .setHeader('Content-Type', name.endsWith('.js') ? 'text/javascript' : 'text/html')
        .end(files[name]);
    };
    const serveOutput = { name: 'output', configureServer: ({ middlewares }) => void middlewares.use(send) };
    return seenAt((await viteServe(host, root, [serveOutput])).server);
  },
};

describe.each(Object.keys(APPS))('%s', (name) => {
  const app = APPS[name];

  test.each(VITE.flatMap((host) => Object.keys(MODES).map((mode) => [host, mode])))(
    '%s, %s',
    async (host, mode) => {
      const root = createProject(filesOfApp(app));
      const ours = await MODES[mode](host, root, [define(app.values)]);
      expectSame(app, mode, ours, await MODES[mode](host, root, [], { define: app.values }));
    },
  );

  // The framework tests do this in Vitest 5 with Vite 7.
  test('Vitest 4 with Vite 8', () => {
    const [ours, own] = ['ours', 'own'].map((way) => {
      const root = createProject({
        ...filesOfApp(app),
        ...configOf(`KEYS(${JSON.stringify(app.values)})`, way),
      });
      runTool('vitest', ['run'], root);
      return JSON.parse(readFileSync(join(root, 'seen.json'), 'utf8'));
    });
    expectSame(app, 'Vitest 4', ours, own);
  });
});
