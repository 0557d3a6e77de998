import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { replace, text } from '../../../../src/index.ts';
import { EVERY_VITE, ROLLUP_LIKE, startBuild, viteBuild } from '../../../support/hosts.js';
import { createProject } from '../../../support/project.js';

/** As late as a plugin can emit. */
const emitter = (host, files, describeFile = (fileName) => ({ fileName })) => {
  function handler() {
    for (const [name, source] of Object.entries(files))
      this.emitFile({ type: 'asset', source, ...describeFile(name) });
  }
  return {
    name: 'emitter',
    enforce: 'post',
    generateBundle: /Rollup [12]/.test(host) ? handler : { order: 'post', handler },
  };
};

async function build(host, plugins, files = { 'main.js': 'out("Atlas");' }) {
  const root = createProject(files);
  const config = {
    build: { rollupOptions: { input: `${root}/${Object.keys(files)[0]}` }, assetsInlineLimit: 0 },
  };
  const { output } = host.startsWith('Vite')
    ? await viteBuild(host, root, plugins, config)
    : await (await startBuild(host, root, plugins)).build.generate({ format: 'es' });
  return Object.fromEntries(output.map((file) => [file.fileName, Buffer.from(file.code ?? file.source)]));
}

describe.each([...ROLLUP_LIKE, ...EVERY_VITE])('%s', (host) => {
  test("a later plugin's files are replaced once, each in its own way", async () => {
    const forms = (word, name) => ({
      'types/a.d.ts': Buffer.from(`export const a: "${word}";`),
      'manifest.json': Buffer.from(`{ "name": "${name}" }`),
      'wide.txt': Buffer.from(`\uFEFF${word}`, 'utf16le'),
      'binary.txt': Buffer.from('\0\u0001 Atlas'),
      'a.js.map': Buffer.from('{ "names": ["Atlas"] }'),
      'other.md': Buffer.from('Atlas'),
    });
    let entries;
    const plugin = replace({
      values: { Atlas: 'Atlas Pro', __NAME__: text('"Co"') },
      assets: ['**/*.d.ts', 'manifest.json', /\.(?:txt|map|js)$/],
      onUnused: 'error',
      report: (given) => (entries = given),
    });
    const built = await build(host, [plugin, emitter(host, forms('Atlas', '__NAME__'))]);
    expect(built).toMatchObject(forms('Atlas Pro', '\\"Co\\"'));
    expect(Object.values(built).join()).not.toContain('Pro Pro');
    expect(entries.map(({ count }) => count)).toEqual([3, 1]);
  });

  test('`forbid` searches them', async () => {
    const plugins = (assets) => [
      replace({ values: { __API__: 1 }, assets, forbid: /__[A-Z]+__/ }),
      emitter(host, { 'a.json': '"__APY__"' }),
    ];
    await build(host, plugins(undefined));
    await expect(build(host, plugins('*.json'))).rejects.toThrow(
      /a\.json \(1:1\): __APY__ is still.*Did you mean __API__/,
    );
  });

  test('a value that breaks JSON is an error', async () => {
    const plugins = [
      replace({ values: { KEY: 'a"b' }, assets: '*.json' }),
      emitter(host, { 'a.json': '"KEY"' }),
    ];
    await expect(build(host, plugins)).rejects.toThrow(/a\.json.*text\(\)/);
  });

  test.each([
    ['the bundler', (name) => ({ name })],
    ['a plugin', () => ({ fileName: `a.${createHash('md5').update('KEY').digest('hex').slice(0, 8)}.txt` })],
  ])('a name that %s has hashed is an error, if the content would change', async (_who, describeFile) => {
    const plugins = (source) => [
      replace({ values: { KEY: 1 }, assets: '**/*.txt' }),
      emitter(host, { 'a.txt': source }, describeFile),
    ];
    await build(host, plugins('nothing'));
    await expect(build(host, plugins('KEY'))).rejects.toThrow(
      /\.txt, whose name holds a hash.*assetFileNames/,
    );
  });
});

test.each(EVERY_VITE)('%s: pages, styles, workers and public files are not replaced again', async (host) => {
  const built = await build(
    host,
    [replace({ values: { Atlas: 'Atlas Pro' }, assets: '**', publicFiles: '**' })],
    {
      'index.html': '<title>Atlas</title><script type="module" src="/main.js"></script>',
      'main.js': 'import "./a.css"; new Worker(new URL("./w.js", import.meta.url));',
      'a.css': 'a::after { content: "Atlas" }',
      'w.js': 'out("Atlas");',
      'public/a.txt': 'Atlas',
    },
  );
  expect(
    Object.values(built)
      .join()
      .match(/Atlas(?: Pro)*/g),
  ).toEqual(Array(4).fill('Atlas Pro'));
});

test('`assets` is a key among flat keys', () => {
  expect(replace({ assets: 'files' }).transform('assets', '/a.js').code).toBe('files');
});

test.each(['Rollup 4', 'Vite 8'])(
  '%s: JSON that was a string in a module, as in CRXJS, is replaced once',
  async (host) => {
    let manifest;
    const crx = {
      name: 'crx',
      enforce: 'post',
      resolveId: (id) => (id === '/@crx/manifest' ? id : null),
      load: (id) =>
        id === '/@crx/manifest' ? `export default ${JSON.stringify('{"name":"Atlas","a":"A"}')}` : null,
      transform: (code, id) =>
        void (id === '/@crx/manifest' && (manifest = JSON.parse(JSON.parse(code.slice(15))))),
      generateBundle() {
        const source = JSON.stringify({ ...manifest, added: 'Atlas', late: 'B' }, null, 2);
        this.emitFile({ type: 'asset', fileName: 'manifest.json', source });
      },
    };
    const plugins = [
      replace({ values: { Atlas: 'Atlas Pro', A: 'B', B: 'C' }, assets: 'manifest.json' }),
      crx,
    ];
    const built = await build(host, plugins, { 'main.js': 'import "/@crx/manifest"; out(1);' });
    expect(JSON.parse(built['manifest.json'])).toEqual({
      name: 'Atlas Pro',
      a: 'B',
      added: 'Atlas Pro',
      late: 'C',
    });
  },
);
