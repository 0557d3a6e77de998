import incumbent from '@rollup/plugin-replace';
import replace from 'rollup-plugin-substitute';
import unplugin from 'unplugin-replace/rollup';
import { loadCorpus, SIX_KEYS } from './corpus.js';
import { assertSame, ms, race, table, times, transformAll } from './measure.js';

const OURS = 'replace';

/** The transform hook alone, set-up included. */
export async function hooks() {
  const corpus = loadCorpus();
  const measure = (sourcemap, collects = true) => {
    const options = { values: SIX_KEYS, preventAssignment: true, sourcemap };
    const contenders = {
      [OURS]: () => transformAll(replace(options), corpus),
      '@rollup/plugin-replace': () => transformAll(incumbent(options), corpus),
      // It has no way to skip maps, and searches comments only on request.
      ...(sourcemap && {
        'unplugin-replace': () => transformAll(unplugin({ ...options, includeComments: true }), corpus),
      }),
    };
    return race(contenders, sourcemap ? 11 : 31, assertSame, { collects });
  };
  const [mapped, warm, plain] = [await measure(true), await measure(true, false), await measure(false)];
  const cell = (result, name) =>
    name in result ? `${ms(result[name])} (${times(result[name] / result[OURS])})` : '-';
  const size = corpus.reduce((total, { code }) => total + code.length, 0);
  return {
    text: table(
      [`${corpus.length} modules, ${(size / 1e6).toFixed(1)} MB`, 'with maps', 'with maps, warm', 'without'],
      Object.keys(mapped).map((name) => [name, cell(mapped, name), cell(warm, name), cell(plain, name)]),
    ),
  };
}

function randomNames(count) {
  let state = 1;
  const next = (range) => (state = (state * 48271) % 2147483647) % range;
  const letters = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_';
  return Array.from({ length: count }, () =>
    Array.from({ length: 8 + next(20) }, () => letters[next(letters.length)]).join(''),
  );
}

/** 10,000 keys against six, set-up included. */
export async function keys() {
  const corpus = loadCorpus();
  const withSix = (names) => ({ ...Object.fromEntries(names.map((name) => [name, '0'])), ...SIX_KEYS });
  const sets = {
    'six keys': SIX_KEYS,
    '10,000 like `process.env.KEY_1234`': withSix(
      Array.from({ length: 9994 }, (_, n) => `process.env.KEY_${n}`),
    ),
    '10,000 random names': withSix(randomNames(9994)),
  };
  const measure = (sourcemap) => {
    const run = (values) => () =>
      transformAll(replace({ values, preventAssignment: true, sourcemap }), corpus);
    return race(
      Object.fromEntries(Object.entries(sets).map(([name, values]) => [name, run(values)])),
      15,
      assertSame,
    );
  };
  const results = [await measure(true), await measure(false)];
  const cells = (name) =>
    results.map((result) => `${ms(result[name])} (${times(result[name] / result['six keys'])})`);
  return {
    text: table(
      ['keys', 'with maps', 'without'],
      Object.keys(sets).map((name) => [name, ...cells(name)]),
    ),
  };
}
