/**
 * A string may hold JSON that is parsed later, as the manifest of CRXJS does: `"{\"name\":\"KEY\"}"`. A value there is
 * read twice, so it must be escaped for the JSON before it is escaped for the string.
 */
import { unescape } from './string-content.js';

const STRING_OR_WORD = /"[^"\\]*(?:\\[^][^"\\]*)*"|[^\s"{}[\],:]+/g;

/** A bare word counts as a value, because it may be another key, as in `{"port": __PORT__}`. */
function isJson(text: string): boolean {
  if (!/^\s*[[{]/.test(text)) return false;
  try {
    JSON.parse(text.replace(STRING_OR_WORD, (token) => (token.startsWith('"') ? token : '0')));
    return true;
  } catch {
    return false;
  }
}

/** Returns a function that escapes a value for the JSON around an offset, or `undefined` if the text is no JSON. */
export function createJsonEscaper(text: string, isKnownToBeJson = false) {
  if (!isKnownToBeJson && !isJson(text)) return undefined;
  const strings = [...text.matchAll(STRING_OR_WORD)].filter(([token]) => token.startsWith('"'));
  return (value: string, offset: number): string => {
    const string = strings.find(({ 0: token, index }) => index < offset && offset < index + token.length);
    // Outside the strings, the value is a piece of JSON itself.
    if (!string) return value;
    const inner = createJsonEscaper(unescape(string[0].slice(1, -1)));
    const innerOffset = unescape(text.slice(string.index + 1, offset)).length;
    return JSON.stringify(inner?.(value, innerOffset) ?? value).slice(1, -1);
  };
}
