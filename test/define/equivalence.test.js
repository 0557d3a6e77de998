import { runInNewContext } from 'node:vm';
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { transformSync as stripTypes } from 'oxc-transform';
import { rollup } from 'rollup';
import { expect, test } from 'vitest';
import { loadCorpus } from '../../bench/corpus.js';
import { define } from '../../src/index.ts';
import { PARSERS, rewrite } from '../support/define.js';

const VALUES = [
  '1',
  '-2',
  '1.5',
  '"s"',
  '`t${n}`',
  'null',
  'undefined',
  'true',
  '!0',
  '- -1',
  '+"3"',
  'n',
  'box.n',
  'box?.n',
  '10n',
  '1 + 2',
  '2 ** 3',
  '0 || 4',
  '1 && 0',
  'null ?? 5',
  'n ? 6 : 7',
  '8, 9',
  '"n" in box',
  'typeof n',
  'void 0',
  'Maker',
  'pick()',
  'pick().prototype',
  '/r/.source',
  '[4, 5].length',
  '{ n: 1 }.n',
  'function () { return 3; }()',
];
const READS = [
  'K',
  'K',
  'L',
  'globalThis.K',
  'p.e.M',
  'p?.e?.M',
  'p["e"][`M`]',
  '(p.e).M',
  'p /* */\n.e.M',
  'p.e.real',
  'n',
  '0',
  'O.a',
  'O.b.c',
  'O.b.d',
  'O.none',
  'O.list[1]',
  'O.list.length',
  '(O || 0).a',
  'O[name]',
  '(O === O)',
  '!O.b',
  '"K"',
  'typeof O',
  '({ K }).K',
  'box.K',
  '("a" in O)',
  'Object.keys(O.b).length',
  'Object.hasOwn(O, "a")',
  'O.b.hasOwnProperty("d")',
  '("M" in p.e)',
  '(O.b == "[object Object]")',
  '(O.list < 8)',
  'G.inc()',
  'G.n',
  'H.inc()',
  'H.n',
  'p.e.method()',
  'process.env.A',
  'require("node:process").env.A',
  'global.process.env.A',
];
const EXPRESSIONS = [
  '#+ #',
  '#- #',
  '#* #',
  '#/ #',
  '#< #',
  '#== #',
  '#& #',
  '# instanceof Maker+ #',
  '# in box| #',
  '1-K',
  '1+K',
  '-K',
  '1/K',
  '(# ?? K)',
  '(K ?? #)',
  '(K ** 2)',
  '(2 ** K)',
  '(K || #)',
  '(# && #)',
  '(#)',
  '(#, #)',
  '!#',
  'typeof(#)',
  '(# ? # : #)',
  '`${#}`',
  '[#][0]',
  'K.toString()',
  'K?.n',
  'new K().made',
  'new K.constructor(1).length',
  'K()',
  '(() => #)()',
  '(() => K.n)()',
  '((K) => #)(#)',
  '((n, box) => #)(0, {})',
  '(function K() { return !#; })()',
  '((x = #) => { var K = 1; return x; })()',
  '(({ K = # }) => #)({})',
  '(class { static x = #; }).x',
];
const STATEMENTS = [
  'out(#)',
  'out(#, #)',
  'K, out(#)',
  'K.constructor(out(#))',
  'K ? out(1) : out(#)',
  'if (#) K, out(#)',
  'p.e.M || out(#)',
  '{ let K = 11\n@ }',
  '{ const p = { e: { M: 12 } }, n = 0\n@ }',
  '{ function L() {}\n@ }',
  '{ class O { static b = {} }\n@ }',
  'try { throw 13 } catch (K) { @ }',
  'for (const K of [14]) { @ }',
  'for (let x = K, y = 0; y < 1; y++) out(x)',
  'void function () { @\nvar K = 15 }()',
  'switch (K) { default: let K = 16\n@ }',
  'K: { @\nbreak K }',
  '{ const { M, real, none = # } = p.e\nout(M, real, none) }',
  '{ const { e: { M, ...rest } } = p\nout(M, rest) }',
  '{ const { a, b: { c, z = # } } = O\nout(a, c, z) }',
  '{ const { a, ...rest } = O\nout(rest.b.d) }',
  'O.w = #\nout(O.w)',
  '{ const c = O\n@\nout(c.a, c.w, c.b.d, c === O, "none" in c) }',
  '{ const c = O, { b } = c\nout(b.c, b === O.b, b.none, #) }',
  '{ const e = p.e\nout(e.M, e.real, (({ M }) => M)({ M: # })) }',
  '{ const { e } = p, f = e\nout(f.M, "M" in f) }',
  '{ const e = n ? p.e : box\nout(e.M, e.real) }',
  '{ let e = p.e\ne = box\nout(e.M) }',
  '{ const g = H\ng.inc()\nout(g.n, H.n) }',
  '{ const { env } = require("process"), q = require("process")\nout(env.A, q.env.A, env.real) }',
  'switch (O.b) { case O: out(1)\ncase O.b: out(#) }',
  '((globalThis, n) => out(K))(0, 1)',
];

function filled(templates, parts) {
  return fc.constantFrom(...templates).chain((template) => {
    const pieces = template.split(/([#@])/).map((piece) => parts[piece] ?? fc.constant(piece));
    return fc.tuple(...pieces).map((texts) => texts.join(''));
  });
}

const read = fc.constantFrom(...READS);
const deepen = (inner) => fc.oneof(read, filled(EXPRESSIONS, { '#': inner }));
const expression = deepen(deepen(read));
const simple = filled(
  STATEMENTS.filter((template) => !template.includes('@')),
  { '#': expression },
);
const block = (statement) =>
  fc.array(statement, { minLength: 1, maxLength: 3 }).map((list) => list.join('\n'));
const program = block(filled(STATEMENTS, { '#': expression, '@': block(simple) }));
const value = fc.constantFrom(...VALUES);

const SURROUNDINGS = `
  var n = 2, name = 'a', box = { n: 3, K: 4 }, p = { e: { real: 5 } };
  function Maker() { return { made: 6 }; }
  var process = { env: { real: 8 } }, require = () => process, global = globalThis;
  function pick() { return Maker; }
  var seen = [];
  function out(...values) {
    seen.push(JSON.stringify(values, (_, v) => (typeof v === 'object' ? v : typeof v + (typeof v === 'function' ? '' : v))));
  }`;

function observe(setUp, code) {
  return runInNewContext(`'use strict'; ${SURROUNDINGS}; ${setUp};
    try { (function () { ${code}\n})(); } catch (error) { seen.push(error.name); }
    seen.join()`);
}

const FIXED = {
  O: { a: 1, b: { c: 'x' }, list: [7, 8] },
  G: '{ n: 0, inc() { return ++this.n; } }',
  H: '{ n: 0, inc: function () { return ++this.n; } }',
  'p.e.method': 'function () { return this.real; }',
  'process.env.A': '"a"',
};
const asCode = (value) => (typeof value === 'string' ? value : JSON.stringify(value));

/** `build` gives the program as it is once the keys are replaced. */
async function checkPrograms(build, numRuns) {
  let completed = 0;
  await fc.assert(
    fc.asyncProperty(program, value, value, value, async (code, K, L, M) => {
      const values = { ...FIXED, K, L, 'p.e.M': M, 'O.b.d': L };
      const setUp = Object.entries(values).map(([key, given]) => `globalThis.${key} = (${asCode(given)})`);
      // A function's text is the one thing that may differ.
      const hideSource = 'Function.prototype.toString = () => "f"';
      const expected = observe(`${hideSource}; ${setUp.join(';')}`, code);
      expect(observe(hideSource, await build(code, values))).toBe(expected);
      completed += !expected.includes('Error');
    }),
    { seed: 3, numRuns: Number(process.env.RUNS ?? numRuns) },
  );
  expect(completed).toBeGreaterThan(numRuns * 0.45);
}

test.each(PARSERS)('%s: generated programs behave as with the globals really set', (parser) =>
  checkPrograms((code, values) => rewrite(code, values, { parser }), 1500),
);

test('so they do as TypeScript', () =>
  checkPrograms((code, values) => {
    const typed = code
      .replaceAll('O.b.c', '(O as any)!.b["c" as string]')
      .replaceAll('p.e.M', 'p!.e![<const>"M"]');
    const rewritten = rewrite(`declare const K: any;\n${typed}`, values, { parser: 'Rolldown', id: '/a.ts' });
    return stripTypes('a.ts', rewritten).code;
  }, 300));

test.each([
  ['object first', (list) => list],
  ['object last', (list) => list.toReversed()],
])('so they do with the keys spread over two plugins, %s', (_order, arrange) =>
  checkPrograms(async (code, { 'O.b.d': d, L, ...others }) => {
    const plugins = arrange([define(others), define({ L, 'O.b.d': d })]);
    let rewritten;
    const capture = {
      name: 'capture',
      resolveId: (id) => id,
      load: () => code,
      moduleParsed: (info) => void (rewritten = info.code),
    };
    await rollup({ input: 'main.js', plugins: [...plugins, capture], treeshake: false, onLog() {} });
    return rewritten;
  }, 300),
);

test("real library files get the same replacements as from esbuild's define", () => {
  const keys = [
    'name',
    'length',
    'Map',
    'Symbol',
    'self',
    'process.env.NODE_ENV',
    'Object.prototype',
    'value',
  ];
  const values = Object.fromEntries(keys.map((key, index) => [key, `replaced_${index}`]));
  const count = (code) => keys.map((_, index) => code.split(`replaced_${index}`).length - 1);
  const totals = keys.map(() => 0);
  const differing = loadCorpus().filter(({ id, code }) => {
    const ours = rewrite(code, values, { id, sourcemap: false });
    const theirs = transformSync(code, { define: values }).code;
    count(ours).forEach((n, index) => (totals[index] += n));
    return String(count(ours)) !== String(count(theirs));
  });
  expect(differing.map(({ id }) => id)).toEqual([]);
  expect(totals.filter((total) => total > 0).length).toBeGreaterThan(4);
});
