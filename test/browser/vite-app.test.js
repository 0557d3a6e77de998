import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { repository, runTool, TOOLS, userEnvironment } from '../support/project.js';

const app = join(repository, 'fixtures/vite-app');
let browser;

function findChromium() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser'].map((name) => join(folder, name)),
  );
  const path = process.env.CHROMIUM_PATH ?? candidates.find((candidate) => existsSync(candidate));
  if (!path) throw new Error('Chromium is not on PATH. Install it, or set CHROMIUM_PATH.');
  return path;
}

beforeAll(async () => {
  browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-quic'] });
});
afterAll(() => browser?.close());

/** Starts Vite's own command and gives the address that it prints. */
function serve(tool, command) {
  const server = spawn(process.execPath, [TOOLS[tool], command, '--host', '127.0.0.1'], {
    cwd: app,
    env: userEnvironment(),
  });
  onTestFinished(() => void server.kill());
  return new Promise((resolve, reject) => {
    let printed = '';
    const read = (data) => {
      const address = /http:\/\/127\.0\.0\.1:\d+\/app\//.exec((printed += data));
      if (address) resolve(address[0]);
    };
    server.stdout.on('data', read);
    server.stderr.on('data', read);
    server.on('exit', () => reject(new Error(printed)));
  });
}

describe.each(['vite7', 'vite'])('%s', (tool) => {
  test.each([
    ['dev', 'development'],
    ['preview', 'production'],
  ])('%s: the page, a worker, a worklet and the service worker agree', async (command, mode) => {
    if (command === 'preview') runTool(tool, ['build'], app);
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    const failure = new Promise((_, reject) => page.on('pageerror', reject));
    await page.goto(await serve(tool, command));
    const report = await Promise.race([page.locator('pre:not(:empty)').textContent(), failure]);

    const constants = { name: 'Atlas Pro', version: '1.4.0', max: 5, mode };
    expect(JSON.parse(report)).toEqual({
      page: constants,
      worker: constants,
      worklet: constants,
      serviceWorker: constants,
      script: '/app/sw.js',
      scope: '/app/',
      title: 'Atlas Pro',
      manifest: { name: 'Atlas Pro' },
    });
  });
});
