import type { ScriptLanguage } from '../../../utils/languages.js';
import type { Span } from '../../../syntax/lexer.js';
import { findSpans } from '../../../syntax/spans.js';
import { lowerBound, lazyRegExp } from '../../../utils/search.js';
import {
  AFTER_BACKSLASH,
  type Escape,
  escapeBlockComment,
  followsBackslash,
  hexOf,
  type Refusal,
} from './escape.js';
import { createNestedEscaper } from './nested.js';

const NAMED: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
/** `<` as well, so that the script stays safe if it is ever inlined in a page. */
const IN_ANY_STRING = lazyRegExp(String.raw`[\\\p{Cc}\p{Surrogate}\u2028\u2029]|<(?=[/!]|script|$)`, 'giu');
const IN_JSX_TEXT = lazyRegExp(String.raw`[<>&{}\p{Cc}\p{Surrogate}\u2028\u2029]|^\s|\s$|[^\S ]`, 'u');
const IN_JSX_ATTRIBUTE = lazyRegExp(String.raw`["'&\p{Cc}\u2028\u2029]`, 'gu');
const IN_MARKUP = /["'<>&{}]/g;
const CODE: Refusal = {
  place: 'in code, outside any string',
  advice: 'Put the key in quotes, or use define(), which makes a string of text().',
};
const UNPARSED: Refusal = {
  place: 'in a script that could not be parsed',
  advice: 'Correct its syntax, or give the key a plain value that you escape yourself.',
  allowsSpaces: true,
};

const unicodeEscape = (character: string) => `\\u${hexOf(character).padStart(4, '0')}`;

/** The escapes are those of JSON too, unless the quote is not. In markup, none holds a character that it reads. */
export function escapeString(value: string, quote: string, isInMarkup: boolean): string {
  let text = value.replace(IN_ANY_STRING(), (character) => NAMED[character] ?? unicodeEscape(character));
  if (isInMarkup) text = text.replace(IN_MARKUP, unicodeEscape);
  // A `{` may come after a `$` of the code, and the other way round.
  return quote === '`' ? text.replace(/`|\$(?=\{|$)|^\{/g, '\\$&') : text.replaceAll(quote, `\\${quote}`);
}

function escapeComment(value: string, code: string, span: Span, start: number, end: number): string {
  const oneLine = value.replace(
    /[\n\r\u2028\u2029]|<(?=[/!]|script|$)/gi,
    (character) => NAMED[character] ?? unicodeEscape(character),
  );
  return code[span.start + 1] === '*' ? escapeBlockComment(oneLine, code[start - 1]!, code[end]!) : oneLine;
}

function escapeInSpan(
  value: string,
  code: string,
  span: Span,
  start: number,
  end: number,
  isInMarkup: boolean,
): string | Refusal {
  const { kind } = span;
  if (kind === 'jsx-text') {
    // Compilers trim the text and join its lines, some of them after they have read its entities.
    return IN_JSX_TEXT().test(value) ? `{"${escapeString(value, '"', isInMarkup)}"}` : value;
  }
  const closer =
    kind === 'comment' ? (code[span.start + 1] === '*' ? 2 : 0) : code[span.end - 1] === '{' ? 2 : 1;
  if (start === span.start || end > span.end - closer) return CODE;
  if (kind === 'comment') return escapeComment(value, code, span, start, end);
  if (kind === 'jsx-attribute')
    return value.replace(IN_JSX_ATTRIBUTE(), (character) => `&#x${hexOf(character)};`);
  if (kind === 'regexp') return { place: 'in a RegExp' };
  if (kind === 'raw-template')
    return /[`$\r]|^\{|\\$/.test(value)
      ? { place: 'in a String.raw template', advice: "Insert it as a string, as in ${'KEY'}." }
      : value;
  if (followsBackslash(code, start)) return AFTER_BACKSLASH;
  // With nothing between them, `$` and `{` would open a substitution.
  if (value === '' && kind === 'template' && code[start - 1] === '$' && code[end] === '{') return '\\';
  const text = escapeString(value, kind === 'template' ? '`' : code[span.start]!, isInMarkup);
  return code[start - 1] === '<' ? text.replace(/^[/!s]/i, unicodeEscape) : text;
}

interface ScriptTraits {
  /** The script stands inside a page or a component. */
  isInMarkup?: boolean;
  /** The script is evaluated into a stylesheet, so its strings are CSS. */
  isStyleScript?: boolean;
  /** Takes the place of JSX's rules for an attribute. */
  inAttribute?: ((value: string, quote: string) => string | Refusal) | undefined;
}

/** For JavaScript, TypeScript and JSON. */
export function createScriptEscaper(
  code: string,
  language: ScriptLanguage,
  { isInMarkup = false, isStyleScript = false, inAttribute }: ScriptTraits = {},
): Escape {
  const spans = findSpans(code, language);
  if (!spans) return () => UNPARSED;
  const starts = spans.map(({ start }) => start);
  const escapeNested = createNestedEscaper(code, spans, isStyleScript);
  return (value, start, end, onUnescaped) => {
    const span = spans[lowerBound(starts, start + 1) - 1];
    if (!span || start >= span.end) return CODE;
    if (inAttribute && span.kind === 'jsx-attribute') return inAttribute(value, code[span.start]!);
    const inner = /string|template/.test(span.kind)
      ? escapeNested(value, span, start, end, onUnescaped)
      : value;
    return typeof inner !== 'string' ? inner : escapeInSpan(inner, code, span, start, end, isInMarkup);
  };
}
