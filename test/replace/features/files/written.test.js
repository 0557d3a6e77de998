import { createHash } from 'node:crypto';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import dts from 'vite-plugin-dts';
import { describe, expect, test } from 'vitest';
import { readFileClock } from '../../../../src/host/written/clock.ts';
import { define, replace, text } from '../../../../src/index.ts';
import {
  EVERY_VITE,
  loadVite,
  ROLLUP_LIKE,
  startBuild,
  viteBuild,
  viteConfig,
} from '../../../support/hosts.js';
import { createProject, writeFiles } from '../../../support/project.js';

const MAIN = { 'main.js': 'out("Atlas");' };
const atlas = (options) => replace({ values: { Atlas: 'Atlas Pro' }, ...options });
const read = (root, name) => readFileSync(join(root, 'dist', name), 'utf8');
const writer = (root, files, hook = 'writeBundle') => ({
  name: 'writer',
  [hook]: () => writeFiles(join(root, 'dist'), files),
});
const aboutAssets = (logs) => logs.map(({ message }) => message).filter((one) => one.includes('`assets`'));

describe.each([...ROLLUP_LIKE, ...EVERY_VITE])('%s', (host) => {
  const isVite = host.startsWith('Vite');
  const isOld = /Rollup [12]/.test(host);
  const lastHook = host === 'Rollup 1' ? 'writeBundle' : 'closeBundle';

  /** Builds two formats into `dist`, and returns the logs. */
  async function build(root, plugins, { write = true, emptyOutDir = false, ...output } = {}) {
    if (isVite) {
      const lib = { entry: 'main.js', formats: ['es', 'cjs'], fileName: 'main' };
      const options = { lib, write, emptyOutDir, rollupOptions: { output } };
      return (await viteBuild(host, root, plugins, { build: options })).logs;
    }
    const { build: started, logs } = await startBuild(host, root, plugins);
    for (const format of ['es', 'cjs']) {
      const options = { format, dir: join(root, 'dist'), entryFileNames: `main.${format}.js`, ...output };
      await started[write ? 'write' : 'generate'](options);
    }
    await started.close?.();
    return logs;
  }

  // Rollup 1 and 2 cannot be made to wait for a coarse clock before other plugins start.
  const firstHooks = !isOld || [1, 2, 3].every(readFileClock) ? ['buildStart'] : [];

  test.each([...new Set([...firstHooks, 'generateBundle', 'writeBundle', lastHook])])(
    'a file from %s is replaced once, and older files stay',
    async (hook) => {
      const root = createProject({
        ...MAIN,
        'dist/types/old.d.ts': 'Atlas __OLD__',
        'dist/old.js': '__OLD__',
      });
      const plugins = [
        atlas({ assets: '**', forbid: /__OLD__/ }),
        replace({ values: { Pro: 'Pro Max' }, assets: '**/*.d.ts' }),
        writer(root, { 'types/a.d.ts': 'Atlas' }, hook),
      ];
      expect(aboutAssets(await build(root, plugins))).toEqual([]);
      expect(read(root, 'types/a.d.ts')).toBe('Atlas Pro Max');
      expect(read(root, 'types/old.d.ts')).toBe('Atlas __OLD__');
    },
  );

  test.skipIf(isOld)('the slowest and latest hook is waited for, and its key counts as used', async () => {
    const root = createProject(MAIN);
    const handler = () => sleep(30).then(() => writeFiles(root, { 'dist/a.txt': 'KEY' }));
    let entries;
    const options = { assets: 'a.txt', onUnused: 'error', report: (given) => (entries = given) };
    const slow = { name: 'slow', enforce: 'post', closeBundle: { order: 'post', handler } };
    await build(root, [replace({ values: { KEY: 1 }, ...options }), slow]);
    expect(read(root, 'a.txt')).toBe('1');
    expect(entries).toMatchObject([{ count: 1, files: ['a.txt'] }]);
    await expect(
      build(root, [replace({ values: { KEY: 1, NO: 1 }, ...options }), slow], { emptyOutDir: true }),
    ).rejects.toThrow(/Unused.*: NO\./);
  });

  test('encodings, text() and the mode hold, and a link is not followed', async () => {
    const root = createProject({ ...MAIN, 'own.txt': 'KEY' });
    const wide = (word) => Buffer.from(`\uFEFF${word}`, 'utf16le');
    function writeBundle() {
      writeFiles(join(root, 'dist'), { 'a.json': '"KEY"', 'wide.txt': wide('KEY'), 'run.txt': 'KEY' });
      chmodSync(join(root, 'dist/run.txt'), 0o755);
      if (!existsSync(join(root, 'dist/link'))) symlinkSync(root, join(root, 'dist/link'), 'junction');
      writeFiles(root, { 'own.txt': 'KEY' });
    }
    await build(root, [
      replace({ values: { KEY: text('"Co"') }, assets: /json|txt/ }),
      { name: 'w', writeBundle },
    ]);
    expect(JSON.parse(read(root, 'a.json'))).toBe('"Co"');
    expect(readFileSync(join(root, 'dist/wide.txt'))).toEqual(wide('"Co"'));
    expect(read(root, '../own.txt')).toBe('KEY');
    if (process.platform !== 'win32') expect(statSync(join(root, 'dist/run.txt')).mode & 0o777).toBe(0o755);
  });

  test.each([
    [`z.${createHash('md5').update('KEY').digest('hex').slice(0, 8)}.txt`, 'KEY', /holds a hash/],
    ['z.json', '"KEY"', /z\.json.*invalid JSON/],
  ])('a failure in %s changes no file', async (name, content, message) => {
    const root = createProject(MAIN);
    const plugins = [
      replace({ values: { KEY: '"' }, assets: /json|txt/ }),
      writer(root, { 'a.txt': 'KEY', [name]: content }),
    ];
    await expect(build(root, plugins)).rejects.toThrow(message);
    expect([read(root, 'a.txt'), read(root, name)]).toEqual(['KEY', content]);
    expect(readdirSync(join(root, 'dist')).join()).not.toContain('.tmp');
  });

  test('what a later hook makes of a finished file or a module is not replaced again', async () => {
    const root = createProject('export const title = "Atlas";');
    let title;
    const later = {
      name: 'later',
      transform: (code) => void (title ??= /title = (".*")/.exec(code)?.[1]),
      [lastHook]() {
        copyFileSync(join(root, 'dist/a.d.ts'), join(root, 'dist/b.d.ts'));
        writeFiles(root, { 'dist/c.json': `{ "title": ${title}, "other": "Atlas" }` });
      },
    };
    await build(root, [atlas({ assets: /\.(?:ts|json)$/ }), writer(root, { 'a.d.ts': 'Atlas' }), later]);
    expect(read(root, 'b.d.ts')).toBe('Atlas Pro');
    expect(JSON.parse(read(root, 'c.json'))).toEqual({ title: 'Atlas Pro', other: 'Atlas Pro' });
  });

  test('without writing, no file is changed or searched', async () => {
    const root = createProject(MAIN);
    const plugins = [
      atlas({ assets: '*.js', forbid: /__A__/ }),
      writer(root, { 'a.js': 'Atlas __A__' }, 'generateBundle'),
    ];
    await build(root, plugins, { write: false });
    expect(readdirSync(join(root, 'dist'))).toEqual(['a.js']);
    expect(read(root, 'a.js')).toBe('Atlas __A__');
  });

  test.each(['sw.js', 'a/b.html', 'a.css'])(
    '`forbid` searches %s, and both of its fixes work',
    async (name) => {
      const root = createProject(MAIN);
      const run = (options) =>
        build(root, [
          replace({ values: { __API__: 'x' }, forbid: /__API__/, ...options }),
          writer(root, { [name]: '"__API__"', 'a.md': '__API__' }, lastHook),
        ]);
      const { message } = await run().catch((error) => error);
      const [, asset, excluded] = /\(1:1\): __API__ is still.*Add "(.*)" to `assets`.*add "(.*)" to/.exec(
        message,
      );
      await run({ forbid: { pattern: /__API__/, exclude: excluded } });
      await run({ assets: asset });
      expect(read(root, name)).toBe('"x"');
    },
  );

  test("define's `forbid` searches a written script", async () => {
    const root = createProject(MAIN);
    const plugins = [define({ __API__: 1 }, { forbid: /__AP\w+/ }), writer(root, { 'sw.js': '__APY__' })];
    await expect(build(root, plugins)).rejects.toThrow(/sw\.js \(1:0\): __APY__.*Did you mean __API__/);
  });

  test.skipIf(host === 'Rollup 1').each([true, false])(
    'a pattern that names no file warns once, with write: %s',
    async (write) => {
      const root = createProject({ ...MAIN, 'dist/old.txt': '' });
      function generateBundle({ format }) {
        if (format === 'cjs') this.emitFile({ type: 'asset', fileName: 'a.json', source: '1' });
      }
      const plugins = [atlas({ assets: ['a.json', 'old.txt', /\.dts$/] }), { name: 'emit', generateBundle }];
      expect(aboutAssets(await build(root, plugins, { write }))).toEqual([
        expect.stringContaining('"old.txt" in `assets` names no file'),
        expect.stringContaining('/\\.dts$/ in `assets` names no file'),
      ]);
    },
  );

  test.each([
    ['a function', ({ names, name }) => `assets/${(names ? names[0] : name).length}-[hash][extname]`],
    ['a pattern', 'assets/[name]-[hash][extname]'],
  ])('a fixed name has no hash, whatever %s in `assetFileNames` says', async (_kind, assetFileNames) => {
    const root = createProject(MAIN);
    function generateBundle() {
      this.emitFile({ type: 'asset', fileName: 'assets/my-manifest.txt', source: 'Atlas' });
    }
    await build(root, [atlas({ assets: '**/*.txt' }), { name: 'emit', generateBundle }], { assetFileNames });
    expect(read(root, 'assets/my-manifest.txt')).toBe('Atlas Pro');
  });

  test.runIf(isVite)('`forbid` searches only the public files that `publicFiles` names', async () => {
    const root = createProject({
      ...MAIN,
      'public/a.js': '__A__',
      'public/b.js': 'Atlas; __B__',
      'public/c.html': '__C__',
    });
    const run = (publicFiles) => build(root, [atlas({ publicFiles, assets: '*.js', forbid: /__[A-C]__/ })]);
    await run();
    expect(read(root, 'b.js')).toBe('Atlas; __B__');
    for (const name of ['a.js', 'b.js', 'c.html']) await expect(run(name)).rejects.toThrow(`${name} (1:`);
  });

  test.runIf(isVite)('vite-plugin-dts', async () => {
    const root = createProject({
      'src/main.ts': 'export const version = "__VERSION__";\nexport const name = "Atlas";',
      'tsconfig.json': JSON.stringify({
        compilerOptions: { types: [], lib: ['es5'], rootDir: 'src' },
        include: ['src'],
      }),
    });
    const values = { __VERSION__: '1.4.0', Atlas: 'Atlas Pro' };
    const plugins = [replace({ values, assets: '**/*.d.ts', forbid: /__[A-Z]+__/ }), dts()];
    const lib = { entry: 'src/main.ts', formats: ['es', 'cjs'], fileName: 'main' };
    const { logs } = await viteBuild(host, root, plugins, { build: { lib, write: true } });
    expect(read(root, 'main.d.ts')).toMatch(
      /version = "1\.4\.0";\s+export declare const name = "Atlas Pro";/,
    );
    expect(aboutAssets(logs)).toEqual([]);
  });

  test.runIf(isVite && host !== 'Vite 5')('a pattern need name a file in only one environment', async () => {
    const root = createProject({ ...MAIN, 'index.html': '' });
    const environments = {
      client: {},
      ssr: { build: { outDir: 'server', rollupOptions: { input: join(root, 'main.js') } } },
    };
    const plugins = [atlas({ assets: ['index.html', 'main.js', 'typo'] })];
    const { config, logs } = await viteConfig(root, plugins, { builder: {}, environments });
    await (await (await loadVite(host)).createBuilder(config)).buildApp();
    expect(aboutAssets(logs)).toEqual([expect.stringContaining('"typo" in')]);
  });
});

describe.each(['Rollup 4', 'Rolldown'])('%s', (host) => {
  test('a script need not close the bundle, and what it writes between its calls stays', async () => {
    const root = createProject(MAIN);
    const { build } = await startBuild(host, root, [
      atlas({ assets: '*.txt' }),
      writer(root, { 'a.txt': 'Atlas' }),
    ]);
    await build.write({ dir: join(root, 'dist') });
    expect(read(root, 'a.txt')).toBe('Atlas Pro');
    writeFiles(root, { 'dist/b.txt': 'Atlas' });
    await build.write({ dir: join(root, 'dist') });
    writeFiles(root, { 'dist/c.txt': 'Atlas' });
    await build.close();
    expect(['a', 'b', 'c'].map((name) => read(root, `${name}.txt`))).toEqual(['Atlas Pro', 'Atlas', 'Atlas']);
  });

  test('builds and outputs that run at once replace nothing twice', async () => {
    const root = createProject(MAIN);
    async function run(name) {
      const { build } = await startBuild(host, root, [
        atlas({ assets: '**' }),
        writer(root, { [`${name}.txt`]: 'Atlas' }),
      ]);
      await Promise.all(
        ['es', 'cjs'].map((format) => build.write({ format, file: join(root, `dist/${name}.${format}.js`) })),
      );
      await build.close();
    }
    await Promise.all(['a', 'b'].map(run));
    const names = readdirSync(join(root, 'dist'));
    expect(names.map((name) => /Atlas(?: Pro)*/.exec(read(root, name))[0])).toEqual(
      Array(6).fill('Atlas Pro'),
    );
  });

  test('with the output beside the sources, those are left alone', async () => {
    const root = createProject(MAIN);
    const saved = { ...MAIN, 'src/a.js': 'Atlas' };
    const editor = {
      name: 'editor',
      [host === 'Rolldown' ? 'closeBundle' : 'writeBundle']: () =>
        writeFiles(root, { ...saved, 'extra.js': 'Atlas' }),
    };
    const { build } = await startBuild(host, root, [atlas({ assets: '**' }), editor]);
    await build.write({ file: join(root, 'bundle.js') });
    await build.close();
    for (const [name, content] of Object.entries({ ...saved, 'extra.js': 'Atlas Pro' }))
      expect(read(root, `../${name}`)).toBe(content);
  });

  test('an output plugin reaches them too', async () => {
    const root = createProject(MAIN);
    const { build, logs } = await startBuild(host, root, [writer(root, { 'a.txt': 'Atlas' })]);
    await build.write({
      dir: join(root, 'dist'),
      plugins: [atlas({ assets: ['*.txt', 'typo'], phase: 'chunks' })],
    });
    expect(read(root, 'a.txt')).toBe('Atlas Pro');
    expect(logs.map(({ message }) => message)).toEqual([expect.stringContaining('"typo" in')]);
  });
});
