import { lowerBound } from '../utils/search.js';

export type SpanKind =
  | 'string'
  | 'template'
  | 'raw-template'
  | 'comment'
  | 'regexp'
  | 'jsx-text'
  | 'jsx-attribute';

/**
 * A part of a script that is not code, such as a string or a comment, including its delimiters. A template literal has
 * one span for each piece of text, so `a${b}c` has two: one that ends with `${`, and one that starts with `}`.
 */
export interface Span {
  start: number;
  end: number;
  kind: SpanKind;
  /** For a piece of a template literal, the offset of the literal's opening backtick. */
  open?: number | undefined;
}

export interface Lexed {
  /** The offset at which the script ends: the end of the text, or the `}` that closes an embedded expression. */
  end: number;
  spans: readonly Span[];
  spanAt(offset: number): Span | undefined;
  /** Returns the offset of the last character before `offset` that is neither white space nor in a comment, or -1. */
  previous(offset: number): number;
}

// The lexer stops at each character that can start a span. It also stops at `@`, `%%`, `::` and `|>`, which belong to
// syntax that needs a compiler, and at `\`, which starts an escape in a name. At those it gives up.
const STOPS = /["'`/@\\<]|%%|::|\|>/g;
const STOPS_AND_BRACES = new RegExp(`[{}]|${STOPS.source}`, 'g');
const TEMPLATE_STOPS = /[`\\]|\$\{/g;
const REST_OF_LINE = /.*/y;
/** A RegExp closes on the line where it opens, so a slash with no other after it on its line is a division. */
const NO_OTHER_SLASH = /[^/\n]{0,200}\n/y;
const REGEXP = /\/(?:[^\\/[\n\r]|\\.|\[(?:[^\\\]\n\r]|\\.)*\])+\/[a-z]*/y;
const BEFORE_EXPRESSION =
  /^(?:case|default|delete|do|else|extends|in|instanceof|new|return|throw|typeof|void)$/;
const KEYWORD_OR_NAME = /^(?:await|of|yield)$/;
const BEFORE_CONDITION = /^(?:for|if|while|with)$/;
const LONGEST_CONDITION = 5000;
const NAME_PART = /[\w$\u0080-\uFFFF]/;
const SPACE = /\s/;
export const LINE_END = /[\n\r\u2028\u2029]/;

/** The `read` functions below return the offset at which to go on, or this value if only a parser could tell. */
const DOUBT = -1;

/**
 * Returns the name or keyword whose last character is at `last`, or `''` if there is none. A property gets a dot in
 * front, so that `a.return` gives `.return` and is not taken for the keyword.
 */
export function wordEndingAt(code: string, last: number, { previous }: Pick<Lexed, 'previous'>): string {
  let start = last + 1;
  while (start > 0 && NAME_PART.test(code[start - 1]!) && !SPACE.test(code[start - 1]!)) start--;
  if (start > last) return '';
  const before = previous(start);
  const isProperty = code[before] === '#' || (code[before] === '.' && code[before - 1] !== '.');
  return (isProperty ? '.' : '') + code.slice(start, last + 1);
}

/** Returns the offset after the match of a sticky or global pattern, searching from `at`, or -1 if there is none. */
export function endOfMatch(pattern: RegExp, code: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(code) ? pattern.lastIndex : -1;
}

/**
 * Finds the strings, template literals, comments and RegExps of JavaScript or TypeScript. The lexer looks only at the
 * characters that can start one, so it is far quicker than a parser. It also reads code that our parser rejects, such
 * as Flow, Svelte's `{#await load() then data}` and Vue's `v-for="(item, index) of list"`.
 *
 * Returns `undefined` for JSX, and wherever it would have to guess. In `} /a/g`, for example, the slash starts a RegExp
 * if the brace closes a block, and divides if it closes an object.
 *
 * To read an expression in a component's markup, pass the offset after its `{` as `embeddedAt`. The lexer then stops
 * at the matching `}`.
 */
export function lex(code: string, embeddedAt?: number): Lexed | undefined {
  const spans: Span[] = [];
  const starts: number[] = [];
  const from = embeddedAt ?? 0;
  const wordAt = (last: number) => wordEndingAt(code, last, { previous });

  function add(kind: SpanKind, start: number, end: number, open?: number): number {
    spans.push({ start, end, kind, open });
    starts.push(start);
    return end;
  }

  function spanAt(offset: number): Span | undefined {
    const span = spans[lowerBound(starts, offset + 1) - 1];
    return span && offset < span.end ? span : undefined;
  }

  function previous(offset: number): number {
    for (let at = offset - 1; at >= from; at--) {
      if (code[at] === ' ' || SPACE.test(code[at]!)) continue;
      const span = spanAt(at);
      if (span?.kind !== 'comment') return at;
      at = span.start;
    }
    return -1;
  }

  /**
   * Tells whether the `)` at `close` ends the head of an `if` or a loop. A slash starts a RegExp after `if (a)`, but
   * divides after `f(a)`. Returns `undefined` if the `(` is too far back or follows `await`.
   */
  function closesCondition(close: number): boolean | undefined {
    for (let at = close, depth = 0; at >= from && at > close - LONGEST_CONDITION; at--) {
      if ((code[at] !== '(' && code[at] !== ')') || spanAt(at)) continue;
      depth += code[at] === ')' ? 1 : -1;
      if (depth > 0) continue;
      const word = wordAt(previous(at));
      return word === 'await' ? undefined : BEFORE_CONDITION.test(word);
    }
    return undefined;
  }

  /**
   * Tells whether the code expects an operand at `at`, as after `a =`, or an operator, as after `a`. That decides what
   * a `/` or `<` means there. Returns `undefined` if the code before it allows both.
   */
  function startsOperand(at: number): boolean | undefined {
    const last = previous(at);
    const character = code[last];
    if (character === undefined) return true;
    // An operator usually follows an operand. But after `let a`, an import or a type, a new line starts a statement.
    const afterOperand = LINE_END.test(code.slice(last, at)) ? undefined : false;
    if (spanAt(last)) return character === '{' || afterOperand;
    const word = wordAt(last);
    if (word) return BEFORE_EXPRESSION.test(word) || (KEYWORD_OR_NAME.test(word) ? undefined : afterOperand);
    if (character === ')') {
      const isCondition = closesCondition(last);
      return isCondition === false ? afterOperand : isCondition;
    }
    if (character === ']' || (character === '.' && /\d/.test(code[last - 1] ?? ''))) return afterOperand;
    // Other punctuation is followed by an operand, with these exceptions: `}` may end an object, `<` may start a
    // closing tag, and the slash divides in `a++ / b` and in TypeScript's `a<T> / b` and `a! / b`.
    const isUnclear =
      character === '}' ||
      character === '<' ||
      (character === '>' && code[last - 1] !== '=') ||
      (character === '!' && !/[(=&|,:;?{[]/.test(code[previous(last)] ?? '(')) ||
      ((character === '+' || character === '-') && code[last - 1] === character);
    return isUnclear ? undefined : true;
  }

  function readString(start: number): number {
    const quote = code.charCodeAt(start);
    for (let at = start + 1; at < code.length; at++) {
      const unit = code.charCodeAt(at);
      if (unit === quote) return add('string', start, at + 1);
      if (unit === 10) break;
      if (unit === 92) at += code.startsWith('\r\n', at + 1) ? 2 : 1;
    }
    return DOUBT;
  }

  function readTemplate(open: number): number {
    const kind = wordAt(previous(open)) === '.raw' ? 'raw-template' : 'template';
    for (let start = open, at = open + 1; (at = endOfMatch(TEMPLATE_STOPS, code, at)) !== -1; at++) {
      if (code[at - 1] === '`') return add(kind, start, at, open);
      if (code[at - 1] === '{') at = start = readScript(add(kind, start, at, open), true);
      if (at === DOUBT) break;
    }
    return DOUBT;
  }

  function readSlash(at: number): number {
    if (code[at + 1] === '/') return add('comment', at, endOfMatch(REST_OF_LINE, code, at));
    if (code[at + 1] === '*') {
      const close = code.indexOf('*/', at + 2);
      return close === -1 ? DOUBT : add('comment', at, close + 2);
    }
    const isRegExp = endOfMatch(NO_OTHER_SLASH, code, at + 1) === -1 && startsOperand(at);
    if (isRegExp === false) return at + 1;
    const end = isRegExp ? endOfMatch(REGEXP, code, at) : -1;
    return end === -1 ? DOUBT : add('regexp', at, end);
  }

  /** Skips a `<` that is an operator. Where an operand may stand, `<` starts JSX or a type, so the lexer gives up. */
  function readAngle(at: number): number {
    if (code.startsWith('<!--', at) || startsOperand(at) !== false) return DOUBT;
    return at + (code[at + 1] === '<' ? 2 : 1);
  }

  /** Reads code from `start`. Returns the end of the text or, if `inBraces` is set, the offset of the closing brace. */
  function readScript(start: number, inBraces: boolean): number {
    const stops = inBraces ? STOPS_AND_BRACES : STOPS;
    for (let at = start, depth = 0; (at = endOfMatch(stops, code, at)) !== -1;) {
      const character = code[at - 1];
      if (character === '"' || character === "'") at = readString(at - 1);
      else if (character === '/') at = readSlash(at - 1);
      else if (character === '`') at = readTemplate(at - 1);
      else if (character === '<') at = readAngle(at - 1);
      else if (character === '{') depth++;
      else if (character !== '}') at = DOUBT;
      else if (depth-- === 0) return at - 1;
      if (at === DOUBT) return DOUBT;
    }
    return inBraces ? DOUBT : code.length;
  }

  const hashbang = from === 0 && /^\uFEFF?#!.*/.exec(code)?.[0];
  const end = readScript(hashbang ? add('comment', 0, hashbang.length) : from, embeddedAt !== undefined);
  return end === DOUBT ? undefined : { end, spans, spanAt, previous };
}
