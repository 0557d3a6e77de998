import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { filesOfSection } from '../support/docs.js';
import { createProject, execute, runTool } from '../support/project.js';

const APP = filesOfSection('docs/recipes.md', 'Build once, set values at deploy time');
const AWKWARD = `/a?b="c"&d='é'\\\n</script>\u2028\${e}`;

async function expectSettings(page, url, value) {
  const seen = [];
  page.on('console', (message) => message.type() === 'log' && seen.push(message.text()));
  page.on('pageerror', (error) => seen.push(error.message));
  await page.goto(url);
  await expect.poll(() => seen, { timeout: 20_000 }).toEqual([`page ${value}`, `worker ${value}`]);
  page.removeAllListeners();
}

describe.each(['vite6', 'vite7', 'vite'])(
  "%s: the manual's settings reach the page and the worker",
  (tool) => {
    test('in two deployments of one build', async () => {
      const built = createProject(APP);
      expect(runTool(tool, ['build'], built).stderr).toBe('');
      const page = await openPage();
      for (const API_URL of ['/one', AWKWARD]) {
        const deployed = createProject({
          'deploy.js': APP['deploy.js'],
          'settings-script.js': APP['settings-script.js'],
        });
        cpSync(join(built, 'dist'), join(deployed, 'dist'), { recursive: true });
        execute(process.execPath, ['deploy.js'], deployed, { API_URL });
        const url = await serve(tool, ['preview', '--base', '/app/'], deployed);
        await expectSettings(page, `${url}deep/route`, API_URL);
      }
    });

    test.each(['/app/', '/'])('in dev, under %s', async (base) => {
      const root = createProject({ ...APP, '.env': 'API_URL=/dev' });
      const url = await serve(tool, ['--base', base], root);
      await expectSettings(await openPage(), `${url}deep/route`, '/dev');
    });
  },
);

test('the dev server names a missing variable', async () => {
  const response = await fetch(`${await serve('vite', [], createProject(APP))}settings.js`);
  expect([response.status, await response.text()]).toEqual([
    500,
    expect.stringContaining('not set: API_URL'),
  ]);
});

test('`precache` leaves out the settings, even those of an earlier deployment', () => {
  const root = createProject({
    ...APP,
    'offline.config.js': `import { serviceWorker } from 'rollup-plugin-substitute/vite'; import app from './vite.config.js';
      export default { ...app, plugins: [app.plugins, serviceWorker({ precache: true })] };`,
    'src/main.ts': "navigator.serviceWorker.register(new URL('./sw.js', import.meta.url));",
    'src/sw.js': 'console.log(self.__WB_MANIFEST);',
    'dist/settings.js': '',
  });
  runTool('vite', ['build', '--config', 'offline.config.js'], root);
  const worker = readFileSync(join(root, 'dist/sw.js'), 'utf8');
  expect(worker).toContain('/app/index.html');
  expect(worker).not.toContain('settings.js');
});
