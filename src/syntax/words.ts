import { anyOf } from '../utils/search.js';

const NAME_PART = /[$\w]/;

export const IDENTIFIER_SOURCE = String.raw`[$_\p{ID_Start}][$\u200C\u200D\p{ID_Continue}]*`;
const NOT_ASCII = /[\u0080-\uFFFF]/;

/**
 * Returns a function that gives the RegExp for a text. `sourceWith` is given the source that matches a name. Unicode
 * properties take milliseconds to compile, so they are used only once a text is not ASCII.
 */
export function patternWithNames(sourceWith: (name: string) => string, flags = ''): (text: string) => RegExp {
  let forAscii: RegExp | undefined;
  let forAny: RegExp | undefined;
  return (text) =>
    NOT_ASCII.test(text)
      ? (forAny ??= new RegExp(sourceWith(IDENTIFIER_SOURCE), `u${flags}`))
      : (forAscii ??= new RegExp(sourceWith(String.raw`[$A-Z_a-z][$\w]*`), flags));
}

const wholeName = patternWithNames((name) => `^${name}$`);
export const IDENTIFIER = { test: (text: string) => wholeName(text).test(text) };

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

/** Returns whether this is one of the keywords that nearly any script holds. */
export function isCommonKeyword(word: string): boolean {
  return /^(?:const|let|var|function|class|import|export|default|return|if|else|new|this|true|false|null)$/.test(
    word,
  );
}
