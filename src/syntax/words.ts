import { anyOf } from '../utils/search.js';

const NAME_PART = /[$\w]/;

export const IDENTIFIER_SOURCE = String.raw`[$_\p{ID_Start}][$\u200C\u200D\p{ID_Continue}]*`;
export const IDENTIFIER = new RegExp(`^${IDENTIFIER_SOURCE}$`, 'u');

/** Returns a RegExp for `forEachWord` that finds any of `words` where no further character of a name follows. */
export function wordSearch(words: readonly string[]): RegExp {
  const source = anyOf(words.filter(Boolean));
  return source === '' ? /(?!)/g : new RegExp(`(?:${source})(?![$\\w])`, 'g');
}

/**
 * Calls `found` for each whole word that `search` matches: `env` in `a.env`, but not in `dotenv`. The RegExp from
 * `wordSearch` checks where a word ends, and this function checks where it starts.
 */
export function forEachWord(
  code: string,
  search: RegExp,
  found: (word: string, offset: number) => void,
): void {
  search.lastIndex = 0;
  for (let match = search.exec(code); match; match = search.exec(code)) {
    if (!NAME_PART.test(code[match.index - 1] ?? '')) found(match[0], match.index);
  }
}

/** Returns the offset of each place where one of `words` stands as a whole word, also in strings and comments. */
export function offsetsOfWords(code: string, words: readonly string[]): number[] {
  const offsets: number[] = [];
  forEachWord(code, wordSearch(words), (_word, offset) => offsets.push(offset));
  return offsets;
}
