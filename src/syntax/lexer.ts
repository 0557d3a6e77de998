import { lowerBound } from '../utils/search.js';

export type SpanKind =
  | 'string'
  | 'template'
  | 'raw-template'
  | 'comment'
  | 'regexp'
  | 'jsx-text'
  | 'jsx-attribute';

/** A stretch of a script that is not code, with its delimiters. A template has one for each piece of text. */
export interface Span {
  start: number;
  end: number;
  kind: SpanKind;
  /** For a piece of a template, where the template starts. */
  open?: number | undefined;
}

export interface Lexed {
  /** Where the script ends: at the end of the text, or at the `}` that closes an embedded expression. */
  end: number;
  spans: readonly Span[];
  spanAt(offset: number): Span | undefined;
  /** The offset of the last character before this one that is neither space nor comment, or -1. */
  previous(offset: number): number;
}

// `@`, `\`, `%%`, `::` and `|>` belong to syntax that needs a compiler, or to a name with an escape.
const STOPS = /["'`/@\\<]|%%|::|\|>/g;
const STOPS_AND_BRACES = new RegExp(`[{}]|${STOPS.source}`, 'g');
const TEMPLATE_STOPS = /[`\\]|\$\{/g;
const REST_OF_LINE = /.*/y;
/** On a line without another slash, one can only divide. */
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

/** What the readers give for an offset when only a parser can tell how the text goes on. */
const DOUBT = -1;

/** The name or keyword that ends at this offset. A property's name has its dot in front. */
export function wordEndingAt(code: string, last: number, { previous }: Pick<Lexed, 'previous'>): string {
  let start = last + 1;
  while (start > 0 && NAME_PART.test(code[start - 1]!) && !SPACE.test(code[start - 1]!)) start--;
  if (start > last) return '';
  const before = previous(start);
  const isProperty = code[before] === '#' || (code[before] === '.' && code[before - 1] !== '.');
  return (isProperty ? '.' : '') + code.slice(start, last + 1);
}

export function endOfMatch(pattern: RegExp, code: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(code) ? pattern.lastIndex : -1;
}

/**
 * Finds the strings, comments and the like of JavaScript or TypeScript. It stops only at what can start one, so it
 * is far quicker than a parser. It gives nothing where it would have to guess, and for JSX. `embeddedAt` is the
 * start of an expression in braces, as in a component's markup.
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

  /** Whether the `)` ends the head of an `if` or a loop, after which a statement starts. */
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

  /** Whether an operand comes here, as opposed to an operator. Undefined where either may. */
  function startsOperand(at: number): boolean | undefined {
    const last = previous(at);
    const character = code[last];
    if (character === undefined) return true;
    // After `let a`, an import or a type, a new line starts a statement.
    const afterOperand = LINE_END.test(code.slice(last, at)) ? undefined : false;
    if (spanAt(last)) return character === '{' || afterOperand;
    const word = wordAt(last);
    if (word) return BEFORE_EXPRESSION.test(word) || (KEYWORD_OR_NAME.test(word) ? undefined : afterOperand);
    if (character === ')') {
      const isCondition = closesCondition(last);
      return isCondition === false ? afterOperand : isCondition;
    }
    if (character === ']' || (character === '.' && /\d/.test(code[last - 1] ?? ''))) return afterOperand;
    // The end of a block or of an object, `a++ / b`, TypeScript's `a! / b` and `a<T> / b`, and a closing tag.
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

  /** In the place of an operand it starts JSX or a type. */
  function readAngle(at: number): number {
    if (code.startsWith('<!--', at) || startsOperand(at) !== false) return DOUBT;
    return at + (code[at + 1] === '<' ? 2 : 1);
  }

  /** Gives the end of the text or, for a script `inBraces`, the offset of its closing brace. */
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
