import { expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { bundle } from '../support/hosts.js';

const warningsFor = async (files, values) =>
  (await bundle(files, [define(values)])).logs.map((log) => log.message);

test.each([
  [{ values: { A: 1 } }, /`values`.*keys first and the options second/],
  [{ A: 1, include: /src/.source, preventAssignment: true }, /`include`, `preventAssignment`/],
  [{ 'process.env': { DB: { URL: '"canary"' } } }, /"process\.env" at DB\.URL will keep its quotes/],
  [{ BUILT: '2024-10-12' }, /"BUILT" will be read as arithmetic.*JSON\.stringify/],
  [{ BUILT: '10/12/2024' }, /arithmetic/],
])('%j gets one warning, without the value', async (values, expected) => {
  const warnings = await warningsFor('out(1)', values);
  expect(warnings).toEqual([expect.stringMatching(expected)]);
  expect(warnings[0]).not.toMatch(/canary|2024/);
});

test('values that are meant get none', async () => {
  expect(
    await warningsFor('out(1)', {
      A: '60 * 60',
      B: '-1',
      C: '1/3',
      D: '"a"',
      E: { a: 'say "a"' },
      F: '1e-3',
      G: '5 - 1',
    }),
  ).toEqual([]);
});

test('a write to an identifier key warns once, and not in a dependency', async () => {
  const files = {
    'main.js': 'import "./node_modules/a/index.js";\nA = 1; A++; a.b = 1; globalThis.B = 1;',
    'node_modules/a/index.js': 'B = 1;',
  };
  expect(await warningsFor(files, { A: 1, B: 2, 'a.b': 3 })).toEqual([
    expect.stringMatching(/main\.js \(2:0\): "A" is written to/),
  ]);
});

test.each([define, replace])('a thrown string shows in the message: %#', async (plugin) => {
  await expect(bundle('out(A)', [plugin({ A: () => Promise.reject('no git') })])).rejects.toThrow(
    /"A" failed: no git/,
  );
});

test.each([
  [() => define({ ['a'.repeat(40_000)]: 1 }), /^define\(\): the key.*limit is 30,000/],
  [() => replace({ ['a'.repeat(40_000)]: 1 }), /^replace\(\): the key.*limit is 30,000/],
  [() => replace({ patterns: [{ find: 'a'.repeat(40_000), replacement: 1 }] }), /`patterns\[0\]`.*limit/],
  [() => replace({ A: 1, delimiters: ['a'.repeat(40_000), ''] }), /`delimiters` is too long/],
])('what is too long for a RegExp is refused: %#', (attempt, message) => {
  expect(attempt).toThrow(message);
});

test('the longest key and delimiters that are accepted work', () => {
  const [key, side] = ['k'.repeat(30_000), 'd'.repeat(1000)];
  expect(replace({ [key]: 1, delimiters: [side, side] }).transform(side + key + side, '/a.js').code).toBe(
    '1',
  );
});

test.each([42, 1000, '"ab"'])('`forbid` does not print the short value %j', async (value) => {
  const failure = await bundle('log(K);', [define({ K: value }, { forbid: /log\(\S+/ })], {
    host: 'Rolldown',
    output: { minify: true },
  }).catch((error) => error);
  expect(failure.message).toContain('not shown');
  expect(failure.message).not.toContain('log(');
});
