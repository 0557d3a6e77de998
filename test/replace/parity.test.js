import incumbent from '@rollup/plugin-replace';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadCorpus, SIX_KEYS } from '../../bench/corpus.js';
import { replace } from '../../src/index.ts';

const KEY_PARTS = [
  'a',
  'b',
  'ab',
  'A',
  '_',
  '$',
  '1',
  '.',
  '-',
  '(',
  '[',
  '*',
  '\\',
  '|',
  ' ',
  'é',
  '日',
  '😀',
  'let',
];
const FILLERS = [
  ' ',
  '\n',
  '\r\n',
  '\t',
  '.',
  ' = ',
  '==',
  '=>',
  ';',
  '"',
  'x',
  '\u00a0',
  '\ufeff',
  '<@',
  '@>',
  '{{',
  '}}',
];
const DECLARERS = ['const ', 'let\n', 'var', 'xvar ', 'typeof ', 'typeof a', 'typeof a.b'];
const DELIMITERS = [
  undefined,
  ['', ''],
  ['\\b', '\\b'],
  ['\\b', '\\b(?!\\.)'],
  ['<@', '@>'],
  ['{{\\s*', '\\s*}}'],
  ['(?<![a-z])', '(?=[ ;])'],
  ['"?', '"?'],
  ['^', ''],
];
const COMPOUND_ASSIGNMENT = /(?:[-+*/%&|^]|>>)=/;

const joined = (part, maxLength) =>
  fc.array(part, { minLength: 1, maxLength }).map((parts) => parts.join(''));
const key = fc.oneof(
  joined(fc.constantFrom(...KEY_PARTS), 4),
  fc.constantFrom('a.b', 'a.b.A', 'typeof a', 'é.b'),
);
const value = fc.oneof(
  key,
  fc.constantFrom('', '$&', 'two\nlines', 0, false, null, undefined, [1, 2], (id) => id),
);
const flag = fc.constantFrom(undefined, true, false);

const example = fc.array(fc.tuple(key, value), { minLength: 1, maxLength: 6 }).chain((entries) =>
  fc.record({
    values: fc.constant(Object.fromEntries(entries)),
    code: joined(
      fc.oneof(fc.constantFrom(...entries.map(([name]) => name)), fc.constantFrom(...FILLERS, ...DECLARERS)),
      24,
    ),
    isFlat: fc.boolean(),
    options: fc.record({
      delimiters: fc.constantFrom(...DELIMITERS),
      preventAssignment: flag,
      objectGuards: flag,
      sourcemap: flag,
      sourceMap: flag,
      include: fc.constantFrom(undefined, undefined, '**/*.js', [/\.ts$/]),
      exclude: fc.constantFrom(undefined, undefined, undefined, '**/main.js'),
    }),
  }),
);

const outcome = (result) => result && { code: result.code, hasMap: 'map' in result };

function expectSame(options, code) {
  const [ours, theirs] = [replace(options), incumbent(options)];
  const chunk = { fileName: 'out/main.js' };
  expect(outcome(replace(options).renderChunk.call({}, code, chunk))).toEqual(
    outcome(theirs.renderChunk(code, chunk)),
  );
  const expected = outcome(theirs.transform(code, '/src/main.js'));
  expect(outcome(ours.transform.call({}, code, '/src/main.js'))).toEqual(expected);
  return expected !== null;
}

test('generated keys, options and text give what the incumbent gives', () => {
  let changed = 0;
  fc.assert(
    fc.property(example, ({ values, code, isFlat, options }) => {
      fc.pre(!(options.preventAssignment && COMPOUND_ASSIGNMENT.test(code)));
      changed += expectSame(isFlat ? { ...values, ...options } : { values, ...options }, code);
    }),
    { seed: 1, numRuns: 6000 },
  );
  expect(changed).toBeGreaterThan(1000);
});

test.each([
  { values: false, A: 1 },
  { values: '', A: 1 },
  { values: [], A: 1 },
  { patterns: ['x', 'y'], A: 1 },
  { patterns: [1], A: 1 },
  { patterns: () => 'called', A: 1 },
  {
    A: 1,
    C: () => 2,
    B(id) {
      return `${this.A()}${this.C(id)}`;
    },
  },
  {
    values: {
      A: 1,
      B() {
        return this.A();
      },
    },
  },
])('an unusual config gives what the incumbent gives: %j', (options) => {
  expectSame(options, 'f(A, B, patterns)');
});

test.each(['one RegExp', 'the hashed scan'])(
  'with %s, hundreds of keys give what the incumbent gives',
  (way) => {
    // These make the RegExp of all keys too long.
    const ballast = way === 'one RegExp' ? [] : [...'qrst'].map((letter) => letter.repeat(5000));
    const word = (minLength, maxLength) =>
      fc.string({ unit: fc.constantFrom(...'abcde_.é日'), minLength, maxLength });
    const keys = fc.oneof(
      ...[word(1, 6), word(5, 9), word(26, 30)].map((one) =>
        fc.uniqueArray(one, { minLength: 420, maxLength: 450 }),
      ),
    );
    const picks = fc.array(fc.tuple(fc.nat(), fc.constantFrom('', ' ', '.', '<@', '@>')), { minLength: 30 });
    fc.assert(
      fc.property(keys, picks, fc.constantFrom(...DELIMITERS), (names, chosen, delimiters) => {
        const values = Object.fromEntries([...names, ...ballast].map((name, index) => [name, index]));
        expectSame({ values, delimiters }, chosen.map(([n, gap]) => gap + names[n % names.length]).join(''));
      }),
      { seed: 2, numRuns: 30 },
    );
  },
);

test('with thousands of keys, one is found at any offset of a large module', () => {
  const plugin = replace({
    values: Object.fromEntries(Array.from({ length: 6000 }, (_, n) => [`KEY_${n}`, n])),
    sourcemap: false,
  });
  for (let offset = 2 ** 15 - 10; offset < 2 ** 15 + 3; offset++) {
    expect(plugin.transform(`${' '.repeat(offset)}KEY_7`, '/a.js').code.trim()).toBe('7');
  }
});

test.each([
  { values: SIX_KEYS, preventAssignment: true, objectGuards: true },
  {
    values: { Vector3: 'V3', 'this.x': 'x', object: 'thing' },
    preventAssignment: false,
    delimiters: ['\\b', ''],
  },
])('real library files come out as from the incumbent: %#', (options) => {
  const [ours, theirs] = [replace, incumbent].map((plugin) => plugin({ ...options, sourcemap: false }));
  const results = loadCorpus().map(({ id, code }) => [
    id,
    ours.transform(code, id)?.code,
    theirs.transform(code, id)?.code,
  ]);
  expect(results.filter(([, actual, expected]) => actual !== expected).map(([id]) => id)).toEqual([]);
  expect(results.filter(([, actual]) => actual).length).toBeGreaterThan(10);
});
