import { runInNewContext } from 'node:vm';
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { transformSync as stripTypes } from 'oxc-transform';
import { rollup } from 'rollup';
import { expect, test } from 'vitest';
import { loadCorpus } from '../../bench/corpus.js';
import { define } from '../../src/index.ts';
import { LOWERING } from '../support/compilers.js';
import { PARSERS, rewrite } from '../support/define.js';
import { program, value } from '../support/programs.js';

const SURROUNDINGS = `
  var n = 2, name = 'a', box = { n: 3, K: 4 }, p = { e: { real: 5 } };
  function Maker() { return { made: 6 }; }
  var process = { env: { real: 8 } }, global = globalThis;
  var require = (name) => (name.endsWith('defineProperty') ? (object, key, value) => (object[key] = value) : process);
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

test.each(LOWERING)('so they do once $name has lowered their optional chains', ({ compile }) =>
  checkPrograms((code, values) => {
    const optional = code.replace(
      /(?<!new )\b(O|O\.b|p|p\.e|process|process\.env|c|e)\.(?=(?:[abcdeM]|env|A|real|list)\b)/g,
      '$1?.',
    );
    return rewrite(compile(optional).replace(/^export \{\};/m, ''), values);
  }, 120),
);

test.each(PARSERS)('%s: so they do as TypeScript', (parser) =>
  checkPrograms((code, values) => {
    const typed = code
      .replaceAll('O.b.c', '(O as any)!.b["c" as string]')
      .replaceAll('p.e.M', 'p!.e![<const>"M"]');
    const rewritten = rewrite(`declare const K: any;\n${typed}`, values, { parser, id: '/a.ts' });
    return stripTypes('a.ts', rewritten).code;
  }, 300),
);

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
