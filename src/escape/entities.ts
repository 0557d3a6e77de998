import { type Escape, hexOf } from './escape.js';
import { escapeString } from './script.js';

export type Dialect = 'html' | 'xml' | 'vue' | 'svelte';

const NAMED: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
// oxlint-disable no-control-regex -- these are the characters that the languages lack
const UNWRITABLE = {
  html: /[\0\p{Surrogate}]/u,
  xml: /[\0-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF\p{Surrogate}]/u,
};
const OPEN_REFERENCE = /(?:<\/?|&#?\w*|\]|\{)$/;
const DROPS_FIRST_LINE_END = /<(?:pre|textarea|listing)(?:\s[^<>]*)?>$/i;
/** What a component's compiler would trim or join, even when it is written as an entity. */
const LOOSE_SPACE = /^\s|\s$|\s\s|[^\S ]/;

const entity = (character: string) => NAMED[character] ?? `&#x${hexOf(character)};`;

/** The escapes for the places of one page or component that hold no other language. */
export function escapersOf(code: string, dialect: Dialect) {
  const textBefore = (start: number) => code.slice(Math.max(0, start - 200), start);
  const literal = (value: string) => `"${escapeString(value, '"', true)}"`;

  const withEntities =
    (special: RegExp): Escape =>
    (value, start) => {
      if (UNWRITABLE[dialect === 'xml' ? 'xml' : 'html'].test(value))
        return { place: 'in markup, which has no way to write one of its control characters' };
      const text = value.replace(special, entity);
      // The value must not finish a tag or entity that the text before it starts.
      return OPEN_REFERENCE.test(textBefore(start)) ? text.replace(/^[\w;#/!?]/, entity) : text;
    };
  const inText = withEntities(dialect === 'vue' ? /[&<>{}\r]/g : /[&<>\r]|\]$/g);
  const inAttribute = withEntities(/[&<>"'\t\n\r]/g);

  /** Svelte reads some entities differently from browsers, but takes an expression wherever it takes text. */
  const asExpression =
    (escape: Escape): Escape =>
    (value, start, end) => {
      const text = escape(value, start, end);
      return typeof text === 'string' && (/[&<>"'{}\\\p{Cc}]/u.test(text) || LOOSE_SPACE.test(text))
        ? `{${literal(text)}}`
        : text;
    };
  const inSvelte = asExpression((value) => value);

  const text: Escape = (value, start, end) => {
    if (dialect === 'svelte') return inSvelte(value, start, end);
    if (dialect === 'vue' && LOOSE_SPACE.test(value) && code[start - 1] !== '{' && !code.includes('v-pre'))
      return `{{ ${literal(value)} }}`;
    const isDropped =
      dialect === 'html' && value.startsWith('\n') && DROPS_FIRST_LINE_END.test(textBefore(start));
    return inText(isDropped ? `\n${value}` : value, start, end);
  };

  const characterData: Escape = (value, start, end) => {
    const escaped = inText(value, start, end);
    return typeof escaped === 'string' && escaped !== value ? `]]>${escaped}<![CDATA[` : escaped;
  };

  const comment: Escape = (value) => value.replace(/[<>]|^-|-(?=-|$)/g, entity);

  return {
    text,
    attribute: dialect === 'svelte' ? inSvelte : inAttribute,
    comment,
    characterData,
    asExpression,
  };
}
