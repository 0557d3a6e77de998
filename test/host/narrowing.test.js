/** Each way to narrow a plugin, against each way in which a value travels. Every project has a side `in` and a side `out`. */
import { join } from 'node:path';
import vue from '@vitejs/plugin-vue';
import { withFilter } from 'rolldown/filter';
import { describe, expect, test } from 'vitest';
import { define, replace, text } from '../../src/index.ts';
import { warningsIn } from '../support/conditions.js';
import { bundle, EVERY_VITE, MODERN, startBuild, viteBuild, viteServe } from '../support/hosts.js';
import { createProject, run, writeFiles } from '../support/project.js';

const SECRET = 's3cr3t';
const PLUGINS = {
  define: (options) => define({ __KEY__: text(SECRET), 'import.meta.env.KEY': text(SECRET) }, options),
  replace: (options) => replace({ values: { __KEY__: `"${SECRET}"` }, ...options }),
};

const IN = /[/_-]in[./]/;
const wrapping = (plugin, admits) => ({
  ...plugin,
  transform(code, id, options) {
    return admits(id, options) ? plugin.transform.call(this, code, id) : null;
  },
});

const passingThis = (hook) =>
  function (code, id, options) {
    return IN.test(id) ? hook.call(this, code, id, options) : null;
  };

function wrapInPlace({ plugins }, wrap = passingThis) {
  for (const plugin of [plugins].flat().filter((one) => /^(?:define|replace)$/.test(one?.name))) {
    const hook = plugin.transform;
    if (!hook) continue;
    const handler = wrap(hook.handler ?? hook);
    plugin.transform = hook.handler ? { ...hook, handler } : handler;
  }
}

/** These let in just the files of the side `in`. */
const BY_FILE = {
  'a hook filter': (create) => withFilter(create(), { transform: { id: IN } }),
  'a hook filter that excludes': (create) =>
    withFilter(create(), { transform: { id: { exclude: ['**/out.*', '**/out.*[?]*', '**/dep-out/**'] } } }),
  'a wrapper': (create) => wrapping(create(), (id) => IN.test(id)),
  'a wrapper that waits, and drops `this`': (create) => {
    const plugin = create();
    const transform = (code, id) =>
      new Promise((done) => setTimeout(done)).then(() => (IN.test(id) ? plugin.transform(code, id) : null));
    return { ...plugin, transform };
  },
  '`include`': (create) => create({ include: IN }),
  '`exclude`': (create) => create({ exclude: /[/_-]out[./]/ }),
};
const OLD_VITE = /Vite 5/;

/** Adds a key to each module of both sides, as a compiler that is listed after us may. */
const adding = {
  name: 'adding',
  transform: (code, id) => (/(?:in|out)\.js$/.test(id) ? code.replace('ADDED', '__KEY__') : null),
};
const sides = (create) => Object.assign({}, ...['in', 'out'].map(create));

describe.each(Object.keys(PLUGINS))('%s', (name) => {
  describe.each(MODERN)('%s', (host) => {
    const ways = Object.entries({
      ...BY_FILE,
      'a plugin that wraps it in place': (create) => [create(), { name: 'wraps', options: wrapInPlace }],
    })
      // Rollup 3 has no hook filters. The chunk pass of `replace` is documented to go beyond `include`.
      .filter(([way]) => !(host === 'Rollup 3' && way.includes('filter')))
      .filter(([way]) => !(name === 'replace' && way === '`include`'));
    const files = {
      'main.js': 'import "./in.js"; import "./out.js"; import "./added-in.js"; import "./added-out.js";',
      ...sides((side) => ({ [`${side}.js`]: 'out(__KEY__);' })),
      'added-in.js': 'out(ADDED);',
      'added-out.js': 'out(ADDED);',
    };

    test.each(ways)('%s holds for the later passes', async (way, narrow) => {
      const built = await bundle(files, [narrow(PLUGINS[name]), adding].flat(), { host });
      const added = way === 'a hook filter that excludes' ? SECRET : 'real';
      expect(built.run({ __KEY__: 'real' })).toEqual([SECRET, 'real', SECRET, added]);
    });

    test.skipIf(host === 'Rolldown')("a wrapper holds for the modules in Rollup's cache", async () => {
      const root = createProject(files);
      let cache;
      for (const _build of [1, 2]) {
        const { build } = await startBuild(host, root, [BY_FILE['a wrapper'](PLUGINS[name]), adding], {
          cache,
        });
        const [{ code }] = (await build.generate({ format: 'cjs' })).output;
        expect(run(code, { __KEY__: 'real' })).toEqual([SECRET, 'real', SECRET, 'real']);
        cache = build.cache;
      }
    });
  });

  describe.each(EVERY_VITE)('%s', (host) => {
    /** Each file says where it is, beside its key: `report("added-in", __KEY__)`. */
    const files = {
      'main.js': ['in', 'out']
        .map(
          (side) => `import './${side}.js'; import './${side}.vue'; import 'dep-${side}';
          globalThis.${side} = () => new Worker(new URL('./worker/${side}.js', import.meta.url), { type: 'module' });`,
        )
        .join('\n'),
      ...sides((side) => ({
        [`${side}.html`]: '<p>page: __KEY__ %KEY%</p><script type="module" src="/main.js"></script>',
        [`${side}.js`]: `import raw from './${side}.txt?raw';
          report('module-${side}', __KEY__); report('added-${side}', ADDED); report(raw);`,
        [`${side}.txt`]: `raw-${side}, __KEY__`,
        [`${side}.vue`]: `<script>report('component-${side}', __KEY__); export default {};</script>`,
        [`worker/${side}.js`]: `report('worker-${side}', __KEY__);`,
        [`node_modules/dep-${side}/package.json`]: `{ "name": "dep-${side}", "type": "module", "main": "index.js" }`,
        [`node_modules/dep-${side}/index.js`]: `report('dependency-${side}', __KEY__);`,
      })),
    };
    const PLACES = ['added', 'component', 'dependency', 'module', 'page', 'raw', 'worker'];
    /** The places that the plugin reaches when nothing narrows it. Only the chunk pass of `replace` sees an added key. */
    const placesOf = (command) =>
      PLACES.filter((place) =>
        name === 'define' ? place !== 'raw' : place !== 'added' || command === 'build',
      );
    // In dev, Vue's plugin calls the installed Vite 8, which cannot read the config of Vite 5.
    const servedPlaces = placesOf('serve').filter((place) => host !== 'Vite 5' || place !== 'component');
    const onSides = (places, ...wanted) =>
      places.flatMap((place) => wanted.map((side) => `${place}-${side}`));

    function reachedIn(texts) {
      const marked = Object.entries(texts).map(([file, content]) =>
        content.replace(/page: (?:__KEY__ )?/, `page-${file.replace(/\W|html/g, '')}, `),
      );
      const found = marked.join().matchAll(new RegExp(`(\\w+-(?:in|out))["'\`]?, \\W*${SECRET}`, 'g'));
      return [...new Set([...found].map(([, place]) => place))].sort();
    }

    async function inBuild(plugin, { ssr } = {}) {
      const root = createProject(files);
      let resolved;
      const tool = { name: 'tool', configResolved: (config) => void (resolved ??= config) };
      const input = ssr ? [join(root, 'main.js')] : ['in.html', 'out.html'].map((page) => join(root, page));
      const built = await viteBuild(host, root, [tool, plugin, vue(), adding], {
        build: { ssr, rollupOptions: { input } },
        ssr: { noExternal: true },
        worker: { plugins: () => [] },
      });
      return {
        reached: reachedIn(built.files),
        isHandedOver: JSON.stringify({ ...resolved.define }).includes(SECRET),
      };
    }

    async function inDev(plugin) {
      const { get, server } = await viteServe(host, createProject(files), [plugin, vue(), adding]);
      // The server goes first, so that nothing may carry over from it to the client.
      const onServer = await server.transformRequest('/in.js', { ssr: true });
      const dependencies = (await get('/main.js')).match(/\/[^"]*deps\/dep-[^"]*/g);
      const paths = ['in', 'out'].flatMap((side) => [
        `/${side}.html`,
        `/${side}.js`,
        ...(servedPlaces.includes('component') ? [`/${side}.vue`] : []),
        `/${side}.txt?import&raw`,
        `/worker/${side}.js?worker_file&type=module`,
      ]);
      const texts = { env: await get('/@vite/env') };
      for (const path of [...paths, ...dependencies]) texts[path] = await get(path);
      await server.close();
      expect(texts.env).not.toContain(SECRET);
      return { reached: reachedIn(texts), onServer: onServer.code.includes(SECRET) };
    }

    const create = PLUGINS[name];

    test('nothing narrows it', async () => {
      expect(await inBuild(create())).toEqual({
        reached: onSides(placesOf('build'), 'in', 'out'),
        isHandedOver: name === 'define',
      });
      expect(await inDev(create())).toEqual({
        reached: onSides(servedPlaces, 'in', 'out'),
        onServer: true,
      });
    });

    // Vite 5 has no hook filters.
    test.each(Object.entries(BY_FILE).filter(([way]) => !(OLD_VITE.test(host) && way.includes('filter'))))(
      '%s',
      async (way, narrow) => {
        // The chunk pass of `replace` is documented to go beyond `include`.
        const isBeyond = name === 'replace' && way === '`include`';
        const built = await inBuild(
          narrow((options) => create({ ...options, ...(isBeyond && { phase: 'modules' }) })),
        );
        expect(built).toEqual({
          reached: onSides(placesOf(isBeyond ? 'serve' : 'build'), 'in'),
          isHandedOver: false,
        });
        expect((await inDev(narrow(create))).reached).toEqual(onSides(servedPlaces, 'in'));
      },
    );

    const wrappedInPlace = (wrap, options) => [
      create(options),
      { name: 'wraps', configResolved: (config) => wrapInPlace(config, wrap) },
    ];

    test.each([
      ['passes `this` on', passingThis],
      ['drops `this`', (hook) => (code, id) => (IN.test(id) ? hook(code, id) : null)],
      [
        'waits, and drops `this`',
        (hook) => (code, id) => Promise.resolve().then(() => (IN.test(id) ? hook(code, id) : null)),
      ],
    ])('a plugin that wraps it in place and %s', async (_way, wrap) => {
      expect((await inDev(wrappedInPlace(wrap))).reached).toEqual(onSides(servedPlaces, 'in'));
      // This wrapper comes too late for workers and for the hand-over, so the plugin does without both.
      const built = await inBuild(wrappedInPlace(wrap, { workers: false }));
      const places = placesOf('build').filter((place) => place !== 'worker');
      expect(built.reached).toEqual(onSides(places, 'in'));
    });

    test('a plugin that wraps it in place for the server, and drops `this`', async () => {
      const wrap = (hook) => (code, id, options) => (options?.ssr ? hook(code, id) : null);
      expect(await inDev(wrappedInPlace(wrap))).toEqual({ reached: [], onServer: true });
    });

    test.each([
      ['a wrapper for the server', () => wrapping(create(), (_id, options) => options?.ssr)],
      ...(OLD_VITE.test(host)
        ? []
        : [
            [
              '`applyToEnvironment`',
              () => ({ ...create(), applyToEnvironment: (one) => one.name === 'ssr' }),
            ],
          ]),
    ])('%s', async (_way, narrowed) => {
      expect(await inBuild(narrowed())).toEqual({ reached: [], isHandedOver: false });
      expect((await inBuild(narrowed(), { ssr: true })).reached).toEqual(
        expect.arrayContaining(onSides(['added', 'component', 'module'], 'in', 'out')),
      );
      expect(await inDev(narrowed())).toEqual({ reached: [], onServer: true });
    });

    test('`apply`', async () => {
      expect(await inBuild({ ...create(), apply: 'serve' })).toEqual({ reached: [], isHandedOver: false });
      expect(await inDev({ ...create(), apply: 'build' })).toEqual({ reached: [], onServer: false });
    });

    test('`workers: false`', async () => {
      const others = (places) =>
        onSides(
          places.filter((place) => place !== 'worker'),
          'in',
          'out',
        );
      expect(await inBuild(create({ workers: false }))).toEqual({
        reached: others(placesOf('build')),
        isHandedOver: false,
      });
      expect((await inDev(create({ workers: false }))).reached).toEqual(others(servedPlaces));
    });

    test.skipIf(OLD_VITE.test(host))('a filter on the code follows an edit in dev', async () => {
      const root = createProject({ 'a.js': '/* let in */ out(__KEY__);' });
      const plugin = withFilter(create(), { transform: { code: 'let in' } });
      const { get } = await viteServe(host, root, [plugin], {
        server: { watch: { usePolling: true, interval: 20 } },
      });
      expect(await get('/a.js')).toContain(SECRET);
      await expect
        .poll(() => (writeFiles(root, { 'a.js': 'out(__KEY__, "edited");' }), get('/a.js')), {
          timeout: 20_000,
        })
        .toContain('edited');
      expect(await get('/a.js')).not.toContain(SECRET);
    });
  });
});

test.each(['Rollup 4', 'Rolldown', 'Vite 8'])(
  '%s: a wrapper that edits the code does so once, and narrows `conditions`',
  async (host) => {
    const plugin = replace({ values: {}, conditions: { PRO: false } });
    const wrapped = {
      ...plugin,
      transform(code, id) {
        if (!IN.test(id)) return null;
        const longer = `${code}\nout('wrapped');`;
        return plugin.transform.call(this, longer, id) ?? longer;
      },
    };
    const files = {
      'main.js': 'import "./in.js"; import "./out.js";',
      ...sides((side) => ({ [`${side}.js`]: `// #if PRO\nout('${side}');\n// #endif` })),
    };
    expect((await bundle(files, [wrapped], { host })).run()).toEqual(['wrapped', 'out']);
  },
);

describe.each(['Rolldown', 'Vite 7', 'Vite 8'])(
  '%s: `conditions` reads a module that gets through',
  (host) => {
    const create = () => replace({ values: { __KEY__: '1' }, conditions: { PRO: false } });
    const code = "out(__KEY__);\n// #if PRO\nout('paid');\n// #endif\nout(2);";

    function caching(plugin, keyOf = (text, id) => id + text, finish = (result) => result) {
      const cache = new Map();
      function transform(text, id) {
        const key = keyOf(text, id);
        if (!cache.has(key)) cache.set(key, finish(plugin.transform.call(this, text, id), text));
        return cache.get(key);
      }
      return { ...plugin, transform };
    }

    function withProxy(plugin) {
      function transform(...args) {
        const get = (target, name) => target[name]?.bind?.(target) ?? target[name];
        return plugin.transform.apply(new Proxy(this, { get }), args);
      }
      return { ...plugin, transform };
    }

    test.each([
      ['a wrapper that caches', caching],
      ['a wrapper that caches by the id alone', (plugin) => caching(plugin, (_text, id) => id)],
      [
        'a wrapper that caches a promise of the code by the id alone',
        (plugin) =>
          caching(
            plugin,
            (_text, id) => id,
            async (result, text) => (await result)?.code.toString() ?? text,
          ),
      ],
      ['a wrapper with a context of its own', withProxy],
    ])('%s', async (_way, wrap) => {
      const files = { 'main.js': `import './a.js';\n${code}`, 'a.js': 'out(__KEY__);' };
      expect((await bundle(files, [wrap(create())], { host })).run()).toEqual([1, 1, 2]);
    });

    test('a wrapper that caches an edited result by the id alone fails', async () => {
      const edit = (result, text) => `${result?.code ?? text}\nout('edited');`;
      const plugin = caching(create(), (_text, id) => id, edit);
      await expect(bundle(code, [plugin], { host })).rejects.toThrow('Add the code to the key of its cache');
    });

    test('a filter that matches only after a compiler, or else it fails', async () => {
      const build = (compile) =>
        bundle(
          code,
          [
            { name: 'compiler', transform: (text) => `${compile(text)}\n'compiled';` },
            withFilter(create(), { transform: { code: 'compiled' } }),
          ],
          { host },
        );
      expect((await build((text) => text)).run()).toEqual([1, 2]);
      await expect(build((text) => text.replace(/\/\/.*/g, ''))).rejects.toThrow('only after its compiler');
    });
  },
);

test("Vite 8: a filter on `moduleType` goes by the compiled module, as the listed hook's does", async () => {
  const plugin = withFilter(replace({ conditions: { PRO: false } }), { transform: { moduleType: ['js'] } });
  const files = { 'main.ts': "out(1 as number);\n// #if PRO\nout('paid');\n// #endif\n" };
  expect((await bundle(files, [plugin], { host: 'Vite 8', input: 'main.ts' })).run()).toEqual([1]);
});

describe.each(['Rollup 4', 'Rolldown', 'Vite 7', 'Vite 8'])(
  '%s: a dropped branch in a module that is kept out',
  (host) => {
    const create = (options) => replace({ values: { __KEY__: '1' }, conditions: { PRO: false }, ...options });
    const paid = (code) => `// #if PRO\n${code}\n// #endif\n`;
    const files = {
      'main.js': `import './a.js';\n${paid('out(__KEY__);')}out('free');`,
      'a.js': `${paid("out('paid');")}out('a');`,
    };
    const byCode = (options) => withFilter(create(options), { transform: { code: '__KEY__' } });
    const unread = ({ logs }) => warningsIn(logs).filter((log) => log.includes('was not read'));

    const outside = {
      order: 'pre',
      handler: (id, importer) => (id === './a.js' ? { id: join(importer, '..', id), external: true } : null),
    };

    test('gets a warning', async () => {
      const built = await bundle(files, [byCode()], { host });
      expect(built.run()).toEqual(['paid', 'a', 'free']);
      expect(unread(built)).toEqual([expect.stringMatching(/a\.js.*A hook filter or a wrapper/s)]);
    });

    test('gets none if `exclude` names the file', async () => {
      expect(unread(await bundle(files, [byCode({ exclude: '**/a.js' })], { host }))).toEqual([]);
    });

    test('gets none if the module is external', async () => {
      const built = await bundle(files, [byCode(), { name: 'outside', resolveId: outside }], { host });
      expect([built.code.includes('a.js'), unread(built)]).toEqual([true, []]);
    });

    test('gets none if a plugin loads it through `api.preprocess`', async () => {
      const plugin = byCode();
      const load = (id) => (id.endsWith('a.js') ? plugin.api.preprocess(files['a.js'], id) : null);
      const built = await bundle(files, [plugin, { name: 'loader', load }], { host });
      expect([built.run(), unread(built)]).toEqual([['a', 'free'], []]);
    });

    test('gets none if another plugin reads the file', async () => {
      const built = await bundle(files, [byCode(), wrapping(create(), (id) => id.endsWith('a.js'))], {
        host,
      });
      expect([built.run(), unread(built)]).toEqual([['a', 'free'], []]);
    });
  },
);

describe('the warning about a module that is kept out', () => {
  const create = (filter, options) =>
    withFilter(replace({ values: { __KEY__: '1' }, conditions: { PRO: false }, ...options }), {
      transform: filter,
    });
  const script = (code) => `// #if PRO\nout(${code});\n// #endif\nout('free');`;
  const markup = (tag) => `<${tag}>\n<!-- #if PRO -->\n<a>paid</a>\n<!-- #endif -->\n</${tag}>\n`;

  test("follows the file's text through Rollup's cache", async () => {
    const root = createProject({ 'main.js': script('__KEY__') });
    let cache;
    async function warningsOf(plugin) {
      const { build, logs } = await startBuild('Rollup 4', root, [plugin], { cache });
      await build.generate({});
      ({ cache } = build);
      return warningsIn(logs);
    }
    const plugin = create({ code: '__KEY__' });
    expect(await warningsOf(plugin)).toEqual([]);
    expect(await warningsOf(create({ code: '__KEY__' }))).toEqual([]);
    writeFiles(root, { 'main.js': script('2') });
    expect(await warningsOf(plugin)).toEqual([expect.stringContaining('A hook filter or a wrapper')]);
  });

  const style = '/* #if PRO */\n.paid { color: red }\n/* #endif */\n';
  const aboutFile = (name) => [expect.stringMatching(new RegExp(`${name}.*A hook filter or a wrapper`, 's'))];

  test.each([
    ['a.css', '?inline', style],
    ['a.html', '?raw', markup('p')],
    ['a.js', '?x', `${script('1')}\nexport default 1;`],
  ])('comes for %s%s', async (name, query, code) => {
    const files = { 'main.js': `import a from './${name}${query}'; out(a, __KEY__);`, [name]: code };
    const { logs } = await bundle(files, [create({ code: '__KEY__' })], { host: 'Vite 8' });
    expect(warningsIn(logs)).toEqual(aboutFile(name));
  });

  test('comes for a stylesheet that a plugin has extracted', async () => {
    const extract = {
      name: 'extract',
      transform: (_code, id) => (id.endsWith('.css') ? 'export default "";' : null),
    };
    const files = { 'main.js': "import './a.css'; out(__KEY__);", 'a.css': style };
    const { logs } = await bundle(files, [create({ code: '__KEY__' }), extract]);
    expect(warningsIn(logs)).toEqual(aboutFile('a.css'));
  });

  test('comes for a file that only another tool has read through `api.preprocess`', async () => {
    const plugin = create({ code: '__KEY__' });
    const tool = { name: 'tool', load: (id) => void plugin.api.preprocess(script('1'), id) };
    expect(warningsIn((await bundle(script('1'), [plugin, tool])).logs)).toEqual(aboutFile('main.js'));
  });

  test('comes for a page that `assets` names, whose scripts are bundled by then', async () => {
    const root = createProject({
      'index.html':
        '<!-- #if PRO -->\n<script type="module" src="/pro.js"></script>\n<p>paid</p>\n<!-- #endif -->\n',
      'pro.js': "out('paid');",
    });
    const { logs } = await viteBuild('Vite 8', root, [create({ id: /\.js$/ }, { assets: '*.html' })]);
    expect(warningsIn(logs)).toEqual(aboutFile('index.html'));
  });

  test('does not come for the wrapper of a worker that was read', async () => {
    const root = createProject({
      'index.html': '<script type="module" src="/main.js"></script>',
      'main.js': "import Task from './a.js?worker'; new Task();",
      'a.js': script('1'),
    });
    expect(warningsIn((await viteBuild('Vite 8', root, [create({ id: /\.js$/ })])).logs)).toEqual([]);
  });

  test.each(['Vite 7', 'Vite 8'])('%s: comes once for a page, and not for an asset', async (host) => {
    const root = createProject({
      'index.html': `${markup('p')}<script type="module" src="/main.js"></script>`,
      'main.js': "import url from './a.svg'; out(url);",
      'a.svg': markup('svg'),
    });
    const { logs } = await viteBuild(host, root, [create({ id: /\.js$/ }, { assets: '**/*.svg' })], {
      build: { assetsInlineLimit: 0, rollupOptions: { output: { assetFileNames: '[name][extname]' } } },
    });
    expect(warningsIn(logs)).toEqual([expect.stringMatching(/index\.html.*A hook filter or a wrapper/s)]);
  });
});

test.each(EVERY_VITE)(
  '%s: a wrapper may watch a file while the dev server tries it on a page',
  async (host) => {
    const root = createProject({
      'in.html': '<p>__KEY__</p>',
      'out.html': '<p>__KEY__</p>',
      'brand.json': '{}',
    });
    const narrowed = wrapping(PLUGINS.replace(), (id) => IN.test(id));
    function transform(...args) {
      this.addWatchFile(join(root, 'brand.json'));
      return narrowed.transform.apply(this, args);
    }
    const { get, logs } = await viteServe(host, root, [{ ...narrowed, transform }]);
    expect(await get('/in.html')).toContain(SECRET);
    expect(await get('/out.html')).not.toContain(SECRET);
    expect(warningsIn(logs)).toEqual([]);
  },
);
