import { Script } from 'node:vm';
import vue from '@vitejs/plugin-vue';
import { parseAst } from 'rollup/parseAst';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { createReader, findRegistrations } from '../../src/service-worker/find.ts';
import { serviceWorker } from '../../src/vite.ts';
import { positionOf, trace, VITE, viteBuild, viteServe } from '../support/hosts.js';
import { createProject, run, writeFiles } from '../support/project.js';

const register = (path, options = '') =>
  `navigator.serviceWorker.register(new URL('${path}', import.meta.url)${options});`;
const APP = {
  'index.html': '<script type="module" src="/src/main.ts"></script>',
  '.env': 'VITE_TEAM=blue',
  'src/main.ts': register('./worker.ts'),
  'src/worker.ts': `import { shared } from '@lib/shared';
    const longLocalName: string = 'Atlas';
    out(longLocalName, shared, import.meta.env.VITE_TEAM, FROM_VITE, FROM_DEFINE, longLocalName.length);
    import('./lazy');`,
  'src/lazy.ts': 'export default Math.random();',
  'lib/shared.ts': 'export const shared: number = 1;',
};
const EXPECTED = ['Atlas Pro', 1, 'blue', 2, 3, 9];
const plugins = (options) => [
  serviceWorker(options),
  replace({ Atlas: 'Atlas Pro' }),
  define({ FROM_DEFINE: 3 }),
];
const config = (root, more) => ({
  resolve: { alias: { '@lib': `${root}/lib` } },
  define: { FROM_VITE: 2 },
  ...more,
});

async function build(host, files, options, more) {
  const root = createProject({ ...APP, ...files });
  return viteBuild(host, root, plugins(options), config(root, more));
}

/** Runs the page's code as if it had been loaded from `location`, and gives the URLs that it registers. */
function registeredBy(code, location) {
  const note =
    'const note = (url) => out(String(url)), navigator = { serviceWorker: { register: note } }, CSS = { paintWorklet: { addModule: note } };';
  const script = code.replaceAll('import.meta.url', JSON.stringify(location));
  return run(note + script, { URL, self: { location: { href: location } } });
}

function registeredByBuild({ output }, root = 'https://app.test/') {
  const page = output.find((file) => file.type === 'chunk');
  return registeredBy(page.code, root + page.fileName);
}
const NO_POLYFILL = { modulePreload: false };

test.each([
  ['window.navigator.serviceWorker?.register(URL_, { type: "module" })', 'es'],
  ['navigator["serviceWorker"].register(URL_.href, { "type": `module`, scope: "/" })', 'es'],
  ['const url = URL_, options = { type: "module" }; navigator.serviceWorker.register(url, options)', 'es'],
  [
    'const { serviceWorker: sw } = navigator; sw.register(URL_.toString(), { type: dev ? "module" : "classic" })',
    'iife',
  ],
  ['context.audioWorklet.addModule(URL_)', 'es'],
  ['// navigator.serviceWorker.register(URL_)\n`navigator.serviceWorker.register(URL_)`', undefined],
  ['(navigator) => navigator.serviceWorker.register(URL_)', undefined],
  ['(URL) => navigator.serviceWorker.register(URL_)', undefined],
  ['mock.navigator.serviceWorker.register(URL_); registry.addModule(URL_)', undefined],
  [
    'navigator.serviceWorker.register("/sw.js"); navigator.serviceWorker.register(new URL("a", location))',
    undefined,
  ],
  ['navigator.serviceWorker.register(new URL(/* @vite-ignore */ a, import.meta.url))', undefined],
])('recognition: %s', (example, format) => {
  const code = example.replaceAll('URL_', 'new URL("./a.js", import.meta.url)');
  expect(findRegistrations(createReader(code, parseAst(code)))).toMatchObject(
    format ? [{ url: './a.js', format }] : [],
  );
});

test.each([
  [{ filename: 'js/sw.js' }, /`filename` must be a name without a folder/],
  [{ filename: 'sw-[hash].js' }, /must not change/],
  [{ fileName: 'a.js' }, /Did you mean filename/],
  [{ precache: 'all' }, /`precache` is a string/],
  [{ precache: { maxBytes: '2MB' } }, /`precache.maxBytes`/],
  [{ precache: { exlude: [] } }, /Did you mean exclude/],
  [{ plugins: {} }, /`plugins` is an object/],
])('%j is refused', (options, message) => {
  expect(() => serviceWorker(options)).toThrow(message);
});

test('Vite 5 is told which version it needs', async () => {
  await expect(build('Vite 5', {}, {}, { css: { postcss: {} } })).rejects.toThrow(/needs Vite 6 or later/);
});

describe.each(['Vite 6', ...VITE])('%s', (host) => {
  test("builds one classic script at the root, with the app's config", async () => {
    const built = await build(host, {}, {}, { build: { sourcemap: true, minify: true, ...NO_POLYFILL } });
    const code = built.files['sw.js'];
    expect(run(code)).toEqual(EXPECTED);
    expect(code).not.toContain('longLocalName');
    expect(
      Object.keys(built.files)
        .filter((name) => !name.startsWith('assets/index'))
        .sort(),
    ).toEqual(['index.html', 'sw.js', 'sw.js.map']);
    expect(trace({ code, map: JSON.parse(built.files['sw.js.map']) }, 'out(')).toMatchObject(
      positionOf(APP['src/worker.ts'], 'out('),
    );
    expect(registeredByBuild(built)).toEqual(['https://app.test/sw.js']);
    expect(built.logs.filter((log) => log.level !== 'info')).toEqual([]);
  });

  test.each([
    ['/app/', 'https://app.test/', 'https://app.test/app/sw.js'],
    ['./', 'https://app.test/any/where/', 'https://app.test/any/where/sw.js'],
    ['https://cdn.test/app/', 'https://app.test/', 'https://app.test/app/sw.js'],
  ])('honours the base %s', async (base, root, expected) => {
    expect(registeredByBuild(await build(host, {}, {}, { base, build: NO_POLYFILL }), root)).toEqual([
      expected,
    ]);
  });

  test('takes names, formats, plugins and bundler options', async () => {
    const files = {
      'src/main.ts':
        register('./worker.ts') + register('./worker.ts') + register('./push.js', ', { type: "module" }'),
      'src/push.js': 'import icon from "./icon.png?no-inline"; await out(icon, import.meta.url, EXTRA);',
      'src/icon.png': 'png',
    };
    const options = {
      filename: '[name].sw.js',
      plugins: [define({ EXTRA: 44 })],
      rollupOptions: { output: { banner: 'globalThis.top = 1;' } },
    };
    const built = await build(host, files, options, { build: { target: 'es2022' } });
    expect(run(built.files['worker.sw.js'])).toEqual(EXPECTED);
    expect(() => new Script(built.files['push.sw.js'])).toThrow();
    expect(built.files['push.sw.js']).toMatch(/top[^]*import\.meta\.url, 44/);
    expect(built.files[/assets\/icon-[\w-]+\.png/.exec(built.files['push.sw.js'])[0]]).toBe('png');
  });

  test("the page's map holds after a line separator in a string", async () => {
    const code = `out("a\u2028b");\n${register('./worker.ts')} out(after);`;
    const files = { 'index.html': '<script type="module" src="/src/page.js"></script>', 'src/page.js': code };
    // With any other target Vite 7 loses this position by itself.
    const built = await build(
      host,
      files,
      {},
      { build: { sourcemap: true, target: 'esnext', ...NO_POLYFILL } },
    );
    const page = built.output.find((file) => file.type === 'chunk');
    expect(trace(page, 'after').column).toBe(positionOf(code, 'after').column);
  });

  test("inherits the app's commonjsOptions, as Vite's own workers do", async () => {
    const files = {
      'src/main.ts': `${register('./worker.ts')} new Worker(new URL('./worker.ts', import.meta.url));`,
      'src/worker.ts': 'import old from "./old.js"; out(old.a);',
      'src/old.js': 'exports.a = 1;',
      'package.json': '{}',
    };
    const built = await build(host, files, {}, { build: { commonjsOptions: { include: [/old/] } } });
    const own = Object.keys(built.files).find((name) => name.includes('worker-'));
    expect([run(built.files['sw.js']), run(built.files[own])]).toEqual([[1], [1]]);
  });

  test('no name in user code collides with a marker', async () => {
    const names = [
      '__SERVICE_WORKER_ROOT__',
      '__SERVICE_WORKER_SCRIPT__',
      '__SERVICE_WORKER_0__',
      '__precacheList',
    ];
    const uses = `${names.map((name) => `var ${name} = "${name}";`).join('')} out(${names.map((name) => `${name} + Date.now() * 0`)});`;
    const files = {
      'src/main.ts': `${uses} ${register('./worker.ts')}`,
      'src/worker.ts': `${uses} out(self.__WB_MANIFEST.length > 0);`,
    };
    const built = await build(host, files, { precache: true }, { base: './', build: NO_POLYFILL });
    const shown = names.map((name) => `${name}0`);
    expect([registeredByBuild(built), run(built.files['sw.js'])]).toEqual([
      [...shown, 'https://app.test/sw.js'],
      [...shown, true],
    ]);
  });

  test('a worklet is a hashed module', async () => {
    const files = { 'src/main.ts': "CSS.paintWorklet.addModule(new URL('./worker.ts', import.meta.url));" };
    const built = await build(host, files, {}, { build: NO_POLYFILL });
    const [url] = registeredByBuild(built);
    expect(url).toMatch(/\/assets\/worker-[\w-]{8}\.js$/);
    expect(run(built.files[new URL(url).pathname.slice(1)])).toEqual(EXPECTED);
  });

  test.each([
    [() => 'https://cdn.test/a.js', 'https://cdn.test/a.js'],
    [() => ({ runtime: '"https://run.test/" + 1' }), 'https://run.test/1'],
    [() => ({ relative: true }), expect.stringMatching(/^https:\/\/app.test\/moved\/assets\/worker-/)],
  ])(
    "a worklet's URL follows renderBuiltUrl, and a service worker's does not: %#",
    async (renderBuiltUrl, expected) => {
      const files = {
        'src/main.ts': `CSS.paintWorklet.addModule(new URL('./worker.ts', import.meta.url)); ${register('./lazy.ts')}`,
      };
      const experimental = {
        renderBuiltUrl: (_name, { hostType }) => (hostType === 'js' ? renderBuiltUrl() : undefined),
      };
      const built = await build(host, files, {}, { experimental, build: NO_POLYFILL });
      expect(registeredByBuild(built, 'https://app.test/moved/')).toEqual([
        expected,
        'https://app.test/sw.js',
      ]);
    },
  );

  test("in dev a worklet's URL follows server.origin, and a service worker's does not", async () => {
    const root = createProject({
      ...APP,
      'src/main.ts': `CSS.paintWorklet.addModule(new URL('./lazy.ts', import.meta.url)); ${register('./lazy.ts')}`,
    });
    const { get } = await viteServe(host, root, plugins(), { server: { origin: 'https://assets.test' } });
    expect(registeredBy(await get('/src/main.ts'), 'https://app.test/')).toEqual([
      expect.stringMatching(/^https:\/\/assets.test\/@worklet/),
      'https://app.test/sw.js',
    ]);
  });

  test.each(['umd', 'iife'])('%s with a relative base finds the root from its script', async (format) => {
    const files = { 'src/main.ts': `later(() => { ${register('./worker.ts')} });` };
    const output = { format, entryFileNames: 'js/app.js' };
    const root = createProject({ ...APP, ...files });
    const rollupOptions = { input: `${root}/src/main.ts`, output };
    const built = await viteBuild(
      host,
      root,
      plugins(),
      config(root, { base: './', build: { rollupOptions, ...NO_POLYFILL } }),
    );
    const page = `var document = { currentScript: { tagName: 'SCRIPT', src: 'https://app.test/a/js/app.js' } }, call, later = (f) => (call = f);`;
    expect(
      registeredBy(
        `${page}${built.files['js/app.js']}\ndocument.currentScript = null; call();`,
        'https://app.test/',
      ),
    ).toEqual(['https://app.test/a/sw.js']);
  });

  test('the bundle gets the env that plugins set, and the css options', async () => {
    const root = createProject({
      ...APP,
      'src/worker.ts': 'import css from "./a.css?inline"; out(import.meta.env.LATE, css);',
      'src/a.css': 'a { top: 0 }',
    });
    const late = { name: 'late', configResolved: ({ env }) => void (env.LATE = 'set') };
    const postcss = {
      plugins: [{ postcssPlugin: 'rename', Rule: (rule) => void (rule.selector = 'renamed') }],
    };
    const { files } = await viteBuild(host, root, [serviceWorker(), late], { css: { postcss } });
    expect(run(files['sw.js'])).toEqual(['set', expect.stringContaining('renamed')]);
  });

  test('a fresh dev server finds a registration on any page', async () => {
    const root = createProject({
      'index.html': '',
      'admin/index.html': '<script type="module" src="./page.js"></script>',
      'admin/page.js': register('./a.js'),
      'admin/a.js': 'out(1);',
    });
    expect(run(await (await viteServe(host, root, plugins())).get('/sw.js'))).toEqual([1]);
  });

  describe('?serviceworker', () => {
    const importing = (query) => ({
      'src/main.ts': `import sw from './worker.ts?${query}'; out(sw); export default sw;`,
    });

    test.each([
      ['serviceworker', '/app/', { url: '/app/sw.js', options: { type: 'classic' } }],
      ['serviceworker&module', './', { url: 'https://app.test/sw.js', options: { type: 'module' } }],
    ])('?%s under the base %s', async (query, base, expected) => {
      const built = await build(host, importing(query), {}, { base, build: NO_POLYFILL });
      expect(registeredByBuild(built)).toEqual([expected]);
      expect(run(built.files['sw.js'])).toEqual(EXPECTED);
    });

    test('in dev, a source with the URL of its bundle can still be imported', async () => {
      const root = createProject({
        'index.html': '<script type="module">import "./sw.js?serviceworker"</script>',
        'sw.js': 'import { shared } from "./shared.js"; out(shared);',
        'shared.js': 'export const shared = 1;',
      });
      const { get } = await viteServe(host, root, [serviceWorker()]);
      expect(await get('/sw.js?serviceworker')).toContain('export default { url: "/sw.js"');
      expect(await get('/sw.js', { headers: { 'Sec-Fetch-Dest': 'script' } })).toContain('from "/shared.js"');
      expect(run(await get('/sw.js'))).toEqual([1]);
      expect(run(await get('/sw.js?v=2', { headers: { 'Service-Worker': 'script' } }))).toEqual([1]);
    });

    test('in dev, and on a server', async () => {
      const root = createProject({ ...APP, ...importing('serviceworker') });
      const expected = { url: '/app/sw.js', options: { type: 'classic' } };
      const { get, server } = await viteServe(host, root, plugins(), config(root, { base: '/app/' }));
      expect(run(await get('/app/sw.js'))).toEqual(EXPECTED);
      expect(
        run(
          (await get('/app/src/worker.ts?serviceworker')).replace(/export default/, 'const sw =') +
            '\nout(sw)',
        ),
      ).toEqual([expected]);
      expect((await server.ssrLoadModule('/src/worker.ts?serviceworker')).default).toEqual(expected);
      const { files } = await viteBuild(host, root, plugins(), {
        base: '/app/',
        build: { ssr: 'src/main.ts', rollupOptions: { output: { format: 'cjs' } } },
      });
      expect(Object.values(files).map((code) => run(code))).toEqual([[expected]]);
    });
  });

  test.each([
    ["new Workbox(new URL('./worker.ts', import.meta.url).href);", './worker.ts'],
    ["navigator.serviceWorker.register('./worker.ts');", './worker.ts'],
    ["new Workbox('/src/worker.ts');", './worker.ts'],
    ["import url from './push.js?url'; navigator.serviceWorker.register(url);", './push.js'],
    ["register(new URL('./push.js', import.meta.url));", './push.js'],
    ["register(new URL('./lazy.ts', import.meta.url));", undefined],
    ["navigator.serviceWorker.register('/ready.js'); new Workbox('/made-later.js');", undefined],
  ])('a worker that would be dead gets a warning: %s', async (code, path) => {
    const files = { 'src/main.ts': code, 'src/push.js': 'self.skipWaiting();', 'public/ready.js': '' };
    const warnings = (await build(host, files)).logs
      .filter(({ level }) => level === 'warn')
      .map(({ message }) => message);
    expect(warnings).toEqual(path ? [expect.stringContaining(`import sw from '${path}?serviceworker'`)] : []);
  });

  test('finds a registration in a component whose compiler is listed later', async () => {
    const root = createProject({
      ...APP,
      'src/main.ts': 'import "./A.vue";',
      'src/A.vue': `<script>${register('./worker.ts')} export default {}</script>`,
    });
    expect(run((await viteBuild(host, root, [...plugins(), vue()], config(root))).files['sw.js'])).toEqual(
      EXPECTED,
    );
  });

  test.each([
    [
      { 'src/main.ts': `type A = 1;\n\n\n  ${register('./nope.ts')}` },
      {},
      /main\.ts \(4:35\).*"\.\/nope\.ts" was not found/,
    ],
    [
      { 'src/main.ts': 'navigator.serviceWorker.register(new URL(`./${name}.ts`, import.meta.url))' },
      {},
      /main\.ts \(1:33\).*dynamic/,
    ],
    [
      { 'src/main.ts': register('./worker.ts') + register('./lazy.ts') },
      {},
      /worker\.ts and .*lazy\.ts.*"sw\.js".*\[name\]/,
    ],
    [
      { 'src/main.ts': register('./worker.ts') + register('./worker.ts', ', { type: "module" }') },
      {},
      /same `type`/,
    ],
    [{ 'public/sw.js': '' }, {}, /clashes with the public file/],
    [{}, { filename: 'index.html' }, /"index\.html", which clashes with another output/],
    [{ 'lib/shared.ts': 'export const = ;' }, {}, /shared\.ts/],
  ])('fails clearly: %#', async (files, options, message) => {
    await expect(build(host, files, options)).rejects.toThrow(message);
  });

  test('the dev server serves it at the same URL, and rebuilds it on a change only', async () => {
    const root = createProject(APP);
    let builds = 0;
    const counter = { name: 'counter', buildStart: () => void builds++ };
    const { get, request } = await viteServe(
      host,
      root,
      plugins({ plugins: [counter] }),
      config(root, { base: '/app/' }),
    );
    const response = await request('/app/sw.js');
    expect(response.headers.get('content-type')).toBe('text/javascript');
    expect(run(await response.text())).toEqual(EXPECTED);
    expect(registeredBy(await get('/app/src/main.ts'), 'https://app.test/app/')).toEqual([
      'https://app.test/app/sw.js',
    ]);
    await get('/app/sw.js');
    expect(builds).toBe(1);

    writeFiles(root, { 'lib/shared.ts': 'export const = ;' });
    expect((await request('/app/sw.js')).status).toBe(500);
    writeFiles(root, { 'lib/shared.ts': 'export const shared = 5;' });
    expect(run(await get('/app/sw.js'))[1]).toBe(5);
  });

  test('the dev server reports a missing file with its position', async () => {
    const { server } = await viteServe(host, createProject({ 'main.js': register('./nope.js') }), plugins());
    await expect(server.environments.client.transformRequest('/main.js')).rejects.toThrow(
      /main\.js \(1:33\).*not found/,
    );
  });
});
