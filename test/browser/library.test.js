import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { createProject, runTool } from '../support/project.js';

const LIBRARY = {
  'vite.config.js': `import { define } from 'rollup-plugin-substitute';
    import { serviceWorker } from 'rollup-plugin-substitute/vite';
    export default {
      plugins: [define({ __GAIN__: 3 }), serviceWorker()],
      build: { lib: { entry: 'index.js', formats: ['es'], fileName: 'index' } },
    };`,
  'index.js': `export async function ask() {
    const audio = new OfflineAudioContext(1, 128, 44100);
    await audio.audioWorklet.addModule(new URL('./gain.ts', import.meta.url));
    return new Promise((done) => (new AudioWorkletNode(audio, 'gain').port.onmessage = ({ data }) => done(data)));
  }`,
  'gain.ts': `import { unit } from './unit.js';
    registerProcessor('gain', class extends AudioWorkletProcessor {
      constructor() { super(); this.port.postMessage((__GAIN__ as number) + unit); }
      process() { return true; }
    });`,
  'unit.js': 'export const unit = " é";',
};
const APP = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js':
    'import { ask } from "gain"; ask().then((answer) => (document.title = answer), (error) => (document.title = error));',
  'node_modules/gain/package.json': '{ "name": "gain", "type": "module", "main": "index.js" }',
};

test.each(['vite7', 'vite'])(
  'a worklet of a library from %s loads in apps without the plugin',
  async (libraryTool) => {
    const library = createProject(LIBRARY);
    runTool(libraryTool, ['build'], library);
    const page = await openPage();
    for (const tool of ['vite7', 'vite']) {
      const app = createProject(APP);
      cpSync(join(library, 'dist'), join(app, 'node_modules/gain'), { recursive: true });
      runTool(tool, ['build'], app);
      for (const command of ['dev', 'preview']) {
        await page.goto(await serve(tool, [command], app));
        await expect.poll(() => page.title(), { timeout: 20_000, message: `${tool} ${command}` }).toBe('3 é');
      }
    }
  },
);
