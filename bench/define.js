import { transformSync as esbuild } from 'esbuild';
import { transformSync as oxc } from 'oxc-transform';
import { parseAst as parseWithRolldown } from 'rolldown/parseAst';
import { define } from 'rollup-plugin-substitute';
import { parseAst as parseWithRollup } from 'rollup/parseAst';
import { loadCorpus, SIX_KEYS } from './corpus.js';
import { assertSame, median, ms, race, table, times, transformAll } from './measure.js';

const MENTION = new RegExp(
  Object.keys(SIX_KEYS)
    .map((key) => key.split('.').at(-1))
    .join('|'),
);

/** A peer as a plugin, with the same cheap skip of modules that mention no key. */
function asPlugin(transform) {
  return { transform: (code, id) => (MENTION.test(code) ? { code: transform(code, id).code } : null) };
}

/** The peers print the code anew, and oxc drops dead branches too. So each output is reduced before comparing. */
function reduce(corpus) {
  return (code, index) => {
    const settled = oxc('a.js', code ?? corpus[index].code, { define: { __NOTHING__: '0' } }).code;
    return esbuild(settled, { minifySyntax: true, minifyWhitespace: true, legalComments: 'none' }).code;
  };
}

export async function defines() {
  const corpus = loadCorpus();
  const parseTimes = {};
  const ours = (name, parse, meta) => () => {
    let parsing = 0;
    const timedParse = (...args) => {
      const start = performance.now();
      const program = parse(...args);
      parsing += performance.now() - start;
      return program;
    };
    const outputs = transformAll(define(SIX_KEYS), corpus, { parse: timedParse, meta });
    (parseTimes[name] ??= []).push(parsing);
    return outputs;
  };
  const hosts = {
    "define, Rollup's parser": [parseWithRollup],
    "define, Rolldown's parser": [parseWithRolldown, { rolldownVersion: '1' }],
  };
  const contenders = {
    oxc: () =>
      transformAll(
        asPlugin((code, id) => oxc(id, code, { define: SIX_KEYS, sourcemap: true })),
        corpus,
      ),
    esbuild: () =>
      transformAll(
        asPlugin((code) => esbuild(code, { define: SIX_KEYS, sourcemap: true })),
        corpus,
      ),
    ...Object.fromEntries(Object.entries(hosts).map(([name, host]) => [name, ours(name, ...host)])),
  };
  const result = await race(contenders, 15, (outputs) => assertSame(outputs, reduce(corpus)));
  const row = (name) => {
    const parsing = parseTimes[name] && median(parseTimes[name].slice(1));
    const split = parsing ? [ms(parsing), ms(result[name] - parsing)] : ['-', '-'];
    return [name, `${ms(result[name])} (${times(result[name] / result.oxc)})`, ...split];
  };
  return {
    chart: { title: 'Code-aware transform, with maps', bars: result },
    text: table(
      ['transform', 'with maps', "in the host's parser", 'in all else'],
      Object.keys(result).map(row),
    ),
  };
}
