/** A string of a script may hold another language, which reads the value a second time. This file finds out which. */
import type { Span } from '../../../syntax/lexer.js';
import { groupBy, lazyRegExp } from '../../../utils/search.js';
import { breaksCss, escapeInStyleScript } from './css-in-strings.js';
import type { OnUnescaped, Refusal } from './escape.js';
import { createJsonEscaper } from './json-in-strings.js';
import { createMarkupFinder } from './markup-in-strings.js';
import { readContent } from './string-content.js';

/** None of the inner languages has a use for other characters. */
const SPECIAL = lazyRegExp(String.raw`[<&"'\\(){};\s\p{Cc}]`, 'u');

/**
 * Returns a function that escapes a value for the language inside a string. Where that language is only a guess, the
 * function leaves the value as it is, and calls `onUnescaped` if the value may break it.
 */
export function createNestedEscaper(code: string, spans: readonly Span[], isStyleScript: boolean) {
  const isReadAsMarkup = createMarkupFinder(code, piecesOf);
  const stringsByStart = new Map<number, ReturnType<typeof readString>>();
  let templates: Map<number | undefined, Span[]> | undefined;

  function piecesOf(span: Span): Span[] {
    return span.open === undefined
      ? [span]
      : (templates ??= groupBy(spans, ({ open }) => open)).get(span.open)!;
  }

  function readString(span: Span, origin: number) {
    const content = readContent(code, piecesOf(span));
    const before = code.slice(Math.max(0, origin - 80), origin);
    return {
      ...content,
      before,
      escapeJson: createJsonEscaper(content.text, /\bJSON\.parse\(\s*$/.test(before)),
    };
  }

  return (
    value: string,
    span: Span,
    start: number,
    end: number,
    onUnescaped?: OnUnescaped,
  ): string | Refusal => {
    if (!SPECIAL().test(value)) return value;
    const origin = span.open ?? span.start;
    if (!stringsByStart.has(origin)) stringsByStart.set(origin, readString(span, origin));
    const { text, offsetOf, before, escapeJson } = stringsByStart.get(origin)!;

    const isInMarkup = isReadAsMarkup(value, span, start);
    if (isInMarkup) onUnescaped?.('markup');
    if (escapeJson) return escapeJson(value, offsetOf(start));
    if (isStyleScript) return escapeInStyleScript(value, text, offsetOf(start), offsetOf(end), before);
    if (!isInMarkup && breaksCss(value, text, offsetOf(start), before)) onUnescaped?.('CSS');
    return value;
  };
}
