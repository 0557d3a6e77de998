/** `assets` changes the files of its own build, whole and once, and no others. */
import fs, { appendFileSync, createWriteStream, readdirSync, readFileSync, renameSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { replace } from '../../../../src/index.ts';
import { loadVite, startBuild, viteBuild, viteConfig } from '../../../support/hosts.js';
import { createProject, writeFiles } from '../../../support/project.js';
import { saveUntil } from '../../../support/watch.js';

const MAIN = { 'main.js': 'console.log(1);' };
const read = (root, name) => readFileSync(join(root, name), 'utf8');
const on = (hook, handler) => ({ name: `on-${hook}`, [hook]: handler });
const writer = (root, files, hook = 'writeBundle') => on(hook, () => writeFiles(root, files));
const withKey = (assets, KEY = 'value', options) => replace({ values: { KEY }, assets, ...options });
const atlas = (assets) => replace({ values: { Atlas: 'Atlas Pro' }, assets });

function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** Writes `main.js` to the folder, and returns the warnings. */
async function build(host, root, plugins, folder = 'dist', options = {}) {
  const output = { entryFileNames: 'bundle.js', ...options };
  const warnings = (logs) => logs.filter(({ level }) => level === 'warn').map(({ message }) => message);
  if (host.startsWith('Vite')) {
    const rollupOptions = { input: join(root, 'main.js'), output };
    const settings = { write: true, emptyOutDir: false, outDir: folder, rollupOptions };
    const { logs } = await viteBuild(host, root, plugins, { build: settings });
    return warnings(logs).filter((message) => message.includes('`assets`'));
  }
  const { build: started, logs } = await startBuild(host, root, plugins);
  await started.write({ format: 'es', dir: join(root, folder), ...output });
  await started.close();
  return warnings(logs);
}

describe.each(['Rollup 2', 'Rollup 4', 'Rolldown', 'Vite 8'])('%s', (host) => {
  const filler = `${'x'.repeat(99)}\n`.repeat(5000);
  async function* slowly(parts) {
    for (const part of parts) yield await sleep(15, part);
  }

  test.each([
    ['writeFile', (path, parts) => writeFile(path, parts.join(''))],
    ['pipe', (path, parts) => pipeline(Readable.from(parts), createWriteStream(path))],
    ['slow pipe', (path, parts) => pipeline(slowly(parts), createWriteStream(path))],
  ])('a %s that nobody awaits ends before its file is read', async (_kind, write) => {
    const root = createProject(MAIN);
    const parts = ['KEY ', filler, filler, filler, ' KEY'];
    let written;
    const start = () => void (written = write(join(root, 'dist/a.txt'), parts));
    expect(await build(host, root, [withKey('*.txt'), on('writeBundle', start)])).toEqual([]);
    await written;
    expect(read(root, 'dist/a.txt').replaceAll(filler, '.')).toBe('value ... value');
  });

  test.each([
    ['writeBundle', 'waits'],
    ['writeBundle', 'has ended'],
    ['buildStart', 'waits'],
  ])('a file that the build into dist/pro writes in %s is its own, when it %s', async (hook, timing) => {
    const root = createProject(MAIN);
    const [hasBegun, hasWritten, isOuterDone] = [gate(), gate(), gate()];
    async function writeAndWait() {
      await hasBegun;
      writeFiles(root, { 'dist/pro/a.txt': 'KEY' });
      if (timing === 'waits') await (hasWritten.open(), isOuterDone);
    }
    const inner = build(host, root, [withKey('*.txt', 'pro'), on(hook, writeAndWait)], 'dist/pro');
    const outer = [
      withKey('**/*.txt', 'free'),
      on('transform', async () => void (await (hasBegun.open(), timing === 'waits' ? hasWritten : inner))),
      writer(root, { 'dist/a.txt': 'KEY', 'dist/sub/a.txt': 'KEY' }),
    ];
    await Promise.all([build(host, root, outer).finally(isOuterDone.open), inner]);
    expect(['', 'sub/', 'pro/'].map((name) => read(root, `dist/${name}a.txt`))).toEqual([
      'free',
      'free',
      'pro',
    ]);
  });

  test('a path that was a chunk of an earlier build is read like any other', async () => {
    const root = createProject(MAIN);
    const run = (plugin) => build(host, root, [plugin, writer(root, { 'dist/sw.js': 'KEY' })]);
    await build(host, root, [withKey('*.js')], 'dist', { entryFileNames: 'sw.js' });
    await expect(run(replace({ values: {}, forbid: /KEY/ }))).rejects.toThrow('sw.js (1:0): KEY');
    await run(withKey('*.js'));
    expect(read(root, 'dist/sw.js')).toBe('value');
  });

  test.each(['buildStart', 'writeBundle'])(
    'what a second build appends in %s is replaced alone',
    async (hook) => {
      const root = createProject({ ...MAIN, 'dist/log.txt': '' });
      for (const _build of [1, 2, 3]) {
        await build(host, root, [
          replace({ values: { Atlas: 'Atlas Pro', A: () => 'B', B: 'C' }, assets: '*.txt' }),
          replace({ values: { Pro: 'Pro Max' }, assets: '*.txt' }),
          on(hook, () => appendFileSync(join(root, 'dist/log.txt'), 'Atlas A B;')),
        ]);
      }
      expect(read(root, 'dist/log.txt')).toBe('Atlas Pro Max B C;'.repeat(3));
    },
  );

  test("what a plugin merges into another process's result is replaced alone", async () => {
    const root = createProject({ ...MAIN, 'dist/a.json': '{"old":"Atlas Pro"}' });
    const merge = () =>
      writeFiles(root, {
        'dist/a.json': JSON.stringify({
          top: 'Atlas',
          ...JSON.parse(read(root, 'dist/a.json')),
          end: 'Atlas',
        }),
      });
    await build(host, root, [atlas('a.json'), on('writeBundle', merge)]);
    expect(Object.values(JSON.parse(read(root, 'dist/a.json')))).toEqual(Array(3).fill('Atlas Pro'));
  });

  test('a file that is written anew comes out the same each time', async () => {
    const root = createProject(MAIN);
    for (const _build of [1, 2]) {
      await build(host, root, [atlas('a.txt'), writer(root, { 'dist/a.txt': 'Atlas, Atlas Products' })]);
      expect(read(root, 'dist/a.txt')).toBe('Atlas Pro, Atlas Pro Products');
    }
  });

  test.each(['[hash]-[name][extname]', '[hash]/[name][extname]', 'a/[hash:10].[name].[ext]'])(
    'a name from %s holds a hash',
    async (assetFileNames) => {
      function emit() {
        this.emitFile({ type: 'asset', name: 'a.txt', source: 'KEY' });
      }
      // Rollup 2 has no lengths.
      const options = {
        assetFileNames: host === 'Rollup 2' ? assetFileNames.replace(':10', '') : assetFileNames,
      };
      const plugins = [withKey('**/*.txt'), on('buildStart', emit)];
      await expect(build(host, createProject(MAIN), plugins, 'dist', options)).rejects.toThrow(
        'holds a hash',
      );
    },
  );

  test('fixed names that look somewhat like hashed ones are not refused', async () => {
    const root = createProject(MAIN);
    const names = ['v1_draft', 'v2-Final', '20240131', 'schema01', 'v1_2_3-4'].map(
      (one) => `assets/openapi-${one}.json`,
    );
    function emit() {
      for (const fileName of names) this.emitFile({ type: 'asset', fileName, source: '"KEY"' });
    }
    await build(host, root, [withKey('**/*.json'), on('buildStart', emit)]);
    expect(names.map((name) => read(root, `dist/${name}`))).toEqual(names.map(() => '"value"'));
  });

  test.each([
    ['[name]-[hash][extname]', { fileName: 'asset-manifest.json' }],
    ['[name].[hash].[ext]', { fileName: 'asset.settings.json' }],
    ['assets/[name]-[hash][extname]', { fileName: 'assets/a-prodEU01.json', name: 'a-prodEU01.json' }],
  ])('under %s, the fixed name of %j is not refused', async (assetFileNames, asset) => {
    const root = createProject(MAIN);
    function emit() {
      this.emitFile({ type: 'asset', source: '"KEY"', ...asset });
    }
    await build(host, root, [withKey('**/*.json'), on('buildStart', emit)], 'dist', { assetFileNames });
    expect(read(root, `dist/${asset.fileName}`)).toBe('"value"');
  });

  test('a hash that a plugin passes on in a name of its own gets a warning', async () => {
    const asset = {
      type: 'asset',
      source: '"KEY"',
      name: 'w-BY7-EwgA.json',
      fileName: 'assets/w-BY7-EwgA.json',
    };
    function emit() {
      this.emitFile(asset);
    }
    const warnings = await build(host, createProject(MAIN), [withKey('**/*.json'), on('buildStart', emit)]);
    expect(warnings).toEqual([expect.stringContaining('w-BY7-EwgA.json. If that name holds a hash')]);
  });
});

test("a worker's name holds a hash, though Vite emits it as a fixed one", async () => {
  const root = createProject({
    'main.js': 'new Worker(new URL("./w.js", import.meta.url));',
    'w.js': 'console.log("KEY");',
  });
  const plugin = withKey('**/*.js', 'value', { workers: false });
  // Vite 8 writes the temporary folder's name into the worker, which would give another hash at each run.
  await expect(build('Vite 7', root, [plugin])).rejects.toThrow('holds a hash');
});

test('a file that stays open is left whole, with a warning, and one that is only read is not', async () => {
  const root = createProject(MAIN);
  const opened = [];
  onTestFinished(() => opened.forEach((descriptor) => fs.closeSync(descriptor)));
  function start() {
    writeFiles(root, { 'dist/log.txt': 'KEY', 'dist/done.txt': 'KEY' });
    opened.push(fs.openSync(join(root, 'dist/log.txt'), 'a'), fs.openSync(join(root, 'dist/done.txt'), 'r'));
  }
  const warnings = await build('Rollup 4', root, [withKey('*.txt'), on('writeBundle', start)]);
  fs.writeSync(opened[0], ' end');
  expect(warnings).toEqual([expect.stringMatching(/log\.txt is still being written.*await/)]);
  expect([read(root, 'dist/log.txt'), read(root, 'dist/done.txt')]).toEqual(['KEY end', 'value']);
});

// Permissions do not stop root, so the file system refuses in their place.
test.each(['writeFileSync', 'renameSync'])(
  'if %s fails in one folder, no file is changed',
  async (method) => {
    const root = createProject(MAIN);
    const files = { 'dist/a.txt': 'KEY', 'dist/locked/b.txt': 'KEY', 'dist/z.txt': 'KEY' };
    const real = fs[method];
    onTestFinished(() => ((fs[method] = real), syncBuiltinESMExports()));
    function lock() {
      writeFiles(root, files);
      fs[method] = (path, ...rest) => {
        if (!path.includes('locked')) return real(path, ...rest);
        throw Object.assign(new Error(`EACCES: permission denied, open '${path}'`), { code: 'EACCES' });
      };
      syncBuiltinESMExports();
    }
    await expect(build('Rollup 4', root, [withKey('**/*.txt'), on('writeBundle', lock)])).rejects.toThrow(
      /cannot change \S*dist\/locked\/b\.txt \(EACCES\), so it has changed no file/,
    );
    expect(Object.keys(files).map((name) => read(root, name))).toEqual(Object.values(files));
    expect(readdirSync(join(root, 'dist')).sort()).toEqual(['a.txt', 'bundle.js', 'locked', 'z.txt']);
  },
);

test('nothing blocks the thread', async () => {
  const wait = vi.spyOn(Atomics, 'wait');
  onTestFinished(() => wait.mockRestore());
  const root = createProject(MAIN);
  await build('Rollup 4', root, [
    withKey('*.txt', 1, { forbid: /KEY/ }),
    writer(root, { 'dist/a.txt': 'KEY' }),
  ]);
  expect([read(root, 'dist/a.txt'), wait.mock.calls]).toEqual(['1', []]);
});

test('a file in the folder of a later output counts from the start of the build', async () => {
  const root = createProject(MAIN);
  const plugins = [withKey('*.txt'), writer(root, { 'es/a.txt': 'KEY', 'cjs/a.txt': 'KEY' }, 'buildStart')];
  const { build: started } = await startBuild('Rollup 4', root, plugins);
  for (const format of ['es', 'cjs']) await started.write({ format, dir: join(root, format) });
  expect([read(root, 'es/a.txt'), read(root, 'cjs/a.txt')]).toEqual(['value', 'value']);
});

describe.each(['Rollup 4', 'Rolldown'])('%s, with the output beside the entry', (host) => {
  test.each(['transform', 'writeBundle'])('a glob leaves a source that is saved in %s', async (hook) => {
    const root = createProject({ ...MAIN, 'a.html': 'KEY', 'b.html': 'KEY' });
    function save() {
      writeFiles(root, { 'a.html': 'KEY saved', swap: 'KEY saved', 'new.html': 'KEY' });
      renameSync(join(root, 'swap'), join(root, 'b.html'));
    }
    const warnings = await build(host, root, [withKey('*.html', 1, { forbid: /KEY/ }), on(hook, save)], '.');
    expect(['a', 'b', 'new'].map((name) => read(root, `${name}.html`))).toEqual([
      'KEY saved',
      'KEY saved',
      '1',
    ]);
    expect(warnings).toEqual(Array(2).fill(expect.stringContaining('seems to be a source')));
  });

  test("a literal name reaches any file, and a glob an earlier process's result", async () => {
    const root = createProject({ ...MAIN, 'a.html': 'Atlas', 'b.txt': 'Atlas Pro' });
    const plugins = [atlas(['./a.html', '*.txt']), writer(root, { 'a.html': 'Atlas!', 'b.txt': 'Atlas!' })];
    expect(await build(host, root, plugins, '.')).toEqual([]);
    expect([read(root, 'a.html'), read(root, 'b.txt')]).toEqual(['Atlas Pro!', 'Atlas Pro!']);
  });
});

describe.each(['Rollup 4', 'Rolldown', 'Vite 7', 'Vite 8'])('the watcher of %s', (host) => {
  async function watch(root, plugins) {
    const input = join(root, 'src/main.js');
    if (host.startsWith('Vite')) {
      const settings = { watch: {}, outDir: 'public', emptyOutDir: false, rollupOptions: { input } };
      const { config, logs } = await viteConfig(root, plugins, { publicDir: false, build: settings });
      return { logs, watcher: await (await loadVite(host)).build(config) };
    }
    const logs = [];
    const bundler = await import(host === 'Rolldown' ? 'rolldown' : 'rollup');
    const output = { file: join(root, 'public/bundle.js') };
    const watcher = bundler.watch({ input, output, plugins, onLog: (_level, log) => void logs.push(log) });
    watcher.on('event', ({ result }) => result?.close());
    return { logs, watcher };
  }

  test.each([
    ['a glob', { assets: ['*.html', '*.txt'] }],
    ['a name', { assets: ['index.html', '*.txt'], forbid: /KEY/ }],
    ['`forbid` alone', { forbid: /KEY/ }],
  ])('a page that is saved during a rebuild is left alone by %s', async (_kind, options) => {
    const root = createProject({ 'src/main.js': 'console.log(0);', 'public/index.html': 'KEY' });
    let hasChanged = false;
    function transform(code, id) {
      if (!id.endsWith('main.js')) return;
      hasChanged = code.includes('1');
      // The plugin writes `rare.txt` only when its source has changed, and `always.txt` in every build.
      const written = {
        'public/always.txt': `KEY ${hasChanged}`,
        ...(hasChanged && { 'public/rare.txt': 'KEY' }),
      };
      writeFiles(root, { ...written, ...(hasChanged && { 'public/index.html': 'KEY saved' }) });
    }
    const { logs, watcher } = await watch(root, [
      replace({ values: { KEY: 'value' }, ...options }),
      on('transform', transform),
    ]);
    onTestFinished(() => watcher.close());
    const ends = [];
    watcher.on('event', ({ code, error }) => /^(?:END|ERROR)$/.test(code) && ends.push(error ?? hasChanged));
    await expect.poll(() => ends.length, { timeout: 20_000 }).toBeGreaterThan(0);
    await saveUntil(root, { 'src/main.js': 'console.log(1);' }, () => ends.some(Boolean), true);
    await watcher.close();

    expect(ends.filter((end) => typeof end !== 'boolean')).toEqual([]);
    expect(read(root, 'public/index.html')).toBe('KEY saved');
    expect(logs.map(({ message }) => message).join()).toMatch(/index\.html has changed during the build/);
    if (options.assets)
      expect([read(root, 'public/always.txt'), read(root, 'public/rare.txt')]).toEqual([
        'value true',
        'value',
      ]);
  });
});

test.each(['[hash].[ext]', '[hash][extname]'])(
  'beside %s, a fixed name is not refused',
  async (assetFileNames) => {
    const root = createProject(MAIN);
    const names = ['manifest.json', 'service-worker.js'];
    function emit() {
      for (const fileName of names) this.emitFile({ type: 'asset', fileName, source: 'KEY' });
    }
    await build('Rollup 4', root, [withKey(names), on('buildStart', emit)], 'dist', { assetFileNames });
    expect(names.map((name) => read(root, `dist/${name}`))).toEqual(['value', 'value']);
  },
);

test.each(['Rollup 4', 'Rolldown'])(
  '%s: a build into a subfolder gets only the files that it wants',
  async (host) => {
    const root = createProject(MAIN);
    const [isInnerBusy, isOuterDone] = [gate(), gate()];
    const wait = on('renderChunk', async () => void (await (isInnerBusy.open(), isOuterDone)));
    const outer = [
      withKey('**/*.json'),
      on('transform', async () => void (await isInnerBusy)),
      writer(root, { 'dist/js/a.json': 'KEY' }),
    ];
    await Promise.all([
      build(host, root, outer).finally(isOuterDone.open),
      build(host, root, [withKey('*.txt', 'inner', { forbid: /KEY/ }), wait], 'dist/js'),
    ]);
    expect(read(root, 'dist/js/a.json')).toBe('value');
  },
);

test("beside the entry, an earlier process's result may be written anew before Rollup names its folder", async () => {
  const root = createProject({ ...MAIN, 'a.json': 'old value' });
  const plugins = [withKey('*.json'), writer(root, { 'a.json': 'KEY' }, 'buildEnd')];
  expect([await build('Rollup 4', root, plugins, '.'), read(root, 'a.json')]).toEqual([[], 'value']);
});
