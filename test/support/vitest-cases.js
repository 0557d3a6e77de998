/**
 * Configs that an app shares with its tests. Each runs with Vitest's own `define` and with ours, and the test files
 * pass with both. The ecosystem tests run them in Vitest 4, and the framework tests in Vitest 5.
 */
const HEAD = "import { expect, test, vi } from 'vitest';";

const BROWSER = `browser: { enabled: true, headless: true, screenshotFailures: false, api: { host: '127.0.0.1' }, instances: [{ browser: 'chromium' }],
  provider: (await import('@vitest/browser-playwright')).playwright({ launchOptions: { executablePath: process.env.CHROMIUM_PATH } }) }`;

/** In `config`, `KEYS(values)` stands for the settings that define the values, with further plugins. */
export const CASES = {
  'the keys of a browser app': {
    config: `{ ...KEYS({ global: 'window', 'process.env': {}, 'import.meta.vitest': 'undefined', __VERSION__: '"1.4.0"',
      'process.platform': '"browser"' }, (await import('@vitejs/plugin-vue')).default()), test: { includeSource: ['inline.js'] } }`,
    count: 5,
    files: {
      'inline.js': "if (import.meta.vitest) import.meta.vitest.test('in source', () => {});",
      'read.js': `export const read = (name) => [global.x, process.env.SET, process.env[name], { ...process.env }.SET];
        export const platform = process.platform;`,
      'About.vue': '<template><p>{{ __VERSION__ }}</p></template>',
      'app.test.js': `${HEAD}
        import { createSSRApp } from 'vue';
        import { renderToString } from 'vue/server-renderer';
        import About from './About.vue';
        import { read } from './read.js';
        test('global', () => { global.x = 1; expect(read()[0]).toBe(1); });
        test('a write', () => { process.env.SET = 'a'; expect(read('SET').slice(1)).toEqual(['a', 'a', 'a']); });
        test('a stub', () => { vi.stubEnv('SET', 'b'); expect(read('SET').slice(1)).toEqual(['b', 'b', 'b']); });
        test('a template', async () => {
          // Vitest's own define does not reach a template.
          if (process.env.WAY === 'ours') expect(await renderToString(createSSRApp(About))).toBe('<p>1.4.0</p>');
        });`,
    },
  },
  'keys at the root and again in each project': {
    config: `{ ...KEYS(keysFor('root')), test: { projects: [
      { ...KEYS(keysFor('apart')), extends: false, test: { name: 'apart' } },
      { ...KEYS(keysFor('extending')), extends: true, test: { name: 'extending' } },
      { ...KEYS(keysFor('root')), extends: true, test: { name: 'root' } },
    ] } }`,
    count: 3,
    files: {
      'x.test.js': `${HEAD}
        test('each', ({ task }) => {
          expect([__NAME__, process.env.X]).toEqual([task.file.projectName, import.meta.env.X]);
          // With Vitest's own define, all projects share one variable.
          if (process.env.WAY === 'ours') expect(process.env.X).toBe(task.file.projectName);
        });`,
    },
  },
  'a variable of the environment, in a browser': {
    config: `{ ...KEYS({ 'import.meta.env.API': JSON.stringify(process.env.API), global: 'window', 'process.env': {} }),
      server: { host: '127.0.0.1' }, test: { api: { host: '127.0.0.1' }, ${BROWSER} } }`,
    count: 1,
    files: {
      'api.test.js': `${HEAD}
        test('read', () => expect([import.meta.env.API, global === window, process.env.A]).toEqual(['/api', true, undefined]));`,
    },
  },
};

const WAYS = {
  own: '(values, ...plugins) => ({ define: values, plugins })',
  ours: '(values, ...plugins) => ({ plugins: [define(values), plugins] })',
};

export function configOf(config, way) {
  return {
    'vitest.config.js': `import { define } from 'rollup-plugin-substitute';
      process.env.WAY = '${way}';
      const KEYS = ${WAYS[way]};
      const keysFor = (name) => ({ 'import.meta.env.X': JSON.stringify(name), __NAME__: JSON.stringify(name) });
      export default ${config};`,
  };
}

export const filesOf = ({ config, files }, way) => ({ ...files, ...configOf(config, way) });
