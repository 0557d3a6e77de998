import { join } from 'node:path';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import typescript from '@rollup/plugin-typescript';
import { transformSync } from 'esbuild';
import dts from 'rollup-plugin-dts';
import { describe, expect, test } from 'vitest';
import { define, raw } from '../../src/index.ts';
import cases from '../cases/define.json';
import { COMPILERS, LOWERING } from '../support/compilers.js';
import { rewrite } from '../support/define.js';
import { bundle, EVERY_VITE, startBuild, VITE, viteBuild, viteServe } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

const withRaw = (values) =>
  JSON.parse(JSON.stringify(values), (_, value) => (value?.$raw ? raw(value.$raw) : value));
const typed = (code, plugins, options) =>
  bundle({ 'main.ts': code }, plugins, { input: 'main.ts', ...options });

describe.each(COMPILERS)('$name at $target', ({ plugin: compiler }) => {
  describe.each([
    ['before', (plugin) => [plugin, compiler]],
    ['after', (plugin) => [compiler, plugin]],
  ])('with define %s it', (_order, arrange) => {
    test.each(cases)('$name', async (example) => {
      const built = await bundle(
        { 'main.ts': `const typed: number = 1;\n${example.code}`, ...example.files },
        arrange(define(withRaw(example.define), example.options)),
        { input: 'main.ts', output: example.output, external: ['node:process'] },
      );
      expect(built.run(structuredClone(example.globals))).toEqual(example.expect);
      if (example.absent) expect(built.code).not.toContain(example.absent);
    });
  });
});

describe.each(LOWERING)('lowered by $name', ({ compile }) => {
  const values = {
    CFG: {
      db: { host: 'h', pool: { size: 2, key: 'canary' }, key: 'canary', open: raw('() => 7') },
      size: 'canary',
    },
    'process.env.TIER': '"free"',
    'import.meta.env.MODE': '"live"',
  };

  test.each([
    ['process.env?.TIER', 'free'],
    ['process?.env?.TIER', 'free'],
    ['process?.env.TIER', 'free'],
    ['globalThis.process?.env?.TIER?.length', 4],
    ['(process.env ?? {}).TIER', 'free'],
    ['process.env?.TIER ?? "none"', 'free'],
    ['process.env?.["TIER"]', 'free'],
    ['import.meta.env?.MODE', 'live'],
    ['import.meta?.env?.MODE', 'live'],
    ['CFG.db?.host', 'h'],
    ['CFG?.db?.pool?.size', 2],
    ['CFG.db?.pool?.size?.toFixed(1)', '2.0'],
    ['CFG.none?.a?.b ?? CFG.db?.host', 'h'],
    ['(CFG.db ?? {}).host', 'h'],
    ['CFG.db.open?.()', 7],
    ['CFG.db?.open?.()', 7],
    ['CFG.none?.() ?? 1', 1],
    ['((a = CFG.db?.host) => a)()', 'h'],
    ['(() => { const db = CFG?.db, env = process?.env; return db?.host + env?.TIER; })()', 'hfree'],
  ])('%s', (expression, expected) => {
    const code = rewrite(compile(`out(${expression});`), values);
    expect(run(code.replace(/^export \{\};/m, '').replaceAll('import.meta', 'meta'), { meta: {} })).toEqual([
      expected,
    ]);
    expect(code).not.toContain('canary');
  });

  test('what is no key is still read at run time', () => {
    const code = rewrite(compile('out(process?.env?.REAL, process.env?.TIER);'), values);
    expect(run(code, { process: { env: { REAL: 1 } } })).toEqual([1, 'free']);
  });
});

test.each([
  ['let a; out((a = process.env, a = { TIER: 1 }, a.TIER))', 1],
  ['let a; const f = () => { a = { TIER: 1 }; }; out((a = process.env, f(), a.TIER))', 1],
  ['let a; a = { TIER: 1 }; out((0 && (a = process.env), a.TIER))', 1],
  ['let a; a = process.env; out(a.TIER)', 'free'],
  ['let a; out((a = process.env).TIER)', 'free'],
  ['const none = null, a = none == null ? void 0 : process.env; out(a?.TIER)', null],
])('a variable that is no temporary: %s', (code, expected) => {
  expect(run(rewrite(code, { 'process.env.TIER': '"free"' }), { process: { env: {} } })).toEqual([expected]);
});

describe.each(['Rollup 3', 'Rollup 4', 'Rollup 5'])('%s, before the compiler', (host) => {
  const esbuild = {
    name: 'esbuild',
    transform: (code) => transformSync(code, { loader: 'ts', target: 'es2018', minifySyntax: true }).code,
  };

  test('the compiler sees the value', async () => {
    const code =
      'function devOnly() { return "canary"; } function f(x: number) { try { return __DEV__ ? devOnly() : x; } finally {} } out(f(1), LATE);';
    const built = await typed(code, [define({ __DEV__: false, LATE: 'box?.a' }), esbuild], { host });
    expect(built.run({ box: null })).toEqual([1, null]);
    expect(built.code).not.toMatch(/canary|\?\./);
  });

  test('two plugins share import.meta.env, and no name is taken', async () => {
    const code = 'const $importMeta: number = 3; const { A, B } = import.meta.env; out(A, B, $importMeta);';
    const plugins = [
      define({ 'import.meta.env.A': 1 }),
      define({ 'import.meta.env.B': 2 }),
      COMPILERS[1].plugin,
    ];
    const built = await typed(code, plugins, { host, output: { format: 'es' } });
    expect(run(built.code.replaceAll('import.meta', 'meta'), { meta: { env: {} } })).toEqual([1, 2, 3]);
  });
});

test('@rollup/plugin-typescript, which compiles in `load`', async () => {
  const root = createProject({
    'main.ts': 'declare const out: any, CFG: any, process: any; out(CFG.db?.pool?.size, process.env?.TIER);',
    'tsconfig.json':
      '{ "compilerOptions": { "target": "es2018", "module": "esnext", "types": [] }, "files": ["main.ts"] }',
  });
  const plugins = [
    define({ CFG: { db: { pool: { size: 2 }, key: 'canary' } }, 'process.env.TIER': '"free"' }),
    typescript({ tsconfig: join(root, 'tsconfig.json'), filterRoot: root }),
  ];
  const { build } = await startBuild('Rollup 4', root, plugins, { input: 'main.ts' });
  const [{ code }] = (await build.generate({ format: 'cjs' })).output;
  expect([run(code), code.includes('canary')]).toEqual([[2, 'free'], false]);
});

test("zustand's own build", async () => {
  const files = 'import { devtools } from "zustand/middleware"; out(String(devtools));';
  const built = await bundle(files, [nodeResolve(), define({ 'import.meta.env.MODE': '"production"' })]);
  expect(built.run()[0]).not.toContain('.MODE');
});

test.each([['main.ts'], ['main.d.ts']])('rollup-plugin-dts on %s gets no warning', async (input) => {
  const root = createProject({
    [input]: 'declare global { const __DEV__: boolean; }\nexport declare const a: typeof __DEV__;',
  });
  for (const plugins of [
    [define({ __DEV__: true }), dts()],
    [dts(), define({ __DEV__: true })],
  ]) {
    const { build, logs } = await startBuild('Rollup 4', root, plugins, { input });
    expect([(await build.generate({})).output[0].code, logs]).toEqual([
      expect.stringContaining('typeof __DEV__'),
      [],
    ]);
  }
});

describe.each(['Rollup', 'Rolldown'])("TypeScript's scopes with %s", (parser) => {
  test.each([
    ['enum E { "KEY" = 1, B = KEY + 1 } out(E.B, KEY)', [2, 9]],
    ['enum E { "KEY" = 1 } enum E { B = KEY + 1 } out(E.B)', [2]],
    [
      'namespace N { export declare const KEY: number; export const a = () => KEY; } (N as any).KEY = 1; out(N.a(), KEY)',
      [1, 9],
    ],
    ['namespace KEY.b { export const c = 1; } out(KEY.b.c)', [1]],
    ['namespace A.B { export const KEY = 1; } namespace A.B { out(KEY); } namespace A { out(KEY); }', [1, 9]],
    ['namespace N { export import a = KEY.toFixed; } out(typeof N.a)', ['function']],
    ['const f = <T,>(a: T) => a; type KEY = 1; out(f<KEY>(KEY))', [9]],
    [
      'class A { constructor(private KEY = 1) { out(KEY); } m(): void; m() { out(KEY); } } new A().m()',
      [1, 9],
    ],
  ])('%s', (code, expected) => {
    expect(run(COMPILERS[1].compile(rewrite(code, { KEY: 9 }, { parser, id: '/a.ts' })))).toEqual(expected);
  });
});

test('nesting that overflows the stack names the file and the limit', () => {
  const code = `const a: unknown = ${'`${'.repeat(20_000)}KEY${'}`'.repeat(20_000)};`;
  for (const id of ['/deep.js', '/deep.ts'])
    expect(() => rewrite(`f<T>(1); ${code}`, { KEY: 1 }, { id })).toThrow(
      /deep\.[jt]s \(1:\d+\).*nested too deeply.*limit/,
    );
});

describe.each(EVERY_VITE)('%s', (host) => {
  test.each([
    'if (__NATIVE__) import("not-installed");',
    '__NATIVE__ && import("not-installed").then(out);',
    'const a = !__NATIVE__ ? 1 : import("not-installed");',
    'if (MODE === "web") {} else { (async () => await import("not-installed"))(); }',
    'if (globalThis.other && MODE !== "web") import("not-installed");',
  ])('a dead import is not resolved: %s', async (code) => {
    const plugins = [define({ __NATIVE__: false, MODE: "'web'" })];
    const files = { 'main.js': `${code} if (!__NATIVE__) import("./live.js");`, 'live.js': 'out("alive");' };
    const built = await viteBuild(host, createProject(files), plugins, {
      build: { lib: { entry: 'main.js', formats: ['es'], fileName: 'main' } },
    });
    expect(Object.values(built.files).join()).toContain('alive');
    expect(await (await viteServe(host, createProject(files), plugins)).get('/main.js')).toContain(
      '/live.js',
    );
  });

  test('a key for import.meta.url leaves Vite its workers and assets', async () => {
    const root = createProject({
      'index.html': '<script type="module" src="/main.js"></script>',
      'main.js': `new Worker(new URL('./w.js', import.meta.url));
        console.log(new URL('./a.svg', import.meta.url), import.meta.url, new URL('.', import.meta.url));`,
      'w.js': 'postMessage(1);',
      'a.svg': '<svg/>',
    });
    const { files } = await viteBuild(host, root, [define({ 'import.meta.url': '"https://own.test/"' })], {
      build: { assetsInlineLimit: 0 },
    });
    expect(Object.keys(files).join()).toMatch(/^(?=.*\/w-)(?=.*\.svg)/);
    expect(
      Object.values(files)
        .join()
        .match(/own\.test/g),
    ).toHaveLength(2);
  });

  test("a warning gives the author's line", async () => {
    const code = 'interface A {\n  a: 1;\n}\n\n// KEY\ntype KEY = 1;\n    KEY = 2;\nout(KEY);';
    const { logs } = await typed(code, [define({ KEY: 1 })], { host });
    expect(logs.map(({ message }) => message).join()).toMatch(/main\.ts \(7:4\)/);
  });
});

test.each(VITE)('%s with an old target of its own', async (host) => {
  const root = createProject({ 'main.ts': 'export default [CFG.db?.host as string, process.env?.TIER];' });
  const plugins = [define({ CFG: { db: { host: 'h', key: 'canary' } }, 'process.env.TIER': '"free"' })];
  const { server } = await viteServe(host, root, plugins, {
    [host === 'Vite 8' ? 'oxc' : 'esbuild']: { target: 'es2018' },
  });
  expect((await server.ssrLoadModule('/main.ts')).default).toEqual(['h', 'free']);
  expect((await server.environments.ssr.transformRequest('/main.ts')).code).not.toMatch(/canary|\?\./);
});
