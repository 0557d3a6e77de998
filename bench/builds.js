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

/** The times with maps, then without. */
async function raceBuilds(makePlugins) {
  const measure = (sourcemap) => {
    const contenders = Object.entries(makePlugins).map(([name, make]) => [
      name,
      () => build({ plugins: [make(sourcemap)] }, sourcemap),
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
    define: () => define(SIX_KEYS),
  });
  return {
    chart: { title: 'Whole Rolldown build, with maps', bars: results[0] },
    text: tabulate('plugin', results, NATIVE),
  };
}

/** `replace` with a change to the copy that it hands to Rolldown. */
function altered(change) {
  const plugin = replace({ values: SIX_KEYS, preventAssignment: true });
  const options = plugin.options;
  plugin.options = function (input) {
    return { ...input, plugins: options.call(this, input).plugins.map(change) };
  };
  return plugin;
}

function withNativeMagicString(plugin) {
  const keys = new RegExp(`(?:${Object.keys(SIX_KEYS).join('|')})(?![$\\w.])`, 'g');
  function handler(code, _id, { magicString }) {
    for (const { 0: key, index } of code.matchAll(keys)) {
      if (!/[$\w]/.test(code[index - 1] ?? '')) magicString.update(index, index + key.length, SIX_KEYS[key]);
    }
    return magicString.hasChanged() ? { code: magicString } : null;
  }
  return { ...plugin, transform: { ...plugin.transform, handler } };
}

/** What each way of suiting Rolldown is worth. */
export async function levers() {
  const changes = {
    'as shipped': (plugin) => plugin,
    'without hook filters': (plugin) => ({
      ...plugin,
      transform: plugin.transform.handler,
      renderChunk: plugin.renderChunk.handler,
    }),
    'making unwanted maps too': (plugin) => ({ ...plugin, outputOptions: undefined }),
    "with Rolldown's native magic string": withNativeMagicString,
  };
  const contenders = Object.entries(changes).map(([name, change]) => [name, () => altered(change)]);
  const results = await raceBuilds(Object.fromEntries(contenders));
  return { text: tabulate('replace', results, 'as shipped') };
}
