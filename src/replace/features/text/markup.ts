import { type Dialect, readMarkup, type Region, regionAt } from '../../../syntax/markup.js';
import { lazyRegExp } from '../../../utils/search.js';
import { createCssEscaper } from './css.js';
import { type Escape, hexOf, type Refusal, REMOVE_CHARACTER, shifted } from './escape.js';
import { createScriptEscaper, escapeString } from './script.js';

const NAMED: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
// oxlint-disable no-control-regex -- these are the characters that the languages lack
const UNWRITABLE = {
  html: /[\0\uD800-\uDFFF]/u,
  xml: /[\0-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF\uD800-\uDFFF]/u,
};
const NEEDS_EXPRESSION = lazyRegExp(String.raw`[&<>"'{}\\\p{Cc}]`, 'u');
const UNSAFE_IN_PROP = lazyRegExp(String.raw`&[#\w]|["\\\x60<>{}\p{Cc}]`, 'u');
const OPEN_REFERENCE = /(?:<\/?|&#?\w*|\]|\{)$/;
const DROPS_FIRST_LINE_END = /<(?:pre|textarea|listing)(?:\s[^<>]*)?>$/i;
/** What a component's compiler would trim or join. Vue and Svelte do so even when it is written as an entity. */
const LOOSE_SPACE = /^\s|\s$|\s\s|[^\S ]/;
/** Astro prints markup into a template literal as it is written, but for its white space. */
const IN_ASTRO = /[&<>"'{}\\`$\t\n\r\f]|^ | $| (?= )/g;
const IN_TEXT = {
  html: /[&<>\r]|\]$/g,
  xml: /[&<>\r]|\]$/g,
  vue: /[&<>{}\r]/g,
  svelte: /[&<>]/g,
  astro: IN_ASTRO,
};
const QUOTE_ENTITY = /&(?:quot|#34|#x22);|&(?:apos|#39|#x27);|<!\[CDATA\[|\]\]>/g;

const entity = (character: string) => NAMED[character] ?? `&#x${hexOf(character)};`;
const literal = (value: string) => `"${escapeString(value, '"', true)}"`;

/** Reads the entities that decide where a string is. The length stays, so that offsets hold. */
function withQuotesRead(text: string): string {
  return text.replace(QUOTE_ENTITY, (found) =>
    (found.startsWith('&') ? (/quot|34|22/.test(found) ? '"' : "'") : '').padEnd(found.length),
  );
}

/** Svelte reads some entities differently from browsers, but takes an expression wherever it takes text. */
function asSvelteExpression(escape: Escape): Escape {
  return (...place) => {
    const text = escape(...place);
    return typeof text === 'string' && (NEEDS_EXPRESSION().test(text) || LOOSE_SPACE.test(text))
      ? `{${literal(text)}}`
      : text;
  };
}

function inAstroProp(value: string, quote: string): string | Refusal {
  if (!value.includes(quote) && !UNSAFE_IN_PROP().test(value)) return value;
  return {
    place: 'in a quoted attribute that Astro may pass on without reading its entities',
    advice: "Write the attribute as an expression, as in title={'KEY'}.",
  };
}

function escaperFor(code: string, dialect: Dialect, region: Region): Escape {
  const textBefore = (start: number) => code.slice(Math.max(0, start - 200), start);
  const withEntities =
    (special: RegExp): Escape =>
    (value, start) => {
      if (UNWRITABLE[dialect === 'xml' ? 'xml' : 'html'].test(value))
        return {
          place: 'in markup, which has no way to write one of its control characters',
          advice: REMOVE_CHARACTER,
        };
      const text = value.replace(special, entity);
      // The value must not finish a tag or entity that the text before it starts.
      return OPEN_REFERENCE.test(textBefore(start)) ? text.replace(/^[\w;#/!?]/, entity) : text;
    };
  const inText = withEntities(IN_TEXT[dialect]);
  const inner = code.slice(region.start, region.end);
  const source = 'hasEntities' in region && region.hasEntities ? withQuotesRead(inner) : inner;

  switch (region.kind) {
    case 'text':
      if (dialect === 'svelte') return asSvelteExpression((value) => value);
      return (value, start, end) => {
        if (dialect === 'vue' && LOOSE_SPACE.test(value)) {
          if (!region.isVerbatim && code[start - 1] !== '{') return `{{ ${literal(value)} }}`;
          if (!region.keepsSpace)
            return {
              place: 'under v-pre or after a brace, where Vue would change its white space',
              advice: 'Trim the value and keep to single spaces, or move the key.',
            };
        }
        const isDropped =
          dialect !== 'xml' && value.startsWith('\n') && DROPS_FIRST_LINE_END.test(textBefore(start));
        return inText(isDropped ? `\n${value}` : value, start, end);
      };
    case 'attribute':
      if (dialect === 'svelte') return asSvelteExpression((value) => value);
      if (region.isProp) return (value) => inAstroProp(value, region.quote);
      return withEntities(dialect === 'astro' ? IN_ASTRO : /[&<>"'\t\n\r]/g);
    case 'cdata':
      return (value, start, end) => {
        const escaped = inText(value, start, end);
        return typeof escaped === 'string' && escaped !== value ? `]]>${escaped}<![CDATA[` : escaped;
      };
    case 'comment':
      return (value) => value.replace(/[<>]|^-|-(?=-|!?$)/g, entity);
    case 'script':
      return shifted(
        createScriptEscaper(source, region.language, {
          isInMarkup: true,
          inAttribute: dialect === 'astro' ? inAstroProp : undefined,
        }),
        region.start,
      );
    case 'style': {
      const escape = shifted(createCssEscaper(source, true), region.start);
      return dialect === 'svelte' && region.isAttribute ? asSvelteExpression(escape) : escape;
    }
    case 'unquoted':
      return () => ({ place: 'in an attribute without quotes' });
    case 'unknown':
      return () => ({ place: region.place, allowsSpaces: true });
  }
}

export function createMarkupEscaper(code: string, dialect: Dialect): Escape {
  const markup = readMarkup(code, dialect);
  const escapes = new Map<Region, Escape>();
  return (value, start, end, onUnescaped) => {
    const region = regionAt(markup, start);
    if (!region || end > region.end) return { place: 'inside a tag, outside any quoted attribute' };
    if (!escapes.has(region)) escapes.set(region, escaperFor(code, dialect, region));
    return escapes.get(region)!(value, start, end, onUnescaped);
  };
}
