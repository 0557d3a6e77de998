/**
 * Configs that an app shares with its tests. Each runs with Vitest's own `define` and with ours, and the test files
 * pass with both. The ecosystem tests run them in Vitest 4, and the framework tests in Vitest 5.
 */
const HEAD = "import { expect, test, vi } from 'vitest';";

const BROWSER = `browser: { enabled: true, headless: true, screenshotFailures: false, api: { host: '127.0.0.1' }, instances: [{ browser: 'chromium' }],
  provider: (await import('@vitest/browser-playwright')).playwright({ launchOptions: { executablePath: process.env.CHROMIUM_PATH } }) }`;

/** Each project must read its own name, in whatever way, and the key that only the root has. */
const OWN_NAME = `${HEAD}
  test('each', ({ task }) => {
    const name = task.file.projectName.replace(' (chromium)', '');
    const { a, b } = __OBJECT__;
    expect([__NAME__, a, b, __OBJECT__.a, __BUILT__ > 0]).toEqual([name, name, undefined, name, true]);
    // With Vitest's own define, all projects share one variable.
    const { X } = import.meta.env;
    if (process.env.WAY !== 'own') expect([X, import.meta.env.X]).toEqual([name, name]);
  });`;
const ROOT_KEYS = `{ ...keysFor('root'), __OBJECT__: '{"a":"root","b":1}', __BUILT__: String(performance.now()) }`;
const keysOf = (name) => `{ ...keysFor('${name}'), __OBJECT__: '{"a":"${name}"}' }`;

/**
 * In `config`, `KEYS(values)` stands for the settings that define the values, with further plugins. `configs` holds
 * further config files.
 */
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
  'a value at the root that differs at each load': {
    config: `{ ...KEYS(${ROOT_KEYS}), test: { projects: [
      { ...KEYS(${keysOf('inline')}), extends: true, test: { name: 'inline' } },
      './vitest.merged.config.js',
    ] } }`,
    configs: {
      'vitest.merged.config.js': `(await import('vitest/config')).mergeConfig(KEYS(${ROOT_KEYS}), { ...KEYS(${keysOf('merged')}), test: { name: 'merged' } })`,
    },
    count: 2,
    files: { 'x.test.js': OWN_NAME },
  },
  'projects that extend another file': {
    config: `{ test: { projects: [
      { ...KEYS(${keysOf('one')}), extends: './vite.config.js', test: { name: 'one' } },
      { ...KEYS(${keysOf('two')}), extends: './vite.config.js', test: { name: 'two' } },
    ] } }`,
    configs: { 'vite.config.js': `KEYS(${ROOT_KEYS})` },
    count: 2,
    files: { 'x.test.js': OWN_NAME },
  },
  'a project in a browser that extends the root': {
    config: `{ ...KEYS({ ...${ROOT_KEYS}, 'process.env': {} }), server: { host: '127.0.0.1' }, test: { api: { host: '127.0.0.1' }, projects: [
      { ...KEYS(${keysOf('page')}), extends: true, test: { name: 'page', ${BROWSER} } },
    ] } }`,
    count: 1,
    files: { 'x.test.js': OWN_NAME.replace("process.env.WAY !== 'own'", 'true') },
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

export function configOf(config, way, file = 'vitest.config.js') {
  return {
    [file]: `import { define } from 'rollup-plugin-substitute';
      process.env.WAY = '${way}';
      const KEYS = ${WAYS[way]};
      const keysFor = (name) => ({ 'import.meta.env.X': JSON.stringify(name), __NAME__: JSON.stringify(name) });
      export default ${config};`,
  };
}

export const filesOf = ({ config, configs = {}, files }, way) =>
  Object.assign(
    { ...files },
    configOf(config, way),
    ...Object.entries(configs).map(([file, other]) => configOf(other, way, file)),
  );
