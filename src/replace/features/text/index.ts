/**
 * A value that is marked with `text()` is escaped for the place where its key stands. `It's <new>` is written as
 * `It\'s <new>` in a string with single quotes, and as `It's &lt;new&gt;` in a page. This file attaches the feature.
 * languages.ts picks the escaper for a file, and script.ts, css.ts and markup.ts are the escapers. nested.ts
 * is for a string that holds another language.
 */
import type { Source } from '../../../host/source.js';
import { isText } from '../../../options/marks.js';
import { explainOverflow } from '../../../syntax/parser.js';
import { errorAt } from '../../../utils/position.js';
import type { Match } from '../../regexp.js';
import type { ReplaceFeature } from '../../steps.js';
import { STYLE_SCRIPT } from './css-in-strings.js';
import type { Escape, OnUnescaped } from './escape.js';
import { createEscaper } from './languages.js';

/** Matches any file but a plain script. We must see it before a compiler turns its markup or data into strings. */
const MAY_BE_COMPILED = /^[^?]*\.(?![cm]?[jt]s$)[^./\\?]+$/;

const GENERAL_ADVICE =
  'Move the key into a string, a quoted attribute or text, or give it a plain value that you escape yourself.';

const NESTED_ADVICE = {
  markup: 'Insert it at run time, as a binding or with textContent',
  CSS: 'Move that CSS into a stylesheet, where the value is escaped for CSS',
};

export const textValues: ReplaceFeature = {
  attach(inner, { instance, host }) {
    const earlyIds = instance.rules.some((rule) => rule.isText) ? MAY_BE_COMPILED : undefined;
    const escapers = new WeakMap<Source, Escape>();
    const warned = new Set<string>();

    function warnOnce({ start }: Match, source: Source, message: string): void {
      if (!warned.has(message)) source.warn(message, source.locate(start));
      warned.add(message);
    }

    function escaperFor(source: Source): Escape {
      if (!escapers.has(source)) {
        const { id, code, position } = source;
        const mayBeCompiled = host.hasHelpers && position === 'listed' && Boolean(earlyIds?.test(id));
        escapers.set(
          source,
          createEscaper({
            code,
            language: source.language(),
            mayBeCompiled,
            isStyleScript: STYLE_SCRIPT.test(id),
          }),
        );
      }
      return escapers.get(source)!;
    }

    function escape(value: string, match: Match, source: Source): string {
      const { rule, start, end } = match;
      const onUnescaped: OnUnescaped = (language) =>
        warnOnce(
          match,
          source,
          `"${rule.label}" stands in a string that holds ${language}. Its text() value is escaped for the string only, and has a character that the ${language} will read. ${NESTED_ADVICE[language]}, or give it a plain value that you escape yourself.`,
        );
      const escaped = explainOverflow(source, start, () =>
        escaperFor(source)(value, start, end, onUnescaped),
      );
      if (typeof escaped === 'string') return escaped;
      throw errorAt(
        source.locate(start),
        `"${rule.label}" stands ${escaped.place}, where its text() value cannot be written safely. ${escaped.advice ?? GENERAL_ADVICE}`,
      );
    }

    return {
      earlyIds,
      editFor(match, value, source) {
        const { rule, start } = match;
        if (!rule.isText && !isText(value)) return inner.editFor(match, value, source);
        const unmarked = isText(value) ? value.text : value;
        if (isText(value) && typeof unmarked === 'function') {
          throw errorAt(
            source.locate(start),
            `The function for "${rule.label}" returned text() of another function. Pass the outer one to text() instead.`,
          );
        }
        const edit = inner.editFor(match, unmarked, source);
        if (unmarked === undefined) {
          warnOnce(
            match,
            source,
            `The text() value of "${rule.label}" is undefined, and is written as that word. Set the variable that it comes from, or give a default, as in text(value ?? '').`,
          );
        }
        return { ...edit, text: escape(edit.text, match, source), unescaped: edit.text };
      },
    };
  },
};
