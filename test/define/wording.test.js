import { tokenizer } from 'acorn';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { define, raw } from '../../src/index.ts';
import { PARSERS, rewrite } from '../support/define.js';
import { bundle } from '../support/hosts.js';
import { program } from '../support/programs.js';
import { run } from '../support/project.js';

const VALUES = {
  K: 1,
  L: '"l"',
  O: { a: 1, b: { c: 'x', hidden: 'canary1' }, list: [7, 8], hidden: 'canary2' },
  G: '{ n: 0, inc() { return ++this.n; } }',
  H: '{ n: 0, inc: function () { return ++this.n; }, hidden: "canary3" }',
  'p.e.M': 5,
  'process.env.A': '"a"',
  module: '"key"',
};
const WORDS =
  `with eval this arguments require import export module.exports exports. var let const function class type
  enum declare @jsx @flow import.meta import_meta globalThis ( ) { } = . / < K L O O.b p.e.M process process.env.A`.split(
    /\s+/,
  );
const SURROUNDINGS = `var n = 2, name = 'a', box = { n: 3 }, p = { e: { real: 5, method() {} } }, process = { env: {} }, global = globalThis;
  function Maker() {} Function.prototype.toString = () => 'f';
  var log = out; out = (...values) => log(JSON.stringify(values, (_, v) => (typeof v === 'object' ? v : String(v))));`;

const words = fc
  .array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 4 })
  .map((list) => list.join(' '));
const filler = fc.oneof(
  words.map((text) => ` /* ${text} */ `),
  fc.constantFrom(' ', '\t', '\u00a0'),
);

function observe(code, parser) {
  const rewritten = rewrite(code, VALUES, { parser });
  const script = `${SURROUNDINGS} try { (() => { ${rewritten}\n})(); } catch (error) { log(error.name); }`;
  return [run(script), [...new Set(rewritten.match(/canary\d/g))].sort()];
}

test.each(PARSERS)('%s: comments, unused strings and white space change nothing', (parser) => {
  const additions = fc.array(fc.tuple(fc.nat(), filler), { minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(program, additions, words, words, (body, added, comment, string) => {
      const code = `${body}\nout(module)`;
      const gaps = [...tokenizer(code, { ecmaVersion: 'latest' })]
        .filter(
          ({ type }, index, all) => type.label !== 'template' && all[index - 1]?.type.label !== 'template',
        )
        .map(({ start }) => start);
      const padded = added
        .map(([pick, text]) => [gaps[pick % gaps.length], text])
        .sort(([a], [b]) => b - a)
        .reduce((text, [at, part]) => text.slice(0, at) + part + text.slice(at), code);
      expect(observe(`// ${comment}\nvoid '${string}';\n${padded} // ${comment}`, parser)).toEqual(
        observe(code, parser),
      );
    }),
    { seed: 11, numRuns: Number(process.env.RUNS ?? 500) },
  );
});

test.each([
  ['const c = CFG; out(c.a) // works with (most) browsers', false],
  ['const c = CFG; out(c.a, "eval (" && 1)', false],
  ['const c = CFG; out(c.a, [1].with(0, 1)[0], { with() { return 1; } }.with())', false],
  ['out(CFG.tell() && CFG.a)', false],
  ['out(CFG.nested() && CFG.a)', false],
  ['const c = CFG; out(eval("c.a"))', true],
  ['out(CFG.method())', true],
])('%s publishes the rest: %s', (code, isPublished) => {
  const CFG = {
    a: 1,
    secret: 'canary',
    tell: raw('() => "try this"'),
    nested: raw('function () { return { m() { return this; } }; }'),
    method: raw('function () { return (() => this.a)(); }'),
  };
  const rewritten = rewrite(code, { CFG });
  expect([run(rewritten)[0], rewritten.includes('canary')]).toEqual([1, isPublished]);
});

test.each([
  ['let process\n(out)(1)\nprocess.env.MODE + 1', { 'process.env.MODE': 1 }],
  ['function f() { return arguments[0] + 1; }', { arguments: 1 }],
])('the scan leaves a local: %j', (code, values) => expect(rewrite(code, values)).toBe(code));

test('Rolldown: only code that reads import.meta is refused in a CommonJS file', async () => {
  const build = (DATA) =>
    bundle({ 'main.cjs': 'out(DATA);' }, [define({ DATA })], { host: 'Rolldown', input: 'main.cjs' });
  expect((await build({ tip: 'use import.meta.url' })).run()).toEqual([{ tip: 'use import.meta.url' }]);
  await expect(build({ url: raw('import.meta.url') })).rejects.toThrow(/"DATA" uses import\.meta/);
});
