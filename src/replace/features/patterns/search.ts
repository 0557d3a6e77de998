import { groupBy } from '../../../utils/search.js';
import {
  type Boundaries,
  compileWords,
  groupByWord,
  type Match,
  type Search,
  sourceFor,
} from '../../regexp.js';
import type { Rule } from '../../options.js';
import type { PatternRule } from './options.js';

const toMatch = (rule: Rule, found: RegExpExecArray): Match => ({
  start: found.index,
  end: found.index + found[0].length,
  rule,
  found,
});

/** Compiles string patterns that have the same delimiters into one RegExp, as keys are. */
function compileStrings(rules: readonly PatternRule[], boundaries: Boundaries): Search {
  const rulesByWord = groupByWord(rules, boundaries);
  const words = [...rulesByWord.keys()];
  const lengths = [...new Set(words.map((word) => word.length))];
  const stickyByWord = new Map<string, RegExp>();

  function findAt(word: string, { input, index }: RegExpExecArray): RegExpExecArray | null {
    if (!stickyByWord.has(word)) stickyByWord.set(word, new RegExp(sourceFor([word], boundaries), 'y'));
    return Object.assign(stickyByWord.get(word)!, { lastIndex: index }).exec(input);
  }

  // The RegExp finds the longest word. Among patterns the first in the list wins, and that may be a shorter one.
  return compileWords(words, boundaries, (longest, foundLongest, applies) => {
    const candidates = lengths.flatMap(
      (length) => (length <= longest.length && rulesByWord.get(longest.slice(0, length))) || [],
    );
    for (const { word, rule } of candidates.sort((a, b) => a.rule.index - b.rule.index)) {
      if (applies?.(rule) === false) continue;
      const found = word === longest ? foundLongest : findAt(word, foundLongest);
      if (found) return toMatch(rule, found);
    }
    return undefined;
  });
}

function compileRegExp(rule: Rule, find: RegExp): Search {
  // We search with a copy, so that the `lastIndex` of the user's RegExp is neither read nor changed.
  const regExp = new RegExp(find.source, find.global ? find.flags : `${find.flags}g`);
  return {
    words: undefined,
    mayMatch: () => true,
    scan: (code, options) => (from) => {
      if (options?.applies?.(rule) === false) return undefined;
      regExp.lastIndex = from;
      let found = regExp.exec(code);
      // With the `u` or `v` flag, a search from inside a surrogate pair steps back to the start of the pair.
      if (found && found.index < from) {
        regExp.lastIndex = from + 1;
        found = regExp.exec(code);
      }
      return found ? toMatch(rule, found) : undefined;
    },
  };
}

function precedes(a: Match, b: Match): boolean {
  return (a.start - b.start || a.rule.index - b.rule.index) < 0;
}

/** Each search reads the original code. Of their next matches the earliest wins, and then the earliest rule. */
function merge(searches: readonly Search[]): Search {
  const wordLists = searches.map(({ words }) => words);
  return {
    words: wordLists.every((words) => words !== undefined) ? wordLists.flat() : undefined,
    mayMatch: (text) => searches.some(({ mayMatch }) => mayMatch(text)),
    scan(code, options) {
      const cursors = searches
        .map((search) => search.scan(code, options))
        .map((next) => ({ next, match: next(0) }))
        .filter(({ match }) => match);
      return (from) => {
        let first: (typeof cursors)[number] | undefined;
        for (const cursor of cursors) {
          if (cursor.match && cursor.match.start < from) cursor.match = cursor.next(from);
          if (cursor.match && (!first || precedes(cursor.match, first.match!))) first = cursor;
        }
        if (!first) return undefined;
        const match = first.match!;
        // An empty match must not be found again.
        first.match = match.rule.matchesOnce ? undefined : first.next(Math.max(match.end, match.start + 1));
        return match;
      };
    },
  };
}

/** Returns a search for both the keys and the patterns. */
export function addPatterns(
  ofKeys: Search,
  rules: readonly PatternRule[],
  preventAssignment: boolean | undefined,
): Search {
  const strings = rules.filter(({ find }) => typeof find === 'string');
  const groups = [...groupBy(strings, ({ delimiters }) => JSON.stringify(delimiters)).values()];
  return merge([
    ofKeys,
    ...groups.map((group) => compileStrings(group, { delimiters: group[0]!.delimiters, preventAssignment })),
    ...rules.flatMap((rule) => (typeof rule.find === 'string' ? [] : compileRegExp(rule, rule.find))),
  ]);
}
