import { CODE, type Cursor, type Mode } from './mode.js';

const QUOTES = /(?<!\w)["'`]/g;
const QUOTES_AND_LONG_QUOTES = /"""|'''|`|(?<!\w)["']/g;
const REST_OF_QUOTED: Record<string, RegExp> = { '"': /[^"\n\r]*"/y, "'": /[^'\n\r]*'/y, '`': /[^`\n\r]*`/y };
const LONG_QUOTE_STOPS: Record<string, RegExp> = { '"""': /"""/g, "'''": /'''/g, '`': /\\[^]|`/g };

function skipQuotedInLine(cursor: Cursor, quote: string): boolean {
  const rest = REST_OF_QUOTED[quote];
  return rest !== undefined && cursor.take(rest) !== undefined;
}

/** Reads prose, which has no strings. What is quoted within one line is still text, as in `Write "// #if PRO" there`. */
export const PLAIN_TEXT: Mode = {
  place: CODE,
  isUnfinished: false,
  step(cursor) {
    const quote = cursor.skipPast(QUOTES);
    if (quote) skipQuotedInLine(cursor, quote);
    return PLAIN_TEXT;
  },
};

function inLongQuotes(quote: string, stops: RegExp): Mode {
  const mode: Mode = {
    place: {
      kind: 'unknown',
      cause: `a ${quote} that may open a string, in a language that the plugin does not know`,
    },
    isUnfinished: false,
    step: (cursor) => (cursor.skipPast(stops) === quote ? UNKNOWN_LANGUAGE : mode),
  };
  return mode;
}

/**
 * Reads a language that we do not know, such as Pug or GraphQL. Many have strings of several lines between backticks
 * or triple quotes, so a line between those is in doubt.
 */
export const UNKNOWN_LANGUAGE: Mode = {
  place: CODE,
  isUnfinished: false,
  step(cursor) {
    const quote = cursor.skipPast(QUOTES_AND_LONG_QUOTES);
    if (quote === undefined || skipQuotedInLine(cursor, quote)) return UNKNOWN_LANGUAGE;
    const stops = LONG_QUOTE_STOPS[quote];
    return stops ? inLongQuotes(quote, stops) : UNKNOWN_LANGUAGE;
  },
};
