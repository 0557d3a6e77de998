/**
 * The `conditions` option keeps or drops the lines between `// #if` and `// #endif`. It must read each file as its
 * author wrote it, because compilers remove comments, so it runs in a helper before every other plugin.
 *
 * reader.ts says which files are read, and dropped.ts finds the lines to remove from one. source-maps.ts removes them
 * from the maps too, and optimizer.ts and hot-updates.ts cover the parts of the dev server that do not call `transform`.
 *
 * A tool that reads a file from disk would ship its dropped branches. out-of-reach.ts refuses the cases that are certain,
 * and preprocess.ts offers such a tool a way in. Three questions find the rest, whatever the tool:
 *
 * - compiled-first.ts: did this module reach us as it is on disk?
 * - in-output.ts: is a directive still in the output?
 * - never-read.ts: did a stylesheet, page or Markdown file never reach us?
 *
 * kept-out.ts warns where the user's own hook filter or wrapper has left a module unread.
 */
import { applyChanges } from '../../../host/result.js';
import type { Source } from '../../../host/source.js';
import { optionError } from '../../../options/read.js';
import type { Replacer } from '../../instance.js';
import type { Rule } from '../../options.js';
import type { Match } from '../../regexp.js';
import type { ReplaceFeature } from '../../steps.js';
import { createOutputChecks, followBuilder } from './after-build.js';
import { assertNoneLost, findDroppedInModule } from './compiled-first.js';
import { forHotUpdates } from './hot-updates.js';
import { forOptimizer } from './optimizer.js';
import { readConditions } from './options.js';
import { checkImports, checkOtherFiles } from './out-of-reach.js';
import { createPreprocess } from './preprocess.js';
import { createReader, fillerFor } from './reader.js';
import { createMapCleaner } from './source-maps.js';
import { MAY_IMPORT_STYLES } from './stylesheets.js';

const LABEL = '#if';

/** The modules that our helper has read. A filter on `moduleType` or the code may let in others, once they are compiled. */
const readEarly = new WeakMap<Replacer, Set<string>>();

export const conditions: ReplaceFeature = {
  /** Adds a rule that no search finds. It stands for a dropped range where there is no helper to remove that. */
  compile({ rules, search }, options) {
    readConditions(options.conditions);
    if (options.phase === 'chunks') {
      throw optionError(
        'replace',
        "`conditions` must read the source files, which `phase: 'chunks'` skips. Give it a replace() of its own, in `plugins`.",
      );
    }
    const rule: Rule = {
      kind: 'RegExp pattern',
      index: rules.length,
      label: LABEL,
      value: '',
      isText: false,
      isDerived: true,
    };
    return { rules: [...rules, rule], search };
  },

  api: (replacer) => ({ preprocess: createPreprocess(replacer) }),

  attach(inner, build) {
    const { instance: replacer, host } = build;
    const reader = createReader(replacer, host.root);
    const maps = createMapCleaner(reader, build);
    const checks = createOutputChecks(reader, build);
    const rule = replacer.rules.findLast(({ label, isDerived }) => isDerived && label === LABEL)!;
    const read = readEarly.get(replacer) ?? new Set<string>();
    readEarly.set(replacer, read);
    const skipsHelper = ({ kind, id }: Source) =>
      kind === 'module' ? !host.hasHelpers || !read.has(id) : kind !== 'chunk';

    return {
      at: {
        first: {
          // Every module must come by, because a compiler may have removed all its directives.
          filter: {},
          transform(code, id, meta) {
            const source = host.describe({ context: this, code, id, meta, position: 'first' });
            read.add(id);
            if (!source) return null;
            const edits = findDroppedInModule(reader, build, source).map((range) => ({
              ...range,
              text: fillerFor(range, source),
            }));
            const changes = { edits, uses: [], isLive: false };
            const result =
              edits.length > 0
                ? maps.note(source, applyChanges(changes, source, host, replacer.options.mapOptions))
                : null;
            if (!MAY_IMPORT_STYLES.test(code)) return result;
            return checkImports(reader, host, source, edits)
              .then(checks.noteReadByCompiler)
              .then(() => result);
          },
          buildStart() {
            return checkOtherFiles(reader, host, this);
          },
          // Other plugins may copy, compress or upload a map in this hook.
          generateBundle: maps.generateBundle,
        },
        // They may also have emitted further maps, such as that of a stylesheet.
        'edit output': { generateBundle: maps.generateBundle },
        'read output': { generateBundle: checks.generateBundle },
      },

      // A page in the dev server, a public file or an asset loses its dropped lines in the pass that replaces its keys.
      find(source, applies) {
        const matches = inner.find(source, applies);
        if (!skipsHelper(source)) return matches;
        // In a pre-bundled file, the plugin of optimizer.ts has read the directives already.
        if (source.kind === 'module' && !source.isPrebundled) assertNoneLost(reader, build, source);
        if (source.kind === 'asset') checks.noteAsset(source.code);
        const dropped = reader.findDropped(source).map((range): Match => ({ ...range, rule }));
        return dropped.length > 0 ? merge(dropped, matches) : matches;
      },
      valueOf: (match, source) =>
        match.rule === rule ? fillerFor(match, source) : inner.valueOf(match, source),
      apply(changes, source) {
        const result = inner.apply(changes, source);
        const hasLostLines = source.kind === 'module' && changes.uses.some(({ key }) => key === rule);
        return hasLostLines ? maps.note(source, result) : result;
      },
    };
  },

  vitePlugins: (app) =>
    app.config.command === 'serve' ? [forOptimizer(app.config), ...forHotUpdates()] : followBuilder(app),
};

/** Returns the dropped ranges and the matches that lie outside them, in order. Both lists ascend. */
function merge(dropped: readonly Match[], matches: readonly Match[]): Match[] {
  let next = 0;
  const kept = matches.filter(({ start, end }) => {
    while (dropped[next] && dropped[next]!.end <= start) next++;
    return end <= (dropped[next]?.start ?? Infinity);
  });
  return [...kept, ...dropped].sort((a, b) => a.start - b.start);
}
