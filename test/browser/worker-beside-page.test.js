import { describe, expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { createProject, runTool } from '../support/project.js';

const APP = {
  'vite.config.js': `import { serviceWorker } from 'rollup-plugin-substitute/vite';
    export default { base: '/app/', plugins: [serviceWorker()] };`,
  'index.html': '<pre></pre><script type="module" src="/main.js"></script>',
  'name.js': 'export const name = "worker";',
  'sw.js': `import { name } from './name.js';
    export const VERSION = 3;
    if (!self.document) self.onmessage = ({ source }) => source.postMessage(name + VERSION);`,
  'main.js': `import sw from './sw.js?serviceworker';
    import source from './sw.js?raw';
    import { VERSION } from './sw.js';
    async function start() {
      await navigator.serviceWorker.register(sw.url, sw.options);
      const registration = await navigator.serviceWorker.ready;
      await registration.update();
      navigator.serviceWorker.onmessage = ({ data }) => {
        const hasUpdate = Boolean(registration.installing ?? registration.waiting);
        document.querySelector('pre').textContent = JSON.stringify({ sw, source, VERSION, data, hasUpdate });
      };
      registration.active.postMessage('');
    }
    start();`,
};

describe.each(['vite7', 'vite'])('%s', (tool) => {
  test.each(['dev', 'preview'])('%s: a service worker has the URL of its source', async (command) => {
    const app = createProject(APP);
    if (command === 'preview') runTool(tool, ['build'], app);
    const page = await openPage();
    const failure = new Promise((_, reject) => page.on('pageerror', reject));
    const address = await serve(tool, [command], app);
    // The second visit has the browser's cache, which holds one response for a URL.
    for (let visit = 0; visit < 2; visit++) {
      await page.goto(address);
      const report = await Promise.race([page.locator('pre:not(:empty)').textContent(), failure]);
      expect(JSON.parse(report)).toEqual({
        sw: { url: '/app/sw.js', options: { type: 'classic' } },
        source: APP['sw.js'],
        VERSION: 3,
        data: 'worker3',
        hasUpdate: false,
      });
    }
  });
});
