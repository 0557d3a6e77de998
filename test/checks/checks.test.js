import { basename, join } from 'node:path';
import terser from '@rollup/plugin-terser';
import { describe, expect, onTestFinished, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { serviceWorker } from '../../src/vite.ts';
import {
  bundle,
  MODERN,
  ROLLUP_LIKE,
  startBuild,
  virtualModule,
  VITE,
  viteBuild,
  viteServe,
} from '../support/hosts.js';
import { createProject, runTool } from '../support/project.js';
import { saveUntil } from '../support/watch.js';

const messages = ({ logs }) => logs.map((log) => log.message);
const failureOf = (promise) =>
  promise.then(
    () => 'no failure',
    (error) => error.message,
  );
const brief = (entries) =>
  entries.map(({ key, positions }) => [
    key,
    ...positions.map((at) => `${basename(at.file)}:${at.line}:${at.column}`),
  ]);

const FILES = { 'main.js': 'import "./b.js";\nout(a.USED, a.USED);', 'b.js': 'out(a.USED);' };
const VALUES = { 'a.USED': '"canary"', IDLE: 1, ALSO_IDLE: 2 };
const WORKERS = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': `import "./shared.js"; new Worker(new URL("./worker.js", import.meta.url));
    navigator.serviceWorker.register(new URL("./service.js", import.meta.url));`,
  'shared.js': 'out(SHARED);',
  'worker.js': 'import "./shared.js"; out(IN_WORKER, __LEFT_A__);',
  'service.js': 'out(IN_SERVICE, __LEFT_B__);',
};

describe.each([
  ['replace', (values, options) => replace({ values, ...options })],
  ['define', define],
])('%s', (name, plugin) => {
  test.each([...ROLLUP_LIKE, ...VITE])(
    '%s: onUnused names the idle keys, and no derived ones',
    async (host) => {
      const build = (onUnused) => bundle(FILES, [plugin(VALUES, { onUnused, objectGuards: true })], { host });
      expect(messages(await build('warn'))).toEqual([expect.stringContaining(': IDLE, ALSO_IDLE.')]);
      expect(await failureOf(build('error'))).toContain(': IDLE, ALSO_IDLE.');
    },
  );

  test.each(ROLLUP_LIKE)('%s: one report, whole, for cached modules and several outputs', async (host) => {
    const root = createProject(FILES);
    const reports = [];
    const plugins = [plugin(VALUES, { report: (entries) => reports.push(entries) })];
    const { cache } = (await startBuild(host, root, plugins)).build;
    const { build } = await startBuild(host, root, plugins, cache && { cache });
    for (const format of ['cjs', 'es']) await build.generate({ format });
    expect(reports.map(brief)).toEqual([
      [['a.USED', 'b.js:1:4', 'main.js:2:4', 'main.js:2:12'], ['IDLE'], ['ALSO_IDLE']],
    ]);
    expect(reports[0][0]).toMatchObject({ count: 3, files: [join(root, 'b.js'), join(root, 'main.js')] });
    expect(JSON.stringify(reports)).not.toContain('canary');
  });

  test('the table', async () => {
    const [table] = messages(await bundle(FILES, [plugin(VALUES, { report: true })]));
    expect(
      table
        .replace(/\S*\/b\.js/, 'b.js')
        .split('\n')
        .slice(1),
    ).toEqual([
      'key        count  files  first file',
      'a.USED     3      2      b.js',
      'IDLE       0      0      -',
      'ALSO_IDLE  0      0      -',
    ]);
  });

  const TYPOS = {
    'main.js':
      'import "./b.js";\nif (false) out(process.env.API_ULR, process.env.DEAD);\nout(1, process.env.API_ULR, process.env.API_URL);',
    'b.js': '\n\n out(process.env.SOMETHING_ELSE);',
  };
  const forbidding = () => plugin({ 'process.env.API_URL': '"canary"' }, { forbid: /process\.env\./ });

  test.each([...ROLLUP_LIKE, ...VITE])(
    '%s: forbid lists the live leftovers with their sources',
    async (host) => {
      const message = await failureOf(bundle(TYPOS, [forbidding()], { host }));
      expect(message).toMatch(/b\.js \(3:5\): process\.env\.SOMETHING_ELSE is still in the output\.\n/);
      expect(message).toMatch(
        /main\.js \(3:7\): process\.env\.API_ULR is still in the output\. Did you mean process\.env\.API_URL\?/,
      );
      expect(message).not.toMatch(/DEAD|canary/);
    },
  );

  test('forbid sees the minified chunk, and traces from it', async () => {
    const files = { ...TYPOS, 'b.js': 'let on = 1; on = 0; if (on) out(process.env.DEAD);' };
    const message = await failureOf(
      bundle(files, [forbidding(), terser()], { output: { sourcemap: 'inline' } }),
    );
    expect(message).toMatch(/^\S*main\.js \(3:7\): process\.env\.API_ULR[^\n]*$/);
  });

  test('forbid names a virtual module', async () => {
    const plugins = [forbidding(), virtualModule('settings', '\nout(process.env.OTHER);')];
    expect(await failureOf(bundle('import "settings";', plugins))).toMatch(
      /^settings \(2:4\): process\.env\.OTHER/,
    );
  });

  test('forbid names the chunk for a banner, and never prints a value', async () => {
    const options = { forbid: /__LEFT__|sk_[a-z]{3}/g };
    const message = await failureOf(
      bundle('out(KEY)', [plugin({ KEY: () => '"sk_canary"' }, options)], {
        output: { banner: '// __LEFT__' },
      }),
    );
    expect(message).toMatch(/^main\.js \(1:3\): __LEFT__ is still.*\nmain\.js \(\d+:5\): .*not shown/);
    expect(message).not.toContain('sk_');
  });

  describe.each(VITE)('%s', (host) => {
    const values = { SHARED: 1, IN_WORKER: 2, IN_SERVICE: 3, IDLE: 4 };

    test.each(['added', 'listed'])('workers count, with the plugin %s for them', async (how) => {
      const reports = [];
      const plugins = [
        serviceWorker(),
        plugin(values, { onUnused: 'warn', report: (entries) => reports.push(brief(entries)) }),
      ];
      const worker = how === 'listed' ? { plugins: () => [plugin(values)] } : {};
      const built = await viteBuild(host, createProject(WORKERS), plugins, { worker });
      expect(messages(built).filter((message) => message.includes('Unused'))).toEqual([
        expect.stringContaining(': IDLE.'),
      ]);
      expect(reports).toEqual([
        [
          ['SHARED', 'shared.js:1:4'],
          ['IN_WORKER', 'worker.js:1:26'],
          ['IN_SERVICE', 'service.js:1:4'],
          ['IDLE'],
        ],
      ]);
    });

    test('workers count for a wrapped plugin too', async () => {
      const inner = plugin({ SHARED: 1, IN_WORKER: 2, IN_SERVICE: 3 }, { onUnused: 'error' });
      const wrapped = {
        ...inner,
        transform(...args) {
          return inner.transform.apply(this, args);
        },
      };
      expect(
        (await viteBuild(host, createProject(WORKERS), [serviceWorker(), wrapped])).files['sw.js'],
      ).toContain('out(3,');
    });

    test('leftovers in workers are listed together', async () => {
      const plugins = [plugin(values, { forbid: /__LEFT_\w+/ }), serviceWorker()];
      const message = await failureOf(viteBuild(host, createProject(WORKERS), plugins));
      expect(message).toMatch(/worker\.js \(1:37\): __LEFT_A__/);
      expect(message).toMatch(/service\.js \(1:16\): __LEFT_B__/);
    });

    test('a library with two formats reports once', async () => {
      const reports = [];
      const lib = { entry: 'main.js', formats: ['es', 'cjs'] };
      await viteBuild(
        host,
        createProject(FILES),
        [plugin(VALUES, { report: (entries) => reports.push(entries[0].count) })],
        { build: { lib } },
      );
      expect(reports).toEqual([3]);
    });

    test('the dev server stays quiet', async () => {
      const plugins = [
        serviceWorker(),
        plugin(values, { onUnused: 'error', forbid: /__LEFT_\w+/, report: true }),
      ];
      const { get, server, logs } = await viteServe(host, createProject(WORKERS), plugins, {
        optimizeDeps: { noDiscovery: true },
      });
      expect(await get('/sw.js')).toContain('out(3, __LEFT_B__)');
      await server.close();
      expect(
        logs.filter(({ level, message }) => level !== 'info' || message.includes(`plugin ${name}`)),
      ).toEqual([]);
    });
  });

  test('with every check off there are no hooks for them', () => {
    expect(Object.keys(plugin(VALUES, {}))).not.toContain('generateBundle');
    expect(Object.keys(plugin(VALUES, { report: true }))).toContain('generateBundle');
  });
});

test.each(MODERN)(
  '%s: a key that only a banner holds is used, and an idle pattern is named',
  async (host) => {
    const plugin = replace({
      values: { TOP: 1 },
      patterns: [{ find: /idle/g, replacement: '' }],
      onUnused: 'warn',
    });
    expect(messages(await bundle('out()', [plugin], { host, output: { banner: 'out(TOP);' } }))).toEqual([
      expect.stringContaining(': /idle/g.'),
    ]);
  },
);

test("the Rollup CLI's last output can be the one that uses a key", () => {
  const config = `import replace from 'rollup-plugin-substitute';
    export default { input: 'main.js', plugins: [replace({ values: { TOP: 1 }, onUnused: 'error', report: true })],
      output: [{ file: 'a.js' }, { file: 'b.js', banner: () => new Promise((done) => setTimeout(done, 50, '// TOP')) }] };`;
  const { stderr } = runTool(
    'rollup',
    ['-c'],
    createProject({ 'main.js': 'out()', 'rollup.config.js': config }),
  );
  expect(stderr.match(/^TOP .*/gm)).toEqual(['TOP  1      1      b.js']);
});

test.each(['rollup', 'rolldown'])(
  'a %s watcher with two outputs reports once for each build',
  async (name) => {
    const root = createProject('out(A);');
    const reports = [];
    const ends = [];
    const watcher = (await import(name)).watch({
      input: `${root}/main.js`,
      output: [{ file: `${root}/dist/a.js` }, { file: `${root}/dist/b.js`, banner: '// TOP' }],
      plugins: [
        replace({
          values: { A: 1, TOP: 2 },
          report: (entries) => reports.push(entries.map(({ count }) => count)),
        }),
      ],
    });
    onTestFinished(() => watcher.close());
    watcher.on('event', ({ code }) => code === 'END' && ends.push(reports.splice(0)));
    await expect.poll(() => ends, { timeout: 20_000 }).toEqual([[[1, 1]]]);
    await saveUntil(root, { 'main.js': 'out(A, A);' }, () => ends.at(-1), [[2, 1]]);
  },
);

test.each(VITE)('%s: pages and public files count for replace', async (host) => {
  const root = createProject({ 'index.html': '<title>TITLE __LEFT__</title>', 'public/a.txt': 'PUBLIC' });
  const options = { values: { TITLE: 1, PUBLIC: 2 }, publicFiles: '*', onUnused: 'error' };
  expect((await viteBuild(host, root, [replace(options)])).files).toMatchObject({ 'a.txt': '2' });
  expect(await failureOf(viteBuild(host, root, [replace({ ...options, forbid: /__LEFT__/ })]))).toMatch(
    /index\.html \(1:9\): __LEFT__/,
  );
});

test('forbid names the dot that kept a key from matching, and its advice works', async () => {
  const build = (delimiters) =>
    bundle('out("__LANG__.json", "MY__LANG__");', [
      replace({ values: { __LANG__: 'en' }, forbid: /\b__LANG__/, delimiters }),
    ]);
  const { message } = await build().catch((error) => error);
  const [, advised] = /before a dot.*`delimiters: (.*)`/.exec(message);
  expect((await build(new Function(`return ${advised}`)())).run()).toEqual(['en.json', 'MY__LANG__']);
});
