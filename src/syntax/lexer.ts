import { lowerBound } from '../text/search.js';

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
}

export interface Lexed {
  /** Where the script ends: at the end of the text, or at the `}` that closes an embedded expression. */
  end: number;
  /** False if a slash was a guess, or if the text may not be plain JavaScript. */
  isCertain: boolean;
  spans: readonly Span[];
  spanAt(offset: number): Span | undefined;
  /** The offset of the last character before this one that is neither space nor comment, or -1. */
  previous(offset: number): number;
}

export interface LexOptions {
  jsx?: boolean;
  /** Where an expression in braces starts, as in a component's markup. */
  embeddedAt?: number;
}

// `@`, `\`, `%%`, `::` and `|>` belong to syntax that needs a compiler, or to a name with an escape.
const STOPS = /["'`/@\\]|<(?=[A-Za-z_$>!])|%%|::|\|>/g;
const STOPS_AND_BRACES = new RegExp(`[{}]|${STOPS.source}`, 'g');
const TEMPLATE_STOPS = /[`\\]|\$\{/g;
const LINE_END = /[\n\r\u2028\u2029]|$/g;
const REGEXP = /\/(?:[^\\/[\n\r]|\\.|\[(?:[^\\\]\n\r]|\\.)*\])+\/[a-z]*/y;
const TYPE_PARAMETERS = /<\s*(?:const\s+)?[\w$]+\s*(?:[,=]|extends\s)/y;
const JSX_TAG_PART = /\s+|[\w$.:=\-\u0080-\uFFFF]+|\/\/.*|\/\*[^]*?\*\/|<[^<>]*>/y;
const JSX_TEXT_END = /[<>{}]/g;
const BEFORE_EXPRESSION =
  /^(?:case|default|delete|do|else|extends|in|instanceof|new|return|throw|typeof|void)$/;
const KEYWORD_OR_NAME = /^(?:await|of|yield)$/;
const BEFORE_CONDITION = /^(?:await|for|if|while|with)$/;
const LONGEST_CONDITION = 5000;
const NAME_PART = /[\w$\u0080-\uFFFF]/;
const SPACE = /\s/;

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

/** Finds the strings, comments and the like. It stops only at what can start one, so it is far quicker than a parser. */
export function lex(code: string, { jsx = false, embeddedAt }: LexOptions = {}): Lexed {
  const spans: Span[] = [];
  const starts: number[] = [];
  const lexed: Lexed = { end: code.length, isCertain: true, spans, spanAt, previous };
  const from = embeddedAt ?? 0;

  function add(kind: SpanKind, start: number, end: number): number {
    spans.push({ start, end, kind });
    starts.push(start);
    return end;
  }

  function doubt<Guess>(guess: Guess): Guess {
    lexed.isCertain = false;
    return guess;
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
  function closesCondition(close: number): boolean {
    for (let at = close, depth = 0; at >= from && at > close - LONGEST_CONDITION; at--) {
      if ((code[at] !== '(' && code[at] !== ')') || spanAt(at)) continue;
      depth += code[at] === ')' ? 1 : -1;
      if (depth > 0) continue;
      const word = wordEndingAt(code, previous(at), lexed);
      return word === 'await' ? doubt(false) : BEFORE_CONDITION.test(word);
    }
    return doubt(false);
  }

  /** Whether an operand comes here, as opposed to an operator. */
  function startsOperand(at: number): boolean {
    const last = previous(at);
    const character = code[last];
    if (character === undefined) return true;
    if (spanAt(last) && character === '{') return true;
    const word = spanAt(last) ? '' : wordEndingAt(code, last, lexed);
    if (BEFORE_EXPRESSION.test(word)) return true;
    if (KEYWORD_OR_NAME.test(word) || (character === '}' && !spanAt(last)))
      return doubt(word !== 'of' || code[at] === '/');
    if (character === ')') return closesCondition(last);
    if ((character === '+' || character === '-') && code[last - 1] === character) return doubt(false);
    // TypeScript's `a! / b`.
    if (
      character === '!' &&
      /[\w$)\]]/.test(code[last - 1] ?? '') &&
      !BEFORE_EXPRESSION.test(wordEndingAt(code, last - 1, lexed))
    )
      return doubt(false);
    if (character === '.' && /\d/.test(code[last - 1] ?? '')) return false;
    if (!word && character !== ']' && !spanAt(last)) return true;
    // After `let a` or an import, a new line starts a statement.
    return endOfMatch(LINE_END, code, last) <= at ? doubt(false) : false;
  }

  function readString(start: number): number {
    const quote = code.charCodeAt(start);
    for (let at = start + 1; at < code.length; at++) {
      const unit = code.charCodeAt(at);
      if (unit === quote) return add('string', start, at + 1);
      if (unit === 10) break;
      if (unit === 92) at += code.startsWith('\r\n', at + 1) ? 2 : 1;
    }
    return doubt(start + 1);
  }

  function readTemplate(open: number): number {
    const kind = code.endsWith('String.raw', previous(open) + 1) ? 'raw-template' : 'template';
    for (let start = open, at = open + 1; (at = endOfMatch(TEMPLATE_STOPS, code, at)) !== -1;) {
      if (code[at - 1] === '`') return add(kind, start, at);
      if (code[at - 1] === '{') at = start = readScript(add(kind, start, at), true);
      at++;
    }
    return doubt(code.length);
  }

  function readSlash(at: number): number {
    if (code[at + 1] === '/') {
      const end = endOfMatch(LINE_END, code, at);
      return add('comment', at, /[\n\r\u2028\u2029]/.test(code[end - 1]!) ? end - 1 : end);
    }
    if (code[at + 1] === '*') {
      const close = code.indexOf('*/', at + 2);
      return add('comment', at, close === -1 ? doubt(code.length) : close + 2);
    }
    // On a line without another slash it can only divide. The end of a long line is not searched for.
    const isAlone = /^[^/\n]*\n/.test(code.slice(at + 1, at + 200));
    if (isAlone || !startsOperand(at)) return at + 1;
    const end = endOfMatch(REGEXP, code, at);
    return end === -1 ? doubt(at + 1) : add('regexp', at, end);
  }

  /** Gives the end of the tag, or -1 if it is none. */
  function readJsxTag(open: number): number {
    for (let at = open + (code[open + 1] === '/' ? 2 : 1); at !== -1 && at < code.length;) {
      const character = code[at]!;
      if (character === '>') return at + 1;
      if (code.startsWith('/>', at)) return at + 2;
      if (character === '{') at = readScript(at + 1, true) + 1;
      else if (character === '"' || character === "'")
        at = add('jsx-attribute', at, code.indexOf(character, at + 1) + 1 || code.length);
      else at = endOfMatch(JSX_TAG_PART, code, at);
    }
    return -1;
  }

  function readJsxElement(open: number): number {
    for (let at = open, depth = 0; ;) {
      if (code[at] === '{') at = readScript(at + 1, true) + 1;
      else {
        const isClosing = code[at + 1] === '/';
        if (code[at] !== '<' || (at = readJsxTag(at)) === -1) return -1;
        if (isClosing) depth--;
        else if (code[at - 2] !== '/') depth++;
        if (depth <= 0) return at;
      }
      const end = endOfMatch(JSX_TEXT_END, code, at) - 1;
      if (end < 0) return -1;
      at = end > at ? add('jsx-text', at, end) : end;
    }
  }

  function readAngle(at: number): number {
    if (code.startsWith('<!--', at)) return doubt(at + 1);
    if (code[at + 1] === '!' || code[at - 1] === '<' || !startsOperand(at)) return at + 1;
    const known = doubt(spans.length);
    const end = jsx && endOfMatch(TYPE_PARAMETERS, code, at) === -1 ? readJsxElement(at) : -1;
    if (end !== -1) return end;
    // It was a type after all.
    spans.length = starts.length = known;
    return at + 1;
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
      else if (character !== '}') doubt(character);
      else if (depth-- === 0) return at - 1;
    }
    return inBraces ? doubt(code.length) : code.length;
  }

  const hashbang = from === 0 && /^\uFEFF?#!.*/.exec(code)?.[0];
  lexed.end = readScript(hashbang ? add('comment', 0, hashbang.length) : from, embeddedAt !== undefined);
  return lexed;
}
