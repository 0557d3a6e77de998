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

const toOptions = (made) => (made.name ? { plugins: [made] } : made);

/** The times with maps, then without. */
async function raceBuilds(makePlugins) {
  const measure = (sourcemap) => {
    const contenders = Object.entries(makePlugins).map(([name, make]) => [
      name,
      () => build(toOptions(make(sourcemap)), sourcemap),
    ]);
    return race(Object.fromEntries(contenders), 31, assertSame);
  };
  return [await measure(true), await measure(false)];
}

function tabulate(heading, results, baseline) {
  const cells = (name) =>
    results.map((result) => `${ms(result[name])} (${times(result[name] / result[baseline])})`);
  return table(
    [heading, 'with maps', 'without'],
    Object.keys(results[0]).map((name) => [name, ...cells(name)]),
  );
}

/** Whole Rolldown builds. */
export async function builds() {
  const options = { values: SIX_KEYS, preventAssignment: true };
  const results = await raceBuilds({
    replace: () => replace(options),
    [NATIVE]: (sourcemap) => replacePlugin({ ...SIX_KEYS }, { preventAssignment: true, sourcemap }),
    '@rollup/plugin-replace': () => incumbent(options),
    'unplugin-replace': () => unplugin({ ...options, includeComments: true }),
  });
  return {
    text: tabulate('plugin', results, NATIVE),
  };
}

/** Whole Rolldown builds with `define`, against the bundler's own. */
export async function defineBuilds() {
  const native = "Rolldown's define";
  const results = await raceBuilds({
    define: () => define(SIX_KEYS),
    [native]: () => ({ transform: { define: SIX_KEYS } }),
  });
  return { text: tabulate('plugin', results, native) };
}
