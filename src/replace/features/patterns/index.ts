/**
 * The `patterns` option: a list of `{ find, replacement }`, where `find` is a string or a RegExp, and each entry may
 * have filters of its own. options.ts reads the entries, and search.ts finds them together with the keys.
 */
import type { RuleTest } from '../../regexp.js';
import type { ReplaceFeature } from '../../steps.js';
import { readPatternRules } from './options.js';
import { expandReferences } from './references.js';
import { addPatterns } from './search.js';

export const patterns: ReplaceFeature = {
  compile({ rules, search }, options) {
    const added = readPatternRules(options.patterns, rules.length, options.delimiters);
    return { rules: rules.concat(added), search: addPatterns(search, added, options.preventAssignment) };
  },

  attach: (inner, { host }) => ({
    find(source, options) {
      // A pattern without the `g` flag has had its one match in each module, and must not get another in the chunk.
      const isRepeat = source.kind === 'chunk' && host.hasSeenModules;
      const applies: RuleTest = (rule) =>
        !(isRepeat && rule.matchesOnce) && (rule.filter?.accepts(source) ?? true);
      return inner.find(source, { ...options, applies });
    },
    valueOf(match, source) {
      const { kind, value, isText } = match.rule;
      const isTemplate = kind === 'RegExp pattern' && typeof value === 'string' && !isText;
      return isTemplate ? expandReferences(value, match.found!) : inner.valueOf(match, source);
    },
  }),
};
