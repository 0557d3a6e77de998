import { fileURLToPath } from 'node:url';
import incumbent from '@rollup/plugin-replace';
import { rolldown } from 'rolldown';
import { replacePlugin } from 'rolldown/plugins';
import replace, { define } from 'rollup-plugin-substitute';
import unplugin from 'unplugin-replace/rolldown';
import { SIX_KEYS } from './corpus.js';
import { assertSame, ms, race, table, times } from './measure.js';

const input = fileURLToPath(new URL('entry.js', import.meta.url));
const NATIVE = "Rolldown's replacePlugin";

async function build(options, sourcemap) {
  const bundle = await rolldown({ input, logLevel: 'silent', ...options });
  const { output } = await bundle.generate({ sourcemap });
  await bundle.close();
  return [output[0].code];
}

/** Whole Rolldown builds. */
export async function builds() {
  const measure = (sourcemap) => {
    const options = { values: SIX_KEYS, preventAssignment: true };
    const plugins = {
      replace: () => replace(options),
      [NATIVE]: () => replacePlugin({ ...SIX_KEYS }, { preventAssignment: true, sourcemap }),
      '@rollup/plugin-replace': () => incumbent(options),
      'unplugin-replace': () => unplugin({ ...options, includeComments: true }),
      define: () => define(SIX_KEYS),
    };
    const contenders = Object.entries(plugins).map(([name, plugin]) => [
      name,
      () => build({ plugins: [plugin()] }, sourcemap),
    ]);
    return race(Object.fromEntries(contenders), Number(process.env.ROUNDS ?? 21), assertSame);
  };
  const results = [await measure(true), await measure(false)];
  const cells = (name) =>
    results.map((result) => `${ms(result[name])} (${times(result[name] / result[NATIVE])})`);
  return {
    chart: { title: 'Whole Rolldown build, with maps', bars: results[0] },
    text: table(
      ['plugin', 'with maps', 'without'],
      Object.keys(results[0]).map((name) => [name, ...cells(name)]),
    ),
  };
}
