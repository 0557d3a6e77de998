import { groupBy } from '../../../utils/search.js';
import type { ResolvedOptions } from '../../options.js';
import { isRegExpRule, matchesOnce, type Rule } from './options.js';
import { compileKeys, compileRegExp, type Hit, type KeySearch, type Search } from '../../regexp.js';

export interface Matcher {
  /** The texts that every hit holds one of. Unknown once there is a RegExp pattern. */
  words: string[] | undefined;
  /** False when no hit can lie inside the text, wherever it is put. */
  mayMatchInside(text: string): boolean;
  /** Hits in order, without overlap. `applies` chooses among the patterns. */
  find(code: string, applies?: (pattern: Rule) => boolean): Hit[];
}

interface Searcher extends Partial<KeySearch> {
  forCode: KeySearch['forCode'];
}

interface Cursor {
  search: Search;
  next: Hit | undefined;
}

export function createMatcher({ rules, delimiters, preventAssignment = false }: ResolvedOptions): Matcher {
  const keyRules = rules.filter((rule) => !rule.pattern);
  const patterns = rules.slice(keyRules.length);
  const searchers: Searcher[] = [compileKeys(keyRules, delimiters, preventAssignment)];
  // String patterns with the same delimiters share one search.
  const stringPatterns = patterns.filter((rule) => !isRegExpRule(rule));
  for (const group of groupBy(stringPatterns, ({ pattern }) =>
    JSON.stringify(pattern!.delimiters),
  ).values()) {
    searchers.push(compileKeys(group, group[0]!.pattern!.delimiters, preventAssignment));
  }
  for (const rule of patterns.filter(isRegExpRule)) {
    const search = compileRegExp(rule, rule.pattern!.find as RegExp);
    searchers.push({ forCode: () => search });
  }
  const wordLists = searchers.map((searcher) => searcher.words);
  const words = wordLists.every((list) => list !== undefined)
    ? ([] as string[]).concat(...wordLists)
    : undefined;

  return {
    words,
    mayMatchInside: (text) => searchers.some(({ holdsWord }) => holdsWord?.(text) ?? true),
    find(code, applies) {
      const cursors: Cursor[] = [];
      for (const { forCode } of searchers) {
        const search = forCode(code);
        const next = search?.(code, 0, applies);
        if (search && next) cursors.push({ search, next });
      }
      return merge(code, cursors, applies);
    },
  };
}

function precedes(a: Hit, b: Hit): boolean {
  return (a.start - b.start || a.rule.index - b.rule.index) < 0;
}

/** The earliest hit wins, then the earliest rule. Every searcher searches the original code. */
function merge(code: string, cursors: readonly Cursor[], applies: Parameters<Search>[2]): Hit[] {
  const hits: Hit[] = [];
  for (let consumed = 0; ;) {
    let first: Cursor | undefined;
    for (const cursor of cursors) {
      if (cursor.next && cursor.next.start < consumed) cursor.next = cursor.search(code, consumed, applies);
      if (cursor.next && (!first || precedes(cursor.next, first.next!))) first = cursor;
    }
    if (!first) return hits;
    const hit = first.next!;
    hits.push(hit);
    consumed = hit.end;
    first.next = matchesOnce(hit.rule)
      ? undefined
      : first.search(code, Math.max(hit.end, hit.start + 1), applies);
  }
}
