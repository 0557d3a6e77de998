import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { createProject, repository, runTool } from '../support/project.js';

const NEIGHBOURS = {
  alone: 'null',
  'beside Inspect': 'Inspect({ build: true })',
  'with wrapped hooks': 'wrapHooks()',
};

function copyApp(neighbour) {
  const root = createProject({
    'vite.config.js': `import Inspect from 'vite-plugin-inspect';
      import { wrapHooks } from '../../test/support/wrap-hooks.js';
      import config from './vite.config.ts';
      export default { ...config, plugins: [config.plugins, ${neighbour}] };`,
  });
  cpSync(join(repository, 'fixtures/vite-app'), root, { recursive: true });
  return root;
}

describe.each(['vite7', 'vite'])('%s', (tool) => {
  test.each([
    ['dev', 'alone'],
    ['dev', 'beside Inspect'],
    ['dev', 'with wrapped hooks'],
    ['preview', 'alone'],
    ['preview', 'beside Inspect'],
    ['preview', 'with wrapped hooks'],
  ])('%s, %s: the page, a worker, a worklet and the service worker agree', async (command, company) => {
    const app = copyApp(NEIGHBOURS[company]);
    const mode = command === 'dev' ? 'development' : 'production';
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
