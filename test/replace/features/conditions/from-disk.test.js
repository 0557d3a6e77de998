import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import typescript from '@rollup/plugin-typescript';
import ts from 'typescript';
import { describe, expect, onTestFinished, test } from 'vitest';
import { replace, text } from '../../../../src/index.ts';
import {
  block,
  emptied,
  filesBelow,
  LINE,
  lines,
  MARKUP,
  markersIn,
  STAR,
  warningsIn,
} from '../../../support/conditions.js';
import { filesIn, sectionsIn } from '../../../support/docs.js';
import {
  bundle,
  loadVite,
  startBuild,
  VITE,
  viteBuild,
  viteConfig,
  viteServe,
} from '../../../support/hosts.js';
import { createProject, execute, repository, runTool, writeFiles } from '../../../support/project.js';
import { saveUntil } from '../../../support/watch.js';

const plugin = (options) => replace({ values: {}, conditions: { PRO: false }, ...options });
const SCRIPT = block(LINE, 'out("PAID_SCRIPT");', 'out("FREE_SCRIPT");');
const STYLE = block(STAR, '.a { content: "PAID_STYLE" }', '.a { content: "FREE_STYLE" }');
const NOTES = block(MARKUP, 'PAID_NOTES', 'FREE_NOTES');
const LOST = /\(\d+:\d+\): This #if cannot be read, because another plugin .*api\.preprocess\(code, path\)/;
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

describe('a plugin that compiles in `load`', () => {
  const compiler = (compilerOptions, read = (id) => readFileSync(id, 'utf8')) => ({
    name: 'compiler',
    load: (id) =>
      id.endsWith('.ts')
        ? ts.transpile(read(id), { target: 'esnext', module: 'esnext', ...compilerOptions })
        : null,
  });
  const build = (code, plugins, host) => bundle({ 'main.ts': code }, plugins, { input: 'main.ts', host });
  const FAULTS = [
    ['removes comments', SCRIPT, { removeComments: true }],
    [
      'drops the directives before types',
      `out(1);\n// #if PRO\ntype A = 1;\nout("PAID_A");\n// #endif\ntype B = 1;`,
    ],
    [
      'leaves one line that looks like a URL',
      lines('// #if PRO', 'export default "PAID_A";', '// #endif'),
      { removeComments: true },
    ],
    ['drops an #else', `${block(LINE, 'out("PAID_A");', 'type A = 1;\nout("FREE_A");')}out(1);`],
    [
      'drops the #endif at the end of a class',
      lines(
        'class A {',
        'a() {}',
        '// #if PRO',
        'PAID_A() {}',
        '// #endif',
        '}',
        'out(Object.getOwnPropertyNames(A.prototype));',
      ),
    ],
  ];

  test.each(FAULTS)(
    'fails the build if it %s, and `api.preprocess` gives the oracle',
    async (_how, code, options) => {
      await expect(build(code, [plugin(), compiler(options)])).rejects.toThrow(LOST);
      const edition = plugin();
      const read = (id) => edition.api.preprocess(readFileSync(id, 'utf8'), id);
      const built = await build(code, [edition, compiler(options, read)]);
      const oracle = await build(emptied([code])[0], [compiler(options)]);
      expect([built.code, built.logs]).toEqual([oracle.code, oracle.logs]);
    },
  );

  test.each(['Rollup 1', 'Rolldown', ...VITE])('fails the build in %s too', async (host) => {
    await expect(build(SCRIPT, [plugin(), compiler({ removeComments: true })], host)).rejects.toThrow(LOST);
  });

  test('gets a warning if every directive is left', async () => {
    const built = await build(`const a: number = 1;\n${SCRIPT}`, [plugin(), compiler()]);
    expect([built.run(), warningsIn(built.logs)]).toEqual([
      ['FREE_SCRIPT'],
      matching(/main\.ts \(2:0\).*may not have been read/),
    ]);
  });

  test('cannot hide a mistake', async () => {
    await expect(
      build(SCRIPT.replace('PRO', 'PROO'), [plugin(), compiler({ removeComments: true })]),
    ).rejects.toThrow('Did you mean PRO?');
  });

  test('is no fault where no branch is dropped, or in an excluded file', async () => {
    const code = FAULTS.at(-1)[1];
    for (const options of [{ conditions: { PRO: true } }, { exclude: '**/main.ts' }]) {
      const built = await build(code, [plugin(options), compiler()]);
      expect([built.run(), built.logs]).toEqual([[['constructor', 'a', 'PAID_A']], []]);
    }
  });

  test('gets only a warning if it puts a stub in the place of the file', async () => {
    const built = await bundle(SCRIPT, [plugin(), { name: 'stub', load: () => 'out("stub");' }]);
    expect([built.run(), warningsIn(built.logs)]).toEqual([['stub'], matching(LOST)]);
  });

  test('may put a stub there that shares only keywords with a dropped branch', async () => {
    const code = `function track(event) {\n${block(LINE, 'if (!event) return PAID_SCRIPT;', '')}\n}\ntrack();`;
    const stub = { name: 'stub', load: () => 'out((() => { return "stub"; })());' };
    const built = await bundle(code, [plugin(), stub]);
    expect([built.run(), warningsIn(built.logs)]).toEqual([['stub'], matching(LOST)]);
  });

  test.each([
    ['a dropped branch', SCRIPT],
    ['no dropped branch', '// #if !PRO\nout("FREE_SCRIPT");\n// #endif\n'],
  ])('may put a file with directives of its own in the place of one with %s', async (_kind, code) => {
    const other = '// #if PRO && PRO\nout("PAID_SCRIPT");\n// #endif\nout("other");';
    const built = await bundle(code, [plugin(), { name: 'swap', load: () => other }]);
    expect(built.run()).toEqual(['other']);
  });

  test.each([
    ['begin like those on disk', '// #if PRO || !PRO\nout(1);\n// #endif\n'],
    ['are spaced in another way', '//#if PRO\nout(1);\n//#endif\n'],
  ])('may load a file whose directives %s', async (_kind, code) => {
    const other = '// #if PRO\nout("PAID_SCRIPT");\n// #endif\nout("other");';
    const built = await bundle(code, [plugin(), { name: 'swap', load: () => other }]);
    expect(built.run()).toEqual(['other']);
  });

  test('is not taken for another file if it respaces a directive', async () => {
    const respaced = '/* #if PRO */  // why\nout(1);\n/* #endif */\nout(2);\n';
    const lost = '// #if PRO\ninterface P {}\nout("PAID_A");\n// #endif\ntype Q = 1;\n';
    await expect(build(respaced + lost, [plugin(), compiler()])).rejects.toThrow(LOST);
  });

  test('gets a warning if it adds a directive, also after another plugin of ours', async () => {
    const code = '// #if PRO\nout("PAID_A");\n// #endif\nout(1);';
    const adding = { name: 'adding', load: () => '// #if !PRO\nout(1);\n// #endif\nout("PAID_A");' };
    const built = await bundle(code, [replace({ KEY: '1' }), plugin(), adding]);
    expect(warningsIn(built.logs)).toEqual(matching(/may not have been read/));
  });

  test('is noticed under a query, where a wrapper passes', async () => {
    const files = { 'main.js': 'import "./a.js?x";', 'a.js': SCRIPT };
    const withQuery = (code) => ({
      name: 'query',
      resolveId: (id, importer) => (id.endsWith('?x') ? join(importer, '..', id) : null),
      load: (id) => (id.endsWith('?x') ? code : null),
    });
    const compiled = await bundle(files, [plugin(), withQuery('out("PAID_SCRIPT", "FREE_SCRIPT");')]);
    expect(warningsIn(compiled.logs)).toEqual(matching(LOST));
    const wrapped = await bundle(files, [plugin(), withQuery('import "./a.js";')]);
    expect([wrapped.run(), wrapped.logs]).toEqual([['FREE_SCRIPT'], []]);
  });

  test('is not suspected where another of our plugins has gone first', async () => {
    const twice = await bundle(SCRIPT, [plugin(), plugin({ conditions: { OTHER: true } })]);
    expect([twice.run(), twice.logs]).toEqual([['FREE_SCRIPT'], []]);
    const root = createProject({ 'index.html': `<p>__A__</p>\n${NOTES}` });
    const { files, logs } = await viteBuild('Vite 8', root, [replace({ __A__: text('a') }), plugin()]);
    expect([markersIn(files), warningsIn(logs)]).toEqual([['FREE_NOTES'], []]);
  });

  test('is not suspected where the dev server has taken out the link to a map', async () => {
    const map = btoa(JSON.stringify({ version: 3, sources: [], names: [], mappings: '' }));
    const root = createProject({
      'a.js': `${SCRIPT}//# sourceMappingURL=data:application/json;base64,${map}\n`,
    });
    const { server, logs } = await viteServe('Vite 8', root, [plugin()]);
    expect([markersIn([(await server.transformRequest('/a.js')).code]), warningsIn(logs)]).toEqual([
      ['FREE_SCRIPT'],
      [],
    ]);
  });
});

describe('api.preprocess', () => {
  test('empties lines in any language, obeys the filters, and passes `undefined` through', () => {
    const { preprocess } = plugin({ values: { FREE_SCRIPT: 1 }, exclude: 'vendor/**' }).api;
    expect(preprocess(SCRIPT, 'a.ts')).toBe('\n\n\nout("FREE_SCRIPT");\n\n');
    expect(preprocess(NOTES.replaceAll('\n', '\r\n'), 'a.md')).toBe('\r\n\r\n\r\nFREE_NOTES\r\n\r\n');
    for (const path of ['vendor/a.ts', 'node_modules/kit/a.ts'])
      expect(preprocess(SCRIPT, path)).toBe(SCRIPT);
    expect([preprocess(undefined, 'a.ts'), preprocess('', 'a.ts')]).toEqual([undefined, '']);
  });

  test('refuses bad input', () => {
    const { preprocess } = plugin().api;
    expect(() => preprocess(Buffer.from(SCRIPT), 'a.ts')).toThrow("Pass the file's text");
    expect(() => preprocess(SCRIPT)).toThrow("Pass the file's path");
    expect(() => preprocess('\n// #if PRO', 'a.ts')).toThrow('a.ts (2:3): This #if has no #endif');
  });

  test('with @rollup/plugin-typescript, the script, its map and its declarations are those of the oracle', async () => {
    const compilerOptions = {
      module: 'esnext',
      lib: ['es5'],
      types: [],
      skipLibCheck: true,
      removeComments: true,
      declaration: true,
      sourceMap: true,
      inlineSources: true,
      rootDir: '.',
      outDir: 'dist',
    };
    const files = {
      'tsconfig.json': JSON.stringify({ compilerOptions, files: ['main.ts'] }),
      'main.ts': block(
        LINE,
        'export type Plan = "PAID_TYPE";\nexport const plan: Plan = "PAID_TYPE";',
        'export type Plan = "FREE_TYPE";\nexport const plan: Plan = "FREE_TYPE";',
      ),
    };
    async function build(project, plugins, read = ts.sys.readFile) {
      const root = createProject(project);
      const compile = typescript({
        tsconfig: join(root, 'tsconfig.json'),
        filterRoot: root,
        typescript: { ...ts, sys: { ...ts.sys, readFile: read } },
      });
      const { build: built, logs } = await startBuild('Rollup 4', root, [...plugins, compile], {
        input: 'main.ts',
      });
      await built.write({ dir: join(root, 'dist'), sourcemap: true });
      return [filesBelow(join(root, 'dist')), warningsIn(logs)];
    }
    await expect(build(files, [plugin()])).rejects.toThrow(LOST);
    const edition = plugin();
    const [written, warnings] = await build(files, [edition], (path) =>
      edition.api.preprocess(ts.sys.readFile(path), path),
    );
    expect([written, warnings]).toEqual(await build(emptied(files), []));
    for (const name of ['main.js', 'main.js.map', 'main.d.ts'])
      expect(markersIn([written[name]])).toEqual(['FREE_TYPE']);
  });

  test("the manual's script type-checks one edition", () => {
    const manual = readFileSync(join(repository, 'docs/conditions.md'), 'utf8');
    const files = filesIn(sectionsIn(manual).find(({ title }) => title === 'api.preprocess').body);
    const root = createProject({
      ...files,
      'tsconfig.json': files['tsconfig.json'].replace('"declaration"', '"lib": ["es5"], $&'),
      'src/main.ts': "export { default } from './seats';",
      'src/seats.ts': lines('// #if PRO', 'const seats = 10;', '// #endif', 'export default seats;'),
    });
    const check = (EDITION) => execute(process.execPath, ['check.js'], root, { EDITION }).stderr.trim();
    expect(check('pro')).toBe('');
    expect(() => check('free')).toThrow(/src\/seats\.ts\(4,16\): error TS2304: Cannot find name 'seats'/);
  });

  test('has its type', () => {
    const compilerOptions = {
      strict: true,
      noUncheckedIndexedAccess: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'NodeNext',
      types: ['node'],
    };
    const root = createProject({
      'tsconfig.json': JSON.stringify({ compilerOptions }),
      'a.ts': `import replace, { define } from 'rollup-plugin-substitute';
        const edition = replace({ conditions: { PRO: false } });
        export const kept: string = edition.api.preprocess('', 'a.ts');
        export const read = (code?: string): string | undefined => edition.api.preprocess(code, 'a.ts');
        // @ts-expect-error
        export const missing: string = edition.api.preprocess(undefined, 'a.ts');
        replace({ values: { A: (id) => id.trim() }, conditions: {}, report: (all) => all.length }).api.preprocess('', '');
        replace({ A: (id) => id.trim(), conditions: {} }).api.preprocess('', '');
        replace({ A: (id) => id.trim(), conditions: '1' });
        replace({ values: { A: (id) => id.trim() }, conditions: undefined });
        export const own: ReturnType<typeof replace>[] = [edition, define({}), { name: 'own' }];
        const inferred = [replace({ values: {}, conditions: { A: true } })];
        inferred.push(replace({ B: '1' }), define({}), { name: 'own' });
        const fromAny = [replace(JSON.parse('{}'))];
        fromAny.push(define({}));
        const fromAnyValues = [replace({ values: JSON.parse('{}'), conditions: { A: true } })];
        fromAnyValues.push(define({}));
        export const wrapped: typeof replace = (options?: any) => ({ ...replace(options), enforce: 'pre' });
        export const contextual: typeof replace = (options) => replace({ ...options } as any);
        export const standIn: typeof replace = () => ({ name: 'own' });
        const plugins = [edition];
        export const forRollup: import('rollup').RollupOptions = { plugins };
        export const forRolldown: import('rolldown').RolldownOptions = { plugins };
        export const forVite: import('vite').UserConfig = { plugins };`,
    });
    expect(runTool('tsc', [], root).stdout).toBe('');
  });
});

const page = (code) => ({ 'index.html': `<script type="module">${code}</script>` });

describe.each(VITE)('%s', (host) => {
  async function build(files, options, config, plugins = []) {
    const root = createProject(files);
    const built = await viteBuild(
      host,
      root,
      [...plugins, plugin(options)],
      typeof config === 'function' ? config(root) : config,
    );
    return { markers: markersIn(built.files), warnings: warningsIn(built.logs) };
  }

  describe('a directive that is still in the output', () => {
    const SVG = `<svg xmlns="http://www.w3.org/2000/svg">\n${block(MARKUP, '<g id="PAID_ICON"/>', '<g id="FREE_ICON"/>')}</svg>`;
    const FILES = {
      'a.js': SCRIPT,
      'a.ts': `${SCRIPT}type A = 1;`,
      'a.svg': SVG,
      'a.md': NOTES.replace('PAID', 'a PAID'),
    };
    const IMPORTS = `import a from './a.js?url'; import b from './a.svg';
      console.log(a, b, new URL('./a.ts', import.meta.url), new URL('./a.md', import.meta.url));`;

    test.each([
      ['inlined', 4096, 'inlined as a data URL'],
      ['copied', 0, 'It is in assets/a-'],
    ])(
      'in a file that is %s gets a warning, which `exclude` silences',
      async (_how, assetsInlineLimit, cause) => {
        const buildWith = (options) =>
          build({ ...FILES, ...page(IMPORTS) }, options, { build: { assetsInlineLimit } });
        const { warnings } = await buildWith();
        expect(warnings.map((message) => /(a\.\w+) \(\d:0\)/.exec(message)[1]).sort()).toEqual(
          Object.keys(FILES).sort(),
        );
        expect(warnings.filter((message) => !message.includes(cause))).toEqual([]);
        expect((await buildWith({ exclude: '**/a.*' })).warnings).toEqual([]);
      },
    );

    test('is gone with `?worker&url` and `?raw`, as the warning advises', async () => {
      const imports = page(
        "import a from './a.js?worker&url'; import b from './a.svg?raw'; console.log(a, b)",
      );
      expect(await build({ 'a.js': SCRIPT, 'a.svg': SVG, ...imports })).toEqual({
        markers: ['FREE_ICON', 'FREE_SCRIPT'],
        warnings: [],
      });
    });

    test('in an inlined file from outside the project gets a warning', async () => {
      const files = {
        'a.js': SCRIPT,
        'app/index.html': page("console.log(new URL('../a.js', import.meta.url))")['index.html'],
      };
      const { warnings } = await build(files, {}, (root) => ({ root: join(root, 'app') }));
      expect(warnings).toEqual(matching(/inlined as a data URL in assets\/index/));
    });

    test('in a file that a worker inlines gets a warning', async () => {
      const files = {
        'a.js': SCRIPT,
        'worker.js': "import a from './a.js?url'; importScripts(a);",
        ...page("import A from './worker.js?worker'; new A()"),
      };
      expect((await build(files)).warnings).toEqual(matching(/a\.js \(1:0\).*data URL/));
    });

    test('in a script that a plugin emits or embeds gets a warning', async () => {
      const reader = {
        name: 'reader',
        resolveId: (id) => (id === 'embedded' ? '\0embedded' : null),
        load: (id) => (id === '\0embedded' ? `console.log(${JSON.stringify(NOTES)})` : null),
        generateBundle() {
          this.emitFile({ type: 'asset', fileName: 'copy.js', source: SCRIPT });
        },
      };
      const { warnings } = await build(
        { 'a.js': SCRIPT, 'a.md': NOTES, ...page("import 'embedded'") },
        {},
        {},
        [reader],
      );
      expect(warnings.sort()).toEqual(matching(/a\.js \(1:0\).*copy\.js/, /a\.md \(1:0\).*api\.preprocess/));
    });

    test('in a page that `include` leaves out blames `include`', async () => {
      const files = {
        'index.html': `<title>a</title>\n${block(MARKUP, '<script type="module">console.log(1)</script>', 'FREE_PAGE')}`,
      };
      expect((await build(files, { include: '**/src/**' })).warnings).toEqual(
        matching(/^(?!.*`assets`).*index\.html \(2:0\).*`include` leaves this file out/),
      );
      expect(await build(files, { include: ['**/src/**', '**/index.html'] })).toEqual({
        markers: ['FREE_PAGE'],
        warnings: [],
      });
      expect((await build(files, { exclude: '**/index.html' })).warnings).toEqual([]);
    });
  });

  describe('a file that never reaches the plugin', () => {
    const composing = (rule, imports = '') => ({
      'a.module.css': rule,
      'b.module.css': STYLE,
      ...page(`import a from './a.module.css'; console.log(a); ${imports}`),
    });
    const COMPOSES = '.b { composes: a from "./b.module.css" }';

    test.each([
      ['`composes`', composing(COMPOSES)],
      [
        '`@value`',
        {
          ...composing('@value x from "./b.module.css";\n.b { top: x }'),
          'b.module.css': `${STYLE}@value x: 0;`,
        },
      ],
      ['`composes` beside an import', composing(COMPOSES, "import b from './b.module.css'; console.log(b)")],
      ['an alias that names the file', composing('@import "theme";')],
    ])('through %s is listed', async (_how, files) => {
      const config = (root) => ({
        resolve: { alias: { theme: join(root, 'b.module.css') } },
        build: { minify: true },
      });
      const { markers, warnings } = await build(files, {}, config);
      expect(markers).toContain('PAID_STYLE');
      expect(warnings).toEqual(matching(/b\.module\.css \(1:0\)/));
    });

    test('is listed once with the others, for all outputs, unless it is excluded', async () => {
      const files = { 'main.js': 'out(1);', 'a.scss': STYLE, 'docs/b.md': NOTES };
      const config = { build: { lib: { entry: 'main.js', formats: ['es', 'cjs'] } } };
      expect((await build(files, {}, config)).warnings).toEqual(
        matching(/a\.scss \(1:0\)\n.*docs\/b\.md \(1:0\)\nIf the build uses/),
      );
      expect((await build(files, { exclude: ['**/a.scss', '**/docs/**'] }, config)).warnings).toEqual([]);
    });

    test("is not listed if it is not the project's source, drops nothing, or belongs to another edition", async () => {
      const elsewhere = ['.cache', 'node_modules/kit', 'dist', 'example'].map((folder) => [
        `${folder}/a.css`,
        STYLE,
      ]);
      const files = {
        ...Object.fromEntries(elsewhere),
        'example/package.json': '{}',
        'unused.js': SCRIPT,
        'kept.css': lines('/* #if !PRO */', 'a { top: 0 }', '/* #endif */'),
        'guide.md': lines('```html', NOTES, '```'),
        'styles/paid.css': STYLE,
        'main.js': block(LINE, 'import "@/styles/paid.css";', 'console.log(1);'),
        ...page('import "./main.js"'),
      };
      expect((await build(files)).warnings).toEqual([]);
    });
  });
});

test.each(['Rollup 1', 'Rollup 4', 'Rolldown'])(
  '%s lists the files that it never read, unless a tool has preprocessed them',
  async (host) => {
    const root = createProject({ 'src/main.js': 'out(1);', 'page.html': NOTES });
    const edition = plugin();
    async function build() {
      const { build: built, logs } = await startBuild(host, root, [edition], { input: 'src/main.js' });
      for (const format of ['es', 'cjs']) await built.generate({ format });
      return warningsIn(logs);
    }
    expect(await build()).toEqual(matching(/page\.html \(1:0\)/));
    edition.api.preprocess(NOTES, join(root, 'page.html'));
    expect(await build()).toEqual([]);
  },
);

describe.each(['Vite 6', ...VITE])('%s: an app of several builds', (host) => {
  const APP = {
    'index.html': `${NOTES}<link rel="stylesheet" href="/page.css"><script type="module" src="/client.js"></script>`,
    'page.css': STYLE,
    'client.js': "import A from './worker.js?worker'; new A();",
    'worker.js': "postMessage(import.meta.glob('./worker*.html', { query: '?raw', eager: true }));",
    'worker.html': NOTES,
    'server.js': "export { default } from './mail.html?raw';",
    'mail.html': NOTES,
  };
  const GLOB = {
    'server.js': "export default import.meta.glob('./mail*.html', { query: '?raw', eager: true });",
  };

  async function buildApp(files, builder) {
    const root = createProject(files);
    const server = { build: { outDir: 'dist/server', rollupOptions: { input: join(root, 'server.js') } } };
    const { config, logs } = await viteConfig(root, [plugin()], {
      builder,
      environments: { client: {}, ssr: server },
    });
    await (await (await loadVite(host)).createBuilder(config)).buildApp();
    return warningsIn(logs);
  }

  test('gets no warning from a builder, and one for a file that no environment has read', async () => {
    expect(await buildApp({ ...APP, ...GLOB }, {})).toEqual([]);
    expect(await buildApp({ ...APP, ...GLOB, 'lost.css': STYLE }, {})).toEqual(
      matching(/disk.*\n.*lost\.css \(1:0\)\nIf/),
    );
    const onlyClient = { buildApp: (builder) => builder.build(builder.environments.client) };
    expect(await buildApp({ ...APP, 'lost.css': STYLE }, onlyClient)).toEqual(
      matching(/disk.*\n.*lost\.css \(1:0\)\nIf/),
    );
  });

  test('gets no warning from separate runs', async () => {
    const run = async (root, build) => warningsIn((await viteBuild(host, root, [plugin()], { build })).logs);
    const root = createProject(APP);
    expect([await run(root), await run(root, { ssr: 'server.js' })]).toEqual([[], []]);
    writeFiles(root, GLOB);
    expect([await run(root, { ssr: 'server.js' }), await run(root)]).toEqual([[], []]);
  });

  test('gets no warning, and a clean map, from a rebuild', async () => {
    const root = createProject({
      ...APP,
      'client.js': `${APP['client.js']}import './edited.js';\n${SCRIPT}`,
      'edited.js': '',
    });
    const { config, logs } = await viteConfig(root, [plugin()], { build: { watch: {}, sourcemap: true } });
    const watcher = await (await loadVite(host)).build(config);
    onTestFinished(() => watcher.close());
    let markers = [];
    await new Promise((done) =>
      watcher.on(
        'event',
        ({ code }) => code === 'END' && done((markers = markersIn(filesBelow(join(root, 'dist'))))),
      ),
    );
    const expected = ['FREE_EDIT', 'FREE_NOTES', 'FREE_SCRIPT', 'FREE_STYLE'];
    await saveUntil(root, { 'edited.js': 'out("FREE_EDIT");' }, () => markers, expected);
    expect(warningsIn(logs)).toEqual([]);
  });
});

describe.each(['Rollup 2', 'Rollup 4', 'Rolldown'])(
  '%s: a file that a plugin makes from one on disk',
  (host) => {
    async function build(options, createHooks) {
      const root = createProject({ 'main.js': 'out(1);', 'src/sw.js': SCRIPT, 'src/template.html': NOTES });
      const plugins = [plugin(options), { name: 'maker', ...createHooks(root) }];
      const { build: built, logs } = await startBuild(host, root, plugins);
      await built.write({ format: 'es', dir: join(root, 'dist') });
      await built.close();
      return warningsIn(logs);
    }

    test('a copied script gets a warning whose advice works', async () => {
      const copy = (root) => ({ buildEnd: () => writeFiles(root, { 'dist/sw.js': SCRIPT }) });
      const exclude = '**/template.html';
      expect(await build({ exclude }, copy)).toEqual(matching(/Add "sw\.js" to `assets`/));
      expect(await build({ exclude, assets: 'sw.js' }, copy)).toEqual([]);
    });

    test('a template that `assets` reads under another name gets none', async () => {
      function generateBundle() {
        this.emitFile({ type: 'asset', fileName: 'index.html', source: `<title></title>\n${NOTES}` });
      }
      expect(await build({ assets: 'index.html' }, () => ({ generateBundle }))).toEqual([]);
    });
  },
);

test.each(VITE)('%s: a public stylesheet that another one imports is refused', async (host) => {
  const root = createProject({
    ...page("import './a.css';"),
    'a.css': "@import '/theme.css';",
    'public/theme.css': block(STAR, '.PAID_A { top: 0 }', '.FREE_A { top: 0 }'),
  });
  await expect(viteBuild(host, root, [plugin({ publicFiles: 'theme.css' })])).rejects.toThrow(
    'imports this stylesheet',
  );
});
