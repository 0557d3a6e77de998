import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { repository, runTool } from '../support/project.js';

const app = join(repository, 'fixtures/vite-app');

describe.each(['vite7', 'vite'])('%s', (tool) => {
  test.each([
    ['dev', 'development'],
    ['preview', 'production'],
  ])('%s: the page, a worker, a worklet and the service worker agree', async (command, mode) => {
    if (command === 'preview') runTool(tool, ['build'], app);
    const page = await openPage();
    const failure = new Promise((_, reject) => page.on('pageerror', reject));
    await page.goto(await serve(tool, [command], app));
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
