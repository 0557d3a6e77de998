import type { Span } from '../../../syntax/lexer.js';

const ESCAPE = /\\(?:u\{([\da-f]+)\}|u([\da-f]{4})|x([\da-f]{2})|(\r\n|[^]))/gi;
const NAMED: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v', 0: '\0' };

/** Returns the text that the inside of a JavaScript or JSON string stands for. */
export function unescape(written: string): string {
  return written.replace(ESCAPE, (whole, braced?: string, long?: string, short?: string, character = '') => {
    const hex = braced ?? long ?? short;
    if (hex !== undefined)
      return parseInt(hex, 16) > 0x10ffff ? whole : String.fromCodePoint(parseInt(hex, 16));
    return /^[\r\n]/.test(character) ? '' : (NAMED[character] ?? character);
  });
}

/** The text that a string or a whole template literal stands for. Each substitution reads as the digit 0. */
export interface StringContent {
  text: string;
  /** Turns an offset in the script into one in `text`. */
  offsetOf(at: number): number;
}

/** `pieces` holds the one span of a string, or all those of a template literal. */
export function readContent(code: string, pieces: readonly Span[]): StringContent {
  const read = ({ start, end, kind }: Span, limit = Infinity) => {
    const written = code.slice(start + 1, Math.min(limit, end - (code[end - 1] === '{' ? 2 : 1)));
    return kind === 'raw-template' ? written : unescape(written);
  };
  const upTo = (limit: number) =>
    pieces
      .filter(({ start }) => start < limit)
      .map((piece) => read(piece, limit))
      .join('0');
  return { text: upTo(Infinity), offsetOf: (at) => upTo(at).length };
}
