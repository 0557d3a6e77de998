import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import vue from '@vitejs/plugin-vue';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../../src/index.ts';
import { bundle, EVERY_VITE, viteBuild, viteServe } from '../../support/hosts.js';
import { createProject } from '../../support/project.js';

const PAGE = '<script type="module" src="/main.js"></script>';
const atlas = (options) => replace({ values: { Atlas: 'Atlas Pro' }, preventAssignment: true, ...options });
const marksIn = (text) =>
  [...text.replace(/sourceMappingURL.*/g, '').matchAll(/\w+:Atlas(?: Pro)*/g)].map(([mark]) => mark).sort();
/** Vite 5 inlines a worker as base64. */
const textOf = ({ files }) =>
  Object.values(files)
    .join('\n')
    .replace(/(?<=encodedJs = ")[^"]+/, (encoded) => atob(encoded));
const marksInBuild = (built) => marksIn(textOf(built));
const replacedOnce = (...places) => places.map((place) => `${place}:Atlas Pro`).sort();

const KINDS = ['dedicated', 'shared', 'imported', 'inline', 'nested'];
const WORKERS = {
  'index.html': PAGE,
  'main.js': `
    import Imported from './imported.js?worker';
    import Inline from './inline.js?worker&inline';
    new Imported(); new Inline();
    new Worker(new URL('./dedicated.js', import.meta.url), { type: 'module' });
    new SharedWorker(new URL('./shared.js', import.meta.url), { type: 'module' });`,
  ...Object.fromEntries(KINDS.map((kind) => [`${kind}.js`, `postMessage(["${kind}:Atlas", COUNT]);`])),
  'dedicated.js':
    'postMessage(["dedicated:Atlas", COUNT]); new Worker(new URL("./nested.js", import.meta.url));',
};
const both = (options) => [atlas(options), define({ COUNT: 'COUNT + 1' }, options)];

describe.each(EVERY_VITE)('%s', (host) => {
  describe('workers', () => {
    const same = both();
    test.each([
      ['with no extra config', both(), undefined],
      ['listed again in worker.plugins', both(), () => both()],
      ['with the same objects in worker.plugins', same, () => same],
      ['only in worker.plugins', both({ workers: false }), () => both()],
    ])('are reached once %s', async (_name, plugins, workerPlugins) => {
      const built = await viteBuild(host, createProject(WORKERS), plugins, {
        worker: { plugins: workerPlugins },
      });
      expect(marksInBuild(built)).toEqual(replacedOnce(...KINDS));
      expect(textOf(built).match(/COUNT(?: \+ 1)*/g)).toEqual(KINDS.map(() => 'COUNT + 1'));
    });

    test('are reached in dev, and `workers: false` opts out of both', async () => {
      const root = createProject(WORKERS);
      const url = '/shared.js?worker_file&type=module';
      expect(await (await viteServe(host, root, both())).get(url)).toContain(
        '["shared:Atlas Pro", COUNT + 1]',
      );
      expect(await (await viteServe(host, root, both({ workers: false }))).get(url)).toContain(
        '["shared:Atlas", COUNT]',
      );
      expect(marksInBuild(await viteBuild(host, root, both({ workers: false })))).toEqual(
        KINDS.map((kind) => `${kind}:Atlas`).sort(),
      );
    });
  });

  test('SSR modules', async () => {
    const root = createProject('export default ["ssr:Atlas", N];');
    const plugins = () => [atlas(), define({ N: 1 })];
    const { server } = await viteServe(host, root, plugins());
    const { files } = await viteBuild(host, root, plugins(), { build: { ssr: 'main.js' } });
    const built = await import(`data:text/javascript,${encodeURIComponent(files['main.js'])}`);
    for (const module of [built, await server.ssrLoadModule('/main.js')])
      expect(module.default).toEqual(['ssr:Atlas Pro', 1]);
  });

  test.each([undefined, 'pre', 'post'])('pages, styles and raw text, with enforce: %s', async (enforce) => {
    const root = createProject({
      'index.html': `<title>title:Atlas</title><style>a::after { content: "style:Atlas" }</style>
        <script>console.log("classic:Atlas")</script><script type="module">console.log("module:Atlas")</script>${PAGE}`,
      'main.js':
        'import "./a.css"; import b from "./b.css?inline"; import c from "./c.ts?raw"; console.log(b, c, "main:Atlas");',
      'a.css': 'b::after { content: "css:Atlas" }',
      'b.css': 'b::after { content: "inline:Atlas" }',
      'c.ts': '// raw:Atlas',
    });
    const expected = replacedOnce('title', 'style', 'classic', 'module', 'main', 'css', 'inline', 'raw');
    expect(atlas({ enforce }).enforce).toBe(enforce);
    expect(marksInBuild(await viteBuild(host, root, [atlas({ enforce })]))).toEqual(expected);

    const { get } = await viteServe(host, root, [atlas({ enforce })]);
    const page = await get('/');
    const urls = [
      /src="([^"]*html-proxy[^"]*)"/.exec(page)[1].replace('&amp;', '&'),
      '/main.js',
      '/a.css',
      '/b.css?inline',
      '/c.ts?raw',
    ];
    expect(marksIn([page, ...(await Promise.all(urls.map((url) => get(url))))].join('\n'))).toEqual(expected);
  });

  test('a value is escaped for the raw string that it lands in', async () => {
    const files = {
      'main.js': 'import text from "./a.txt?raw"; out(text);',
      'a.txt': '\uFEFFKEY\nKEY\t"quoted"\n',
    };
    const plugin = () => replace({ KEY: '"a\\b"\n', '"quoted"': 'Q', nKEY: 'wrong' });
    const expected = '\uFEFF"a\\b"\n\n"a\\b"\n\tQ\n';
    expect((await bundle(files, [plugin()], { host })).run()).toEqual([expected]);
    const { server } = await viteServe(host, createProject(files), [plugin()]);
    expect((await server.ssrLoadModule('/a.txt?raw')).default).toBe(expected);
  });

  // The installed Vue plugin calls into Vite 8, which fails on Vite 5's config. The VitePress fixture covers that one.
  test.skipIf(host === 'Vite 5').each(['before', 'after'])(
    'the blocks of a Vue component, listed %s its compiler',
    async (order) => {
      const root = createProject({
        'index.html': PAGE,
        'main.js': 'import A from "./A.vue"; console.log(A);',
        'A.vue':
          '<script lang="ts">console.log("script:Atlas"); export default {}</script><template>template:Atlas</template><style>a::after { content: "style:Atlas" }</style>',
      });
      const plugins = () => (order === 'before' ? [atlas(), vue()] : [vue(), atlas()]);
      const expected = replacedOnce('script', 'template', 'style');
      expect(marksInBuild(await viteBuild(host, root, plugins()))).toEqual(expected);
      const { get } = await viteServe(host, root, plugins(), { optimizeDeps: { exclude: ['vue'] } });
      expect(marksIn((await get('/A.vue')) + (await get('/A.vue?vue&type=style&index=0&lang.css')))).toEqual(
        expected,
      );
    },
  );

  test.each([
    [{ include: '**/*.js' }, true],
    [{ include: /\.js$/ }, true],
    [{ include: /\?mark/ }, true],
    [{ exclude: '**/a.js' }, false],
    [{ exclude: /\?mark/ }, false],
  ])('%o meets an id with a query', async (options, isReplaced) => {
    const built = await bundle(
      { 'main.js': 'import "./a.js?mark";', 'a.js': 'out("Atlas", COUNT);' },
      both(options),
      { host },
    );
    expect(built.run({ COUNT: 0 })).toEqual(isReplaced ? ['Atlas Pro', 1] : ['Atlas', 0]);
  });

  describe('pre-bundled dependencies', () => {
    const FILES = {
      'index.html': PAGE,
      'main.js': 'import "first";',
      'node_modules/first/package.json': '{ "name": "first", "type": "module" }',
      'node_modules/first/index.js': 'import "second"; console.log("first:Atlas", COUNT);',
      'node_modules/second/package.json': '{ "name": "second" }',
      'node_modules/second/index.js': 'exports.a = console.log("second:Atlas", COUNT);',
    };
    async function fetchDependency(root, plugins) {
      const { get, server } = await viteServe(host, root, plugins);
      const [, url] = /"([^"]*deps\/first[^"]*)"/.exec(await get('/main.js'));
      const code = await get(url);
      await server.close();
      return { url, code };
    }

    test.each([{ exclude: '**/second/**' }, { include: '**/node_modules/first/*.js' }])(
      'are filtered by their own paths: %o',
      async (options) => {
        const { code } = await fetchDependency(createProject(FILES), both(options));
        expect(code).toContain('"first:Atlas Pro", COUNT + 1)');
        expect(code).toContain('"second:Atlas", COUNT)');
      },
    );

    test.each([
      ['replace', (value) => replace({ COUNT: value })],
      ['define', (value) => define({ COUNT: value })],
    ])('get a new URL when a value of %s changes, and only then', async (_name, plugin) => {
      const root = createProject(FILES);
      const live = (value) => () => value;
      // The start that first fills the cache has a URL of its own.
      await fetchDependency(root, [plugin(1)]);
      const urls = [];
      for (const [value, text] of [
        [1, 1],
        [1, 1],
        [2, 2],
        [live(3), 3],
        [live(4), 4],
      ]) {
        const { url, code } = await fetchDependency(root, [plugin(value)]);
        expect(code).toContain(`"first:Atlas", ${text})`);
        urls.push(url);
      }
      expect(urls.map((url) => urls.indexOf(url))).toEqual([0, 0, 2, 3, 4]);
    });
  });

  describe('public files', () => {
    const utf16 = (text) => Buffer.from(text, 'utf16le');
    const forms = (word) => ({
      'plain.txt': Buffer.from(`é😀 ${word}\r\nend`),
      'bom.txt': Buffer.from(`\uFEFF${word}\n`),
      'deep/a b.txt': Buffer.from(word),
      'le.txt': utf16(`\uFEFF${word} 日`),
      'be.txt': utf16(`\uFEFF${word} 日`).swap16(),
      'unmarked.txt': utf16(`a ${word}`),
      'legacy.txt': Buffer.from(`café ${word}`, 'latin1'),
      'binary.txt': Buffer.from('\0\u0001 Atlas \u0002'),
      'unnamed.md': Buffer.from('Atlas'),
    });
    const project = (files) =>
      createProject({
        'index.html': '',
        ...Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`public/${name}`, bytes])),
      });

    test('keep their encoding, in dev and build, and the sources stay', async () => {
      const root = project(forms('Atlas'));
      const plugins = () => [
        atlas({ publicFiles: '**/*.txt' }),
        replace({ values: { Pro: 'Pro Max' }, publicFiles: /\.txt$/ }),
      ];
      await viteBuild(host, root, plugins(), { build: { write: true } });
      const { request } = await viteServe(host, root, plugins(), { base: '/app/' });
      for (const [name, expected] of Object.entries(forms('Atlas Pro Max'))) {
        expect(readFileSync(join(root, 'dist', name)), name).toEqual(expected);
        expect(Buffer.from(await (await request(`/app/${name}`)).arrayBuffer()), name).toEqual(expected);
        expect(readFileSync(join(root, 'public', name)), name).toEqual(forms('Atlas')[name]);
      }
    });

    test('are served with their type, and nothing outside the folder is', async () => {
      const root = createProject({ 'public/a.webmanifest': '"Atlas"', 'secret.txt': 'secret:Atlas' });
      const { request, get } = await viteServe(host, root, [atlas({ publicFiles: /./ })], {
        appType: 'custom',
      });
      expect((await request('/a.webmanifest')).headers.get('content-type')).toBe('application/manifest+json');
      expect(await get('/..%2Fsecret.txt')).not.toContain('Atlas Pro');
    });

    test('a value that a legacy encoding may lack is an error', async () => {
      const plugin = replace({ values: { Atlas: '日' }, publicFiles: 'legacy.txt' });
      await expect(viteBuild(host, project(forms('Atlas')), [plugin])).rejects.toThrow(
        /legacy\.txt \(1:5\).*UTF-8/,
      );
    });
  });
});
