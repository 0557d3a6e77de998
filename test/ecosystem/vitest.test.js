import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findChromium } from '../support/browser.js';
import { createProject, runTool } from '../support/project.js';
import { CASES, filesOf } from '../support/vitest-cases.js';

const VALUES = `{ __DEV__: 'false', __MAX__: process.env.MAX ?? '5', __CFG__: '{"a":[1]}',
  'process.env.TEAM': '"blue"', 'import.meta.env.TIER': '"free"' }`;
const WAYS = {
  "Vitest's own": `define: ${VALUES}`,
  ours: `plugins: [define(${VALUES})]`,
  // Vitest cannot be given functions.
  'ours with functions': `plugins: [define(Object.fromEntries(Object.entries(${VALUES}).map(([key, value]) => [key, () => value])))]`,
};
const BROWSER = `browser: { enabled: true, headless: true, screenshotFailures: false, api: { host: '127.0.0.1' }, instances: [{ browser: 'chromium' }],
  provider: playwright({ launchOptions: { executablePath: process.env.CHROMIUM_PATH } }) }`;

/** Each test puts what it saw in its `meta`, which the report shows. */
const FILES = {
  'read.js':
    'export const read = () => [__DEV__, __MAX__, __CFG__.a, process.env.TEAM, import.meta.env.TIER];',
  'read.test.js': `import { test, vi } from 'vitest';
    import { read } from './read.js';
    const see = (change) => test('', ({ task }) => { change(); task.meta.seen = read(); });
    see(() => {});
    see(() => { vi.stubGlobal('__MAX__', 6); vi.stubEnv('TIER', 'paid'); });
    see(() => { vi.unstubAllGlobals(); vi.unstubAllEnvs(); });
    see(() => { __DEV__ = true; });
    see(() => { __DEV__ = false; });`,
};
const seen = (max = 5) => [
  [false, max, [1], 'blue', 'free'],
  [false, 6, [1], 'blue', 'paid'],
  [false, max, [1], 'blue', 'free'],
  [true, max, [1], 'blue', 'free'],
  [false, max, [1], 'blue', 'free'],
];

/** `way` is a name in `WAYS`, or the settings themselves. */
function project(way, settings) {
  const root = createProject({
    ...FILES,
    'vitest.config.js': `import { playwright } from '@vitest/browser-playwright';
      import { define } from 'rollup-plugin-substitute';
      export default { ${WAYS[way] ?? way}, test: { ${settings} } };`,
  });
  const read = (file) => JSON.parse(readFileSync(join(root, file), 'utf8'));
  function run(env) {
    runTool('vitest', ['run', '--reporter=json', '--outputFile=report.json'], root, env);
    return read('report.json').testResults[0].assertionResults.map(({ meta }) => meta.seen);
  }
  return { run, read };
}

describe.each(['ours', 'ours with functions'])('%s', (way) => {
  test.each([
    ['forks', "pool: 'forks'"],
    ['threads', "pool: 'threads'"],
    ['vmThreads', "pool: 'vmThreads'"],
    ['projects', "projects: [{ extends: true, test: { name: 'one' } }]"],
  ])("with %s, tests read, stub and assign as with Vitest's own", (_mode, settings) => {
    expect([project(way, settings).run(), project("Vitest's own", settings).run()]).toEqual([seen(), seen()]);
  });

  test('in browser mode, no key is undefined', () => {
    const env = { CHROMIUM_PATH: findChromium() };
    const [ours, own] = [way, "Vitest's own"].map((one) => project(one, BROWSER).run(env));
    expect([ours[0], own[0]]).toEqual([seen()[0], seen()[0]]);
    expect(ours).toEqual(own);
  });

  test('with fsModuleCache, a changed value is seen', () => {
    const { run } = project(way, "experimental: { fsModuleCache: true, fsModuleCachePath: '.cache' }");
    expect([run({ MAX: '1' }), run({ MAX: '2' })]).toEqual([seen(1), seen(2)]);
  });

  test.each(['v8', 'istanbul'])('%s counts no branch and no function of ours', (provider) => {
    const [ours, own] = [way, "Vitest's own"].map((one) => {
      const { run, read } = project(
        one,
        `coverage: { enabled: true, provider: '${provider}', reporter: 'json-summary', include: ['read.js'] }`,
      );
      run();
      return read('coverage/coverage-summary.json').total;
    });
    expect([ours.branches, ours.statements.pct, ours.functions.pct]).toEqual([own.branches, 100, 100]);
  });
});

describe.each(Object.keys(CASES))('%s', (name) => {
  test.each(['own', 'ours'])('%s', (way) => {
    const root = createProject(filesOf(CASES[name], way));
    const { stdout } = runTool('vitest', ['run'], root, { API: '/api', CHROMIUM_PATH: findChromium() });
    expect(stdout).toContain(`Tests  ${CASES[name].count} passed`);
  });
});

test('the members of an object for `process.env` keep their values and types', () => {
  const root = createProject({
    'vitest.config.js': `import { define } from 'rollup-plugin-substitute';
      export default { plugins: [define({ 'process.env': { DEBUG: false, API: '/ours' } })] };`,
    'a.test.js': `import { expect, test } from 'vitest';
      test('', () => {
        const { DEBUG } = process.env;
        process.env.OTHER = 'set';
        expect([DEBUG, process.env.DEBUG, process.env.API, process.env.OTHER]).toEqual([false, false, '/ours', 'set']);
        process.env.API = '/changed';
        expect(process.env.API).toBe('/changed');
      });`,
  });
  expect(runTool('vitest', ['run'], root, { API: '/real' }).stdout).toContain('1 passed');
});

test.each([
  ['a copy', '{ ...plugin }'],
  ['a copy with its own `apply`', "{ ...plugin, apply: 'serve' }"],
  ['a wrapper that calls `config`', '{ ...plugin, config(...args) { return plugin.config(...args); } }'],
])('with %s, tests read, stub and assign', (_name, listed) => {
  const way = `plugins: [((plugin) => (${listed}))(define(${VALUES}))]`;
  expect(project(way, '').run()).toEqual(seen());
});

/** Runs one test in each of `projects`, or else at the root. Gives what each has put in `seen`. */
function seenWith(config, body, files = {}) {
  const root = createProject({
    ...files,
    'vitest.config.js': `import { define, replace } from 'rollup-plugin-substitute';
      export default ${config};`,
    'a.test.js': `import { test, vi } from 'vitest';
      test('', async ({ task }) => { const seen = (task.meta.seen = []); ${body} });`,
  });
  runTool('vitest', ['run', '--reporter=json', '--outputFile=report.json'], root);
  const { testResults } = JSON.parse(readFileSync(join(root, 'report.json'), 'utf8'));
  return testResults.map(({ assertionResults: [{ meta }] }) => meta.seen);
}

describe('of two plugins with the same key', () => {
  const dotted = (value) =>
    `{ __A__: '"${value}"', 'import.meta.env.B': '"${value}"', 'process.env.C': '"${value}"' }`;
  const objects = (value) =>
    `{ __A__: () => '"${value}"', 'import.meta.env': { B: '${value}' }, 'process.env': { C: '${value}' } }`;
  const READ = 'seen.push(__A__, import.meta.env.B, process.env.C);';
  // `replace` would find the whole name in a string too.
  const STUB = "vi.stubGlobal('__' + 'A__', 'stub'); vi.stubEnv('B', 'stub'); vi.stubEnv('C', 'stub');";
  const thrice = (value) => [value, value, value];

  test.each([
    ['both plain', `define(${dotted('first')}), define(${dotted('second')})`],
    ['objects second', `define(${dotted('first')}), define(${objects('second')})`],
    ['objects first', `define(${objects('first')}), define(${dotted('second')})`],
    ['replace second', `define(${dotted('first')}), replace(${dotted('second')})`],
    ['replace first', `replace(${dotted('first')}), define(${dotted('second')})`, 'first'],
    ['by `enforce`', `define(${dotted('second')}), { ...define(${dotted('first')}), enforce: 'pre' }`],
  ])('%s: the first wins, as in a build', (_name, plugins, stubbed = 'stub') => {
    const stub = stubbed === 'stub' ? STUB : '';
    expect(seenWith(`{ plugins: [${plugins}] }`, READ + stub + READ)).toEqual([
      [...thrice('first'), ...thrice(stubbed)],
    ]);
  });

  test("the first of a project's own wins, whether or not it extends the root", () => {
    const own = `plugins: [define(${dotted('first')}), define(${dotted('second')})]`;
    const projects = [true, false].map((one) => `{ ${own}, extends: ${one}, test: { name: '${one}' } }`);
    const config = `{ plugins: [define(${dotted('root')})], test: { projects: [${projects}] } }`;
    expect(seenWith(config, READ)).toEqual([thrice('first'), thrice('first')]);
  });

  test("a project's wins over the root's, also where one of them has an object", () => {
    const project = (keys, name) =>
      `{ plugins: [define(${keys})], extends: true, test: { name: '${name}' } }`;
    const projects = [project(dotted('own'), 'dotted'), project(objects('own'), 'objects')];
    for (const keys of [dotted, objects]) {
      const config = `{ plugins: [define(${keys('root')})], test: { projects: [${projects}] } }`;
      expect(seenWith(config, READ)).toEqual([thrice('own'), thrice('own')]);
    }
  });
});

test.each([
  ['include', "define(values, { include: '**/in.js' })"],
  ['exclude', "define(values, { exclude: '**/*.test.js' })"],
  ['a hook filter', "(await import('vite')).withFilter(define(values), { transform: { id: /in\\.js/ } })"],
])('with %s, no value becomes a real global or variable', (_name, plugin) => {
  const values = `{ __A__: '"s"', 'import.meta.env.B': '"s"', 'process.env.C': '"s"', 'process.env': { D: 's' } }`;
  const read = '[globalThis.__A__, import.meta.env.B, process.env.C, process.env.D]';
  const seen = seenWith(
    `{ plugins: [${plugin.replace('values', values)}] }`,
    `seen.push((await import('./in.js')).default, (0, eval)('${read.replace('import.meta', 'process')}'));`,
    { 'in.js': `export default ${read};` },
  );
  expect(seen).toEqual([[Array(4).fill('s'), Array(4).fill(null)]]);
});
