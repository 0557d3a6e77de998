import fc from 'fast-check';
import { expect, test } from 'vitest';
import { replace } from '../../../../src/index.ts';
import { bundle, MODERN, positionOf, trace } from '../../../support/hosts.js';

const apply = (options, code) => replace(options).transform(code, '/main.js')?.code ?? code;
const pattern = (find, replacement, more) => ({ find, replacement, ...more });

test('a RegExp does what String.replace does', () => {
  const source = fc.constantFrom(
    'a',
    '(a)(b)?',
    '(?<n>a+)|b',
    '',
    '^',
    '$',
    '\\b',
    'a*',
    '(?=b)',
    '.',
    'A.',
    '(?<=a)b*',
    '[^]',
  );
  const flags = fc.subarray([...'gimsuy']).map((some) => some.join(''));
  const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });
  const template = text('$', '&', '1', '2', '0', '<', 'n', '>', '`', "'", 'x', '$1', '$<n>');
  fc.assert(
    fc.property(
      source,
      flags,
      template,
      text('a', 'b', 'A', ' ', '\n', '😀'),
      (body, flag, replacement, code) => {
        const actual = apply({ patterns: [pattern(new RegExp(body, flag), replacement)] }, code);
        expect(actual).toBe(code.replace(new RegExp(body, flag), replacement));
      },
    ),
    { seed: 4, numRuns: 5000 },
  );
});

test('the earliest match wins, then values, then list order, and nothing is searched twice', () => {
  const patterns = [pattern(/ab|cd/g, 'first'), pattern(/x cd|ab|cd/g, 'second'), pattern('first', 'wrong')];
  expect(apply({ values: { ab: 'cd' }, patterns }, 'ab cd x cd')).toBe('cd first second');
});

test("a string takes its own delimiters or the plugin's, and a literal replacement", () => {
  const patterns = [pattern('A', '$&'), pattern('B', 2, { delimiters: ['', ''] })];
  expect(apply({ patterns, delimiters: ['<', '>'], preventAssignment: true }, '<A> A <A> = xBx <A>')).toBe(
    '$& A <A> = x2x $&',
  );
});

test('a function gets the id and the match, and the RegExp is left as it was', () => {
  const find = Object.assign(/v(?<n>\d)/g, { lastIndex: 4 });
  const patterns = [
    pattern(find, (id, match) => `${id}$1${match.groups.n}`),
    pattern('S', (_, match) => match.index),
  ];
  expect([apply({ patterns }, 'v1 S'), find.lastIndex]).toEqual(['/main.js$11 3', 4]);
});

test.each([
  [[{ replacement: '' }], /`patterns\[0\]\.find` is undefined/],
  [[pattern('a', ''), pattern('', '')], /`patterns\[1\]\.find` is empty/],
  [[{ find: 'a' }], /`patterns\[0\]\.replacement` is missing/],
  [[{ find: 'a', replacment: '' }], /Did you mean replacement/],
  [[pattern(/a/, '', { delimiters: ['', ''] })], /applies to a string/],
  [['a'], /`patterns\[0\]` is a string/],
  [pattern('a', ''), /`patterns` is an object/],
])('bad patterns are refused: %#', (patterns, message) => {
  expect(() => replace({ patterns })).toThrow(message);
});

const TWO = { 'main.js': 'import "./b.js"; out("@ @");', 'b.js': 'out("@ @");' };

test.each(MODERN)('%s: each place is replaced once', async (host) => {
  const result = async (entry, options) =>
    (
      await bundle(TWO, [replace({ patterns: [entry], ...options })], {
        host,
        output: { footer: 'out("@ @");' },
      })
    ).run();
  expect(await result(pattern(/@/, 'Y'))).toEqual(['Y @', 'Y @', '@ @']);
  expect(await result(pattern(/@/, 'Y'), { phase: 'chunks' })).toEqual(['Y @', '@ @', '@ @']);
  expect(await result(pattern(/@/g, '$&$&'))).toEqual(['@@ @@', '@@ @@', '@@ @@']);
  expect(await result(pattern(/(?=@)/g, '-'))).toEqual(['-@ -@', '-@ -@', '-@ -@']);
  expect(await result(pattern('@', 'Y', { exclude: '**/b.js' }))).toEqual(['@ @', 'Y Y', 'Y Y']);
  expect(await result(pattern('@', 'Y', { include: '**/main.js' }))).toEqual(['@ @', 'Y Y', 'Y Y']);
});

test('a block does not open in one module and close in another', async () => {
  const files = { 'main.js': 'import "./b.js"; out("end");', 'b.js': 'out("start");' };
  expect((await bundle(files, [replace({ patterns: [pattern(/start[^]*?end/g, '')] })])).run()).toEqual([
    'start',
    'end',
  ]);
});

test.each(MODERN)('%s: maps hold across removed blocks and empty matches', async (host) => {
  const code = '// debug\nout(1);\nout(2);\n// end\n  out(first, second);';
  const patterns = [pattern(/\/\/ debug[^]*?\/\/ end/g, ''), pattern(/(?=second)/g, '0,\n0, ')];
  const built = await bundle(code, [replace({ patterns })], { host, output: { sourcemap: true } });
  expect(built.run({ first: 1, second: 2 })).toEqual([1, 0, 0, 2]);
  for (const name of ['first', 'second']) expect(trace(built, name)).toMatchObject(positionOf(code, name));
});

test('string patterns that share a search match as they would one by one', () => {
  const word = fc.string({ unit: fc.constantFrom(...'ab-'), minLength: 1, maxLength: 4 });
  const entries = fc.array(
    fc.record({ find: word, exclude: fc.constantFrom(undefined, undefined, /main/) }),
    { maxLength: 60, size: 'max' },
  );
  const literal = (find, isBounded) => new RegExp(isBounded ? `(?<!\\w)${find}(?!\\w)` : find, 'g');
  fc.assert(
    fc.property(entries, fc.array(word), fc.boolean(), (list, words, isBounded) => {
      const patterns = list.map((entry, index) => ({ ...entry, replacement: `<${index}>` }));
      const apply = (options) => replace(options).transform(words.join(' '), '/main.js')?.code;
      const asRegExps = patterns.map((entry) => ({ ...entry, find: literal(entry.find, isBounded) }));
      expect(apply({ patterns, delimiters: isBounded ? undefined : ['', ''] })).toBe(
        apply({ patterns: asRegExps }),
      );
    }),
    { seed: 6, numRuns: 300 },
  );
});
