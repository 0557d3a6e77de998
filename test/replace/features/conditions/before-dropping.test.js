import vue from '@vitejs/plugin-vue';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { define, replace, text } from '../../../../src/index.ts';
import { kept, lines } from '../../../support/conditions.js';
import { bundle, ROLLUP_LIKE, startBuild, VITE, viteBuild, viteServe } from '../../../support/hosts.js';
import { createProject, run } from '../../../support/project.js';

const conditions = { PRO: false, TARGET: 'web' };
const plugin = (options) => replace({ conditions, ...options });
const paid = (...body) => lines('// #if PRO', ...body, '// #endif');
const warningsIn = ({ logs }) => logs.filter(({ level }) => level !== 'info').map(({ message }) => message);

/** Takes a file of any language through Rollup, with a compiler that keeps nothing of it. */
async function warningsFor(name, code, options) {
  const compiler = { name: 'compiler', transform: () => 'out();' };
  return warningsIn(await bundle({ [name]: code }, [compiler, plugin(options)], { input: name }));
}

test.each([...ROLLUP_LIKE, ...VITE])('%s gives each warning once, with its position', async (host) => {
  const code = paid('import chart from "./charts.js";', '// #error no') + lines('// @if PRO', 'out(chart);');
  const built = await bundle(code, [plugin()], { host });
  expect(built.run).toThrow('chart is not defined');
  expect(warningsIn(built)).toEqual([
    expect.stringMatching(/main\.js \(3:3\): #error is not a directive/),
    expect.stringMatching(/main\.js \(5:3\): This "@if" is not read as a directive.* PRO\. Write #if/),
    expect.stringMatching(/main\.js \(6:4\): chart is used here.*main\.js \(2:7\)/),
  ]);
});

describe('a comment that looks like a directive', () => {
  test.each([
    ...['# if', '#v-ifdef', '#v-if', '#!if', '@if', '@ifndef', '##if', '%IF', '#unless', '# elif'].map(
      (word) => ['a.js', `// ${word} PRO`],
    ),
    ['a.js', '//// #if PRO'],
    ['a.js', '//! #if !PRO'],
    ['a.js', 'a(); // @if(OTHER && PRO)'],
    ['a.ts', "/* @if TARGET='web' */"],
    ['a.js', '/**\n * Charts.\n * #if PRO\n */'],
    ['a.jsx', '<p>\n{/* @if defined(PRO) */}\n</p>'],
    ['a.css', '/* #v-ifdef PRO */'],
    ['a.html', '<!-- @if PRO -->'],
    ['a.html', '<!--\n  @if PRO\n-->'],
    ['a.md', '<!--- #if PRO -->'],
    ['a.pug', '//- #if PRO'],
    ['a.vue', '<template lang="pug">\ndiv\n  //- #if PRO\n</template>'],
    ['a.yaml', '# #if PRO'],
    ['a.js', '/* #if paid only */ a(); /* #endif paid only */'],
    ['a.js', paid('// # else')],
    ['a.js', paid('// #code import "a";')],
    ['a.html', '<!-- #if !PRO -->\n<!-- #error Not here -->\n<!-- #endif -->'],
    ['a.js', lines('// #if paid edition', 'a();', '// #endif paid edition')],
  ])('gets a warning in %s: %j', async (name, code) => {
    expect(await warningsFor(name, code)).toHaveLength(1);
  });

  test.each([
    ['a.js', '// @if OTHER\n// @if PROD\n// if PRO is set\n// @iframe PRO\n// # if you have PRO'],
    ['a.js', 'a = "// @if PRO"; b = `\n// @if PRO\n * @if PRO\n`;'],
    ['a.js', '// Write // @if PRO there.\n// // #if PRO'],
    ['a.js', '// #error outside\n// #code outside\n// @else'],
    ['a.js', lines('// #if lines open a block, and', '// #endif lines close it.', 'a();')],
    ['a.js', '// #ifdef/#ifndef lines are matched here, as for PRO'],
    ['a.css', '/* #if PRO */\n/* #error { color: red } */\n#code a {}\n/* #endif */'],
    ['a.scss', '@if PRO { a { b: c } }\n// @if $PRO {'],
    ['a.frag', '//\n#if PRO\n#endif'],
    ['a.svelte', '{#if PRO}a{/if}\n<!-- {#if PRO} -->'],
    ['a.md', '# #if PRO\n\n```js\n// @if PRO\n```\n\n    <!-- @if PRO -->'],
    ['a.html', '<pre>\n// @if PRO\n</pre>'],
    ['node_modules/kit/a.js', '// @if PRO'],
  ])('gets none in %s: %j', async (name, code) => {
    expect(await warningsFor(name, code)).toEqual([]);
  });

  test('gets none in an excluded file', async () => {
    expect(await warningsFor('a.js', '// @if PRO', { exclude: '**/a.js' })).toEqual([]);
  });
});

describe('a name that only a dropped block declares', () => {
  const script = (attributes, code) => `<script${attributes}>\n${code}</script>\n`;

  test.each([
    ['a.js', `import {\n${paid('x,')}} from 'a';\nx();`],
    ['a.js', `function f(\n${paid('x')}) { return { x }; }`],
    [
      'a.js',
      `${lines('// #if PRO', 'let x;', "// #elif TARGET === 'app'", 'let x;', '// #else', 'x = 1;', '// #endif')}`,
    ],
    ['a.js', `${paid('const x = 1;')}${paid('not JavaScript (')}x;`],
    ['a.js', lines('// #if PRO', 'function f(x) {', '// #else', 'function f() {', '// #endif', 'x; }')],
    ['a.js', `\uFEFF"😀";\r\n${paid('class x {} // 😀').replaceAll('\n', '\r\n')}new x();`],
    ['a.ts', `${paid('enum x { A }')}const a: number = x.A;`],
    ['a.tsx', `${paid('import * as x from "a";')}export default <x.Chart<1> />;`],
    ['a.vue', `${script(' lang="ts"', paid('const x: 1 = 1;'))}${script(' setup lang="ts"', 'x // last')}`],
    ['a.vue', `<!-- #if PRO -->\n${script('', 'const x = 1;')}<!-- #endif -->\n${script(' setup', 'x')}`],
    ['a.svelte', `${script('', `${paid('let x;')}x;`)}<p>{1}</p>`],
    ['a.astro', `---\n${paid('import x from "a";')}x();\n---\n<p />`],
    ['a.html', `${script(' type="importmap"', '{ "a": 1, "b": 2 }')}${script('', `${paid('var x;')}x;`)}`],
  ])('gets a warning in %s: %j', async (name, code) => {
    expect(await warningsFor(name, code)).toEqual([expect.stringContaining(': x is used here')]);
  });

  test.each([
    ['a.js', lines('// #if PRO', 'let x;', '// #else', 'let x;', '// #endif', 'x;')],
    ['a.js', `${paid('let x;')}a.x; ({ x: "x" }); (x) => x; // x`],
    ['a.js', `${paid('function f(x) {}', 'x();')}x();`],
    ['a.js', `${paid('let x;')}if (typeof x !== 'undefined') x();`],
    ['a.js', `${paid('let fetch, WebSocket, document, __dirname;')}fetch(WebSocket, document, __dirname);`],
    ['a.js', `${paid('const __KEY__ = 1;')}out(__KEY__);`],
    ['a.ts', `${paid('import { x } from "a";')}let a: x, b: typeof x;`],
    ['a.ts', `${paid('declare const x: 1;', 'type y = 1;')}x(y);`],
    [
      'a.ts',
      lines(
        '// #if PRO',
        'import x from "a";',
        '// #else',
        'declare function x(): void;',
        '// #endif',
        'x();',
      ),
    ],
    ['a.vue', `${script('', 'const x = 1;')}${script(' setup', `${paid('const x = 2;')}x;`)}`],
    ['a.svelte', script('', `${paid('let x;')}$: x = 1;`)],
  ])('gets none in %s: %j', async (name, code) => {
    expect(await warningsFor(name, code, { __KEY__: 1 })).toEqual([]);
  });

  test('gets one just where the kept code throws and the whole code does not', async () => {
    const declarations = [
      'var x = 1;',
      'let x = 1;',
      'function x() {}',
      'const { a: [x] } = { a: [1] };',
      'let y;',
    ];
    const wrappers = ['{\n§}', '(() => {\n§})();', '((x) => {\n§})(1);', 'try { throw 1 } catch (e) {\n§}'];
    const { body } = fc.letrec((tie) => ({
      body: fc
        .tuple(
          fc.constantFrom('', ...declarations),
          fc.constantFrom(paid, paid, lines),
          fc.oneof({ maxDepth: 3 }, fc.constant(''), tie('nested'), tie('nested')),
          fc.constantFrom('', 'out(x);\n'),
        )
        .map(([declaration, write, nested, use]) => write(declaration) + nested + use),
      nested: fc
        .tuple(fc.constantFrom(...wrappers), tie('body'))
        .map(([around, inner]) => `${around.replace('§', inner)}\n`),
    }));
    function errorOf(code) {
      try {
        return void run(`'use strict';\n${code}`);
      } catch (error) {
        return error.name;
      }
    }
    // A module, unlike a script, may not have both a function and a `var` of one name.
    const programs = fc
      .sample(body, { seed: 1, numRuns: 300 })
      .filter((code) => !errorOf(code) && !/^function x[^]*var x|var x[^]*^function x/m.test(code));
    const files = Object.fromEntries(programs.map((code, index) => [`${index}.js`, code]));
    const main = Object.keys(files).map((name) => `import './${name}';`);
    const built = await bundle({ ...files, 'main.js': main.join('') }, [plugin()]);
    const throwing = Object.keys(files).filter((name) => errorOf(kept(files[name])));
    expect(throwing.length).toBeGreaterThan(30);
    expect(
      warningsIn(built)
        .map((message) => /\d+\.js/.exec(message)[0])
        .sort(),
    ).toEqual(throwing.sort());
  });
});

describe('a key that only a dropped block uses', () => {
  const CODE = `${paid('out(__PAID__, __BOTH__);')}out(__BOTH__);`;
  const values = { __PAID__: () => expect.unreachable(), __BOTH__: 1 };
  const countsIn = (entries) => Object.fromEntries(entries.map(({ key, count }) => [key, count]));

  test.each([...ROLLUP_LIKE, ...VITE])('%s: is not unused, and is no replacement', async (host) => {
    let entries;
    const options = {
      values: { ...values, PRO: 1, __NONE__: 1 },
      onUnused: 'warn',
      report: (all) => (entries = all),
    };
    const built = await bundle(CODE, [plugin(options)], { host, output: { sourcemap: true } });
    expect(warningsIn(built)).toEqual([expect.stringContaining('in the build: PRO, __NONE__.')]);
    expect(countsIn(entries)).toEqual({ __PAID__: 0, __BOTH__: 1, PRO: 0, __NONE__: 0 });
    expect(entries[0]).toStrictEqual({ key: '__PAID__', count: 0, files: [], positions: [] });
  });

  test.each(['Rollup 4', 'Rolldown', 'Vite 8'])('%s: is not unused for another plugin', async (host) => {
    const others = (options) => [
      define({ __PAID__: 1, 'a.NONE': 1 }, { onUnused: 'warn', ...options }),
      replace({ patterns: [{ find: /out\(__P/g, replacement: '' }], onUnused: 'warn', ...options }),
    ];
    expect(warningsIn(await bundle(CODE, [...others(), plugin()], { host }))).toEqual([
      expect.stringContaining('in the build: a.NONE.'),
    ]);
    const narrowed = await bundle(CODE, [plugin(), ...others({ exclude: '**/main.js' })], { host });
    expect(warningsIn(narrowed).join()).toMatch(/__PAID__, a\.NONE[^]*__P\/g/);
  });

  test("is remembered in Rollup's cache", async () => {
    const root = createProject(CODE);
    const plugins = () => [plugin({ values, onUnused: 'error' })];
    const { cache } = (await startBuild('Rollup 4', root, plugins())).build;
    const { build } = await startBuild('Rollup 4', root, plugins(), { cache });
    expect(run((await build.generate({})).output[0].code)).toEqual([1]);
  });

  test.each(VITE)('%s: counts in a page, a component, a worker and a public file', async (host) => {
    const inMarkup = (key) => lines('<!-- #if PRO -->', key, '<!-- #endif -->');
    const root = createProject({
      'index.html': `${inMarkup('__PAGE__')}<script type="module" src="/main.js"></script>`,
      'main.js': 'import A from "./A.vue"; out(A, new Worker(new URL("./worker.js", import.meta.url)));',
      'A.vue': `<template>\n${inMarkup('__VUE__')}__KEPT__</template>`,
      'worker.js': `${paid('out(__WORKER__);')}out();`,
      'public/a.html': inMarkup('__PUBLIC__'),
    });
    let entries;
    const all = { __PAGE__: 1, __VUE__: 1, __WORKER__: 1, __PUBLIC__: 1, __KEPT__: text('a') };
    const options = {
      values: all,
      publicFiles: '*',
      onUnused: 'error',
      report: (given) => (entries = given),
    };
    expect(warningsIn(await viteBuild(host, root, [vue(), plugin(options)]))).toEqual([]);
    expect(countsIn(entries)).toEqual({ __PAGE__: 0, __VUE__: 0, __WORKER__: 0, __PUBLIC__: 0, __KEPT__: 1 });
  });
});

test('a plugin that another one holds warns and counts too', async () => {
  let entries;
  const held = plugin({ values: { __PAID__: 1 }, onUnused: 'error', report: (all) => (entries = all) });
  const { options: _options, api: _api, ...hooks } = held;
  const built = await bundle(`${paid('const x = __PAID__;')}// @if PRO\nout(x);`, [hooks]);
  expect(warningsIn(built)).toEqual([
    expect.stringContaining('"@if"'),
    expect.stringContaining('x is used here'),
  ]);
  expect(entries.map(({ key }) => key)).toEqual(['__PAID__']);
});

describe.each(VITE)('%s', (host) => {
  const APP = {
    'index.html': `<!-- @if PRO -->\n<script type="module">\nimport './A.vue';\n${paid('let a;')}out(a);</script>`,
    'A.vue': `<script setup lang="ts">\n${paid('let b: 1;')}out(b);</script>\n<style>\n/* @if PRO */\n</style>`,
  };
  const EXPECTED = [
    /html \(1:5\): This "@if"/,
    /html \(7:4\): a is used/,
    /vue \(7:3\): This "@if"/,
    /vue \(5:4\): b is used/,
  ].map((one) => expect.stringMatching(one));

  test('a build warns once about a page and a component', async () => {
    expect(warningsIn(await viteBuild(host, createProject(APP), [vue(), plugin()]))).toEqual(EXPECTED);
  });

  test('so does the dev server', async () => {
    const served = await viteServe(host, createProject(APP), [vue(), plugin()]);
    for (const path of ['/', '/', '/A.vue', '/A.vue?vue&type=style&index=0&lang.css']) await served.get(path);
    expect(warningsIn(served)).toEqual(EXPECTED);
  });
});
