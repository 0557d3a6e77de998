import { transformSync as esbuild } from 'esbuild';
import { transformSync as oxc } from 'oxc-transform';
import { define } from 'rollup-plugin-substitute';
import { parseAst } from 'rollup/parseAst';
import { loadCorpus, SIX_KEYS } from './corpus.js';
import { assertSame, ms, race, table, times, transformAll } from './measure.js';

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
  const asJsx = corpus.map(({ id, code }) => ({ id: `${id}x`, code }));
  const ours = (modules) => () => transformAll(define(SIX_KEYS), modules, { parse: parseAst });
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
    define: ours(corpus),
    // No module is scanned under a name that says JSX.
    'define, made to parse': ours(asJsx),
  };
  const result = await race(contenders, 15, (outputs) => assertSame(outputs, reduce(corpus)));
  const warm = await race(contenders, 15, undefined, { collects: false });
  const row = (name) => [
    name,
    ...[result, warm].map((one) => `${ms(one[name])} (${times(one[name] / one.oxc)})`),
  ];
  return {
    text: table(['transform', 'with maps', 'with maps, warm'], Object.keys(result).map(row)),
  };
}
