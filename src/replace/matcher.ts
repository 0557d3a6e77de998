import type { ResolvedOptions } from './options.js';
import { matchesOnce, type Rule } from './rules.js';
import { compileKeys, compileRegExp, type Hit, type KeySearch, type Search } from './search.js';

export interface Matcher {
  /** The texts that every hit holds one of. Unknown once there is a RegExp pattern. */
  words: string[] | undefined;
  /** False when no hit can lie inside the text, wherever it is put. */
  mayMatchInside(text: string): boolean;
  /** Hits in order, without overlap. `applies` chooses among the patterns. */
  find(code: string, applies?: (pattern: Rule) => boolean): Hit[];
}

interface Source extends Partial<KeySearch> {
  forCode: KeySearch['forCode'];
  pattern?: Rule;
}

interface Cursor {
  search: Search;
  next: Hit | undefined;
}

export function createMatcher({ rules, delimiters, preventAssignment = false }: ResolvedOptions): Matcher {
  const keyRules = rules.filter((rule) => !rule.pattern);
  const sources: Source[] = [compileKeys(keyRules, delimiters, preventAssignment)];
  for (const rule of rules.slice(keyRules.length)) {
    const { find, delimiters: own } = rule.pattern!;
    if (typeof find === 'string') {
      sources.push({ ...compileKeys([rule], own, preventAssignment), pattern: rule });
    } else {
      const search = compileRegExp(rule, find);
      sources.push({ forCode: () => search, pattern: rule });
    }
  }
  const wordLists = sources.map((source) => source.words);
  const words = wordLists.every((list) => list !== undefined)
    ? ([] as string[]).concat(...wordLists)
    : undefined;

  return {
    words,
    mayMatchInside: (text) => sources.some(({ holdsWord }) => holdsWord?.(text) ?? true),
    find(code, applies) {
      const cursors: Cursor[] = [];
      for (const { forCode, pattern } of sources) {
        const search = pattern && applies?.(pattern) === false ? undefined : forCode(code);
        const next = search?.(code, 0);
        if (search && next) cursors.push({ search, next });
      }
      return merge(code, cursors);
    },
  };
}

/** The earliest hit wins, then the earliest source. Every source searches the original code. */
function merge(code: string, cursors: readonly Cursor[]): Hit[] {
  const hits: Hit[] = [];
  for (let consumed = 0; ;) {
    let first: Cursor | undefined;
    for (const cursor of cursors) {
      if (cursor.next && cursor.next.start < consumed) cursor.next = cursor.search(code, consumed);
      if (cursor.next && (!first || cursor.next.start < first.next!.start)) first = cursor;
    }
    if (!first) return hits;
    const hit = first.next!;
    hits.push(hit);
    consumed = hit.end;
    first.next = matchesOnce(hit.rule) ? undefined : first.search(code, Math.max(hit.end, hit.start + 1));
  }
}
