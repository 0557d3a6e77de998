/**
 * The `conditions` option keeps or drops the lines between `// #if` and `// #endif`. It must read each file as its
 * author wrote it, because compilers remove comments, so it runs in a helper before every other plugin.
 *
 * reader.ts says which files are read, and dropped.ts finds the lines to remove from one. out-of-reach.ts speaks up for
 * the files that no plugin is given, and vite.ts covers the parts of the dev server that do not call `transform`.
 */
import { applyChanges } from '../../../host/result.js';
import type { Source } from '../../../host/source.js';
import { optionError } from '../../../options/read.js';
import { joinPatterns } from '../../../utils/search.js';
import type { Rule } from '../../options.js';
import type { Match } from '../../regexp.js';
import type { ReplaceFeature } from '../../steps.js';
import { MAY_HOLD_DIRECTIVE } from './candidates.js';
import { readConditions } from './options.js';
import { assertNoneImported, assertNoneLost, checkOtherFiles, checkOutput } from './out-of-reach.js';
import { createReader, fillerFor } from './reader.js';
import { MAY_IMPORT_STYLES } from './stylesheets.js';
import { forHotUpdates, forScanner } from './vite.js';

const FILTER = new RegExp(joinPatterns([MAY_HOLD_DIRECTIVE, MAY_IMPORT_STYLES])!, 'i');
const LABEL = '#if';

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

  attach(inner, { instance: replacer, host }) {
    const reader = createReader(replacer, host.root);
    const rule = replacer.rules.findLast(({ label, isDerived }) => isDerived && label === LABEL)!;
    const skipsHelper = ({ kind }: Source) => (kind === 'module' ? !host.hasHelpers : kind !== 'chunk');

    return {
      at: {
        first: {
          filter: { code: FILTER },
          transform(code, id, meta) {
            const source =
              FILTER.test(code) && host.describe({ context: this, code, id, meta, position: 'first' });
            if (!source) return null;
            const edits = reader
              .findDropped(source)
              .map((range) => ({ ...range, text: fillerFor(range, source) }));
            const changes = { edits, uses: [], isLive: false };
            const result =
              edits.length > 0 ? applyChanges(changes, source, host, replacer.options.mapOptions) : null;
            return MAY_IMPORT_STYLES.test(code)
              ? assertNoneImported(reader, host, source, edits).then(() => result)
              : result;
          },
          buildStart() {
            return checkOtherFiles(reader, host, this);
          },
        },
        'read output': {
          generateBundle(_output, bundle) {
            checkOutput(reader, host, this, bundle);
          },
        },
      },

      // A page in the dev server, a public file or an asset loses its dropped lines in the pass that replaces its keys.
      find(source, applies) {
        const matches = inner.find(source, applies);
        if (!skipsHelper(source)) return matches;
        if (source.kind === 'module') assertNoneLost(reader, source);
        const dropped = reader.findDropped(source).map((range): Match => ({ ...range, rule }));
        return dropped.length > 0 ? merge(dropped, matches) : matches;
      },
      valueOf: (match, source) =>
        match.rule === rule ? fillerFor(match, source) : inner.valueOf(match, source),
    };
  },

  viteConfig: (replacer, config, { command }, _plugins, context) =>
    command === 'serve' ? forScanner(replacer, config, context) : {},
  vitePlugins: ({ instance, config }) =>
    config.command === 'serve' ? forHotUpdates(instance, config.root) : [],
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
