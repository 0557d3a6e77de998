import { lowerBound, lazyRegExp } from '../../../utils/search.js';
import {
  AFTER_BACKSLASH,
  type Escape,
  escapeBlockComment,
  followsBackslash,
  hexOf,
  REMOVE_CHARACTER,
} from './escape.js';

const TOKEN =
  /\/\*[^]*?\*\/|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'|\burl\((?!\s*["'])[^)\\]*(?:\\[^][^)\\]*)*\)|\/\/.*|\\[^]/gi;
/** Vite's search for `url()` knows no escaped quote, markup reads `<`, and preprocessors read `#{` and `@{`. */
const IN_STRING = lazyRegExp(String.raw`["'<{\p{Cc}]`, 'gu');
const UNWRITABLE = lazyRegExp(String.raw`[\0\p{Surrogate}]`, 'u');
/** Vue splits a `style` at `;` outside parentheses, and drops what looks like a comment, even in a string. */
const IN_MARKUP = /[>&;*]|\\?[()]|\\\\/g;

const hexEscape = (character: string) => `\\${hexOf(character)} `;

/** Returns the strings, unquoted `url()`s, comments and escapes of a stylesheet. */
export function cssTokensIn(code: string): RegExpExecArray[] {
  return [...code.matchAll(TOKEN)];
}

export function createCssEscaper(code: string, isInMarkup = false): Escape {
  const tokens = cssTokensIn(code);
  const starts = tokens.map((token) => token.index);
  return (value, start, end) => {
    const { 0: token = '', index = 0 } = tokens[lowerBound(starts, start) - 1] ?? {};
    if (end >= index + token.length || token.startsWith('//'))
      return { place: 'in CSS, outside any string or url()', allowsSpaces: true };
    if (token.startsWith('/*'))
      return escapeBlockComment(value.replace(/[<{]/g, hexEscape), code[start - 1]!, code[end]!);
    if (UNWRITABLE().test(value))
      return {
        place: 'in CSS, which has no way to write a NUL or half a surrogate pair',
        advice: REMOVE_CHARACTER,
      };
    if (followsBackslash(code, start)) return AFTER_BACKSLASH;
    // Spaces are escaped first, because the hex escapes end in a space that must stay as it is.
    const quoted = value
      .replace(/^u/i.test(token) ? /[\\() ]/g : /\\/g, '\\$&')
      .replace(IN_STRING(), hexEscape);
    return isInMarkup
      ? quoted.replace(IN_MARKUP, (part) => (part === '\\\\' ? part : hexEscape(part.at(-1)!)))
      : quoted;
  };
}
