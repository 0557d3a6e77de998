import { expect, test } from 'vitest';
import { define, raw, text } from '../../src/index.ts';
import { rewrite } from '../support/define.js';
import { bundle } from '../support/hosts.js';

const nested = (depth) => (depth === 0 ? 1 : { a: nested(depth - 1) });
const cyclic = {};
cyclic.self = [cyclic];

test.each([
  '',
  'a b',
  'a..b',
  'a.',
  '1a',
  'a-b',
  'a[b]',
  'a()',
  'a?b',
  'a?.',
  'a?["b"]',
  'a?.()',
  'this.x',
  'import',
  'typeof',
  '<@A@>',
  'a["\\x"]',
])('the key %j is refused', (key) =>
  expect(() => define({ [key]: 1 })).toThrow(`the key "${key}" is not a path`),
);

test.each([
  '1.2.3',
  'a; b',
  '',
  ' ',
  '// c',
  'a) + (b',
  'a] + [b',
  '...a',
  'secret words',
  '"a";',
  '010',
  'a /*',
  'a,',
])('the code %j is refused', (code) => {
  expect(() => define({ KEY: code })).toThrow(
    /^define\(\): the value of "KEY" is a string, and a string is inserted as code, but this one is (empty|not a valid JavaScript expression)\. If it is meant as text, wrap it in JSON\.stringify\(\) or text\(\)\.$/,
  );
  expect(() => define({ KEY: { inner: raw(code) } })).toThrow(
    /^define\(\): the value of "KEY" at inner is inserted as code because of raw\(\), but it is (empty|not a valid JavaScript expression)\. If it is meant as text, use text\(\) instead\.$/,
  );
});

const live = () => '"m"';

test.each([
  { 'import.meta.env?.MODE': '"m"' },
  { 'import.meta?.env?.["MODE"]': '"m"' },
  { 'import.meta.env?.MODE': '"m"', 'import.meta.env.MODE': text('m') },
  { 'import.meta.env.MODE': live, 'import.meta.env?.MODE': live },
])('`?.` in a key reads as `.`: %j', async (values) => {
  const code = 'out(import.meta.env.MODE, import.meta.env?.MODE, LAST, a["b?.c"])';
  const plugin = define({ ...values, LAST: 1, 'a?.["b?.c"]': 2 }, { onUnused: 'error' });
  expect((await bundle(code, [plugin])).run()).toEqual(['m', 'm', 1, 2]);
});

test.each([
  [cyclic, /"KEY" at self\.0 refers back to itself/],
  [{ a: { f() {} } }, /"KEY" at a\.f is a function.*raw\(\)/],
  [Symbol('s'), /"KEY" is a symbol/],
  [[new Map()], /"KEY" at 0 is an instance of Map without toJSON/],
  [/x/, /"KEY" is an instance of RegExp/],
  [nested(101), /"KEY".*nested more than 100 deep/],
])('bad data is refused: %#', (value, message) => {
  expect(() => define({ KEY: value })).toThrow(message);
});

test('shared members, the real environment and data at the limit are accepted', () => {
  const shared = { x: 1 };
  const values = { A: [shared, shared], E: process.env, N: nested(100) };
  expect(rewrite('f(A[1].x, E.PATH, N' + '.a'.repeat(100) + ')', values)).toBe(
    `f(1, ${JSON.stringify(process.env.PATH)}, 1)`,
  );
});

test.each([
  [() => define(), /values are undefined/],
  [() => define({}, 'x'), /options are a string/],
  [() => define({}, { exlcude: [] }), /`exlcude` is not an option\. Did you mean exclude\?/],
  [() => define({}, { sourceMap: false }), /Did you mean sourcemap\?/],
  [() => define({}, { dts: true }), /`dts` must be the path/],
  [() => define({ A: 1 }, { types: { A: 'number' } }), /`types` has no file to go into\. Set `dts`/],
  [() => define({}, { dts: 'a.d.ts', types: ['node'] }), /`types` is an array/],
  [() => define({ 'a.b': 1, 'a["b"]': 2 }), /are the same path/],
  [() => define({ 'a?.b': 1, 'a.b': 2 }), /"a\?\.b" and "a\.b" are the same path, but have different values/],
  [() => raw(1), /code is a number/],
  [() => rewrite('\nKEY', { KEY: () => 'a b' }), /main\.js \(2:0\).*"KEY"/],
  [() => rewrite(`KEY${' '.repeat(64e6)}`, { KEY: 1 }), /larger than the 64 MB.*"KEY"/],
])('bad input is named: %#', (attempt, message) => {
  expect(attempt).toThrow(message);
});

test('100,000 keys work, and one more is refused', () => {
  const values = Object.fromEntries(Array.from({ length: 100_000 }, (_, n) => [`K${n}`, n]));
  expect(rewrite('f(K7, K99999, K100000)', values)).toBe('f(7, 99999, K100000)');
  expect(() => define({ ...values, ONE_MORE: 1 })).toThrow(/limit is 100,000/);
});

test('a bare word for an environment name warns, without printing it', async () => {
  const values = {
    'process.env.NODE_ENV': 'production',
    __ENV__: 'runtimeEnv',
    __MODE__: '"production"',
    global: 'test',
  };
  const { logs } = await bundle('out(1)', [define(values)]);
  expect(logs).toMatchObject([
    { message: expect.stringMatching(/"process\.env\.NODE_ENV".*JSON\.stringify/) },
  ]);
  expect(logs[0].message).not.toContain('production');
});
