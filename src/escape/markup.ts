import { endOfMatch, lex } from '../syntax/lexer.js';
import { lowerBound } from '../text/search.js';
import { type Dialect, escapersOf } from './entities.js';
import { type Escape, shifted } from './escape.js';
import { createCssEscaper } from './css.js';
import { createScriptEscaper, escaperOfLexed } from './script.js';

interface Region {
  start: number;
  end: number;
  /** Most regions hold no key, so this is made on request. */
  createEscape(): Escape;
}

const MARKUP_START = { html: /<[!?/a-z]/gi, xml: /</g, vue: /<[!/a-z]|\{\{/gi, svelte: /<[!/a-z]|\{/gi };
const TAG_NAME = /<\/?[^\s/>]*/y;
const ATTRIBUTE_NAME = /[\s/]*([^\s/>={][^\s/>=]*)?(\s*=\s*)?/y;
const UNQUOTED_VALUE = /[^\s>]*/y;
const SCRIPT_TYPE =
  /^(?:|module|(?:text|application)\/(?:[\w.-]+\+)?(?:javascript|ecmascript|typescript|json|babel|jsx)|importmap|speculationrules)$/i;
const RAW_TEXT = /^(?:xmp|iframe|noembed|noframes|plaintext)$/;
const VUE_DIRECTIVE = /^(?:v-|[:@#.])/;

const refuse = (place: string) => (): Escape => () => ({ place, allowsSpaces: true });

/** Divides a page or component into the places that can hold text. What lies between them is part of a tag. */
function findRegions(code: string, dialect: Dialect): Region[] {
  const regions: Region[] = [];
  const escapers = escapersOf(code, dialect);
  let templateDepth = 0;

  function add(start: number, end: number, createEscape: () => Escape): number {
    regions.push({ start, end, createEscape });
    return end;
  }
  const addInner = (start: number, end: number, create: (inner: string) => Escape) =>
    add(start, end, () => shifted(create(code.slice(start, end)), start));
  const addScript = (start: number, end: number, jsx = false) =>
    addInner(start, end, (inner) => createScriptEscaper(inner, jsx, true));
  const find = (text: string, from: number) => (code.indexOf(text, from) + 1 || code.length + 1) - 1;

  /** Svelte's `{...}`, which also closes a block as `{/if}`. */
  function readBraces(open: number): number {
    if (/^\{\s*\/\w/.test(code.slice(open, open + 20))) return find('}', open) + 1;
    const lexed = lex(code, { embeddedAt: open + 1 });
    return add(open + 1, lexed.end, () => escaperOfLexed(code, lexed, true)) + 1;
  }

  function addAttribute(name: string, start: number, end: number): number {
    if (dialect === 'vue' && VUE_DIRECTIVE.test(name)) return addScript(start, end);
    const isCode =
      /^on[a-z]+$/i.test(name) || /^\s*javascript:/i.test(code.slice(start, Math.min(end, start + 20)));
    if (isCode) return add(start, end, refuse('in an event handler or a javascript: URL'));
    if (/^srcdoc$/i.test(name)) return add(start, end, refuse('in a srcdoc attribute'));
    if (!/^style$/i.test(name)) return add(start, end, () => escapers.attribute);
    // The same length, so that offsets hold.
    const unescaped = (inner: string) =>
      inner.replace(/&(?:quot|#34|apos|#39);/g, (entity) => '"'.padEnd(entity.length));
    return addInner(start, end, (inner) => {
      const escape = createCssEscaper(unescaped(inner), true);
      return dialect === 'svelte' ? escapers.asExpression(escape) : escape;
    });
  }

  function readAttributeValue(name: string, open: number): number {
    const quote = code[open]!;
    if (dialect === 'svelte' && quote === '{') return readBraces(open);
    if (quote !== '"' && quote !== "'") {
      return add(open, endOfMatch(UNQUOTED_VALUE, code, open), () => () => ({
        place: 'in an attribute without quotes',
      }));
    }
    for (let at = open + 1; ;) {
      const close = find(quote, at);
      const brace = dialect === 'svelte' ? code.slice(at, close).indexOf('{') : -1;
      if (brace === -1) return addAttribute(name, at, close) + 1;
      at = readBraces(addAttribute(name, at, at + brace));
    }
  }

  function readAttributes(from: number, attributes: Map<string, string>): number {
    let at = from;
    while (at < code.length && code[at] !== '>') {
      ATTRIBUTE_NAME.lastIndex = at;
      const [whole, name = '', equals] = ATTRIBUTE_NAME.exec(code)!;
      const start = at + whole.length;
      if (equals) at = readAttributeValue(name, start);
      else at = code[start] !== '{' ? start : dialect === 'svelte' ? readBraces(start) : start + 1;
      attributes.set(name.toLowerCase(), code.slice(start, at).replace(/^["']|["']$/g, ''));
    }
    return at + 1;
  }

  /** Gives the end of the element's content if that is no markup, or else its start. */
  function readContent(name: string, attributes: Map<string, string>, start: number): number {
    const end = () => {
      const close = endOfMatch(new RegExp(`</${name.replace(/\W/g, '.')}(?=[\\s/>])`, 'gi'), code, start);
      return close === -1 ? code.length : close - name.length - 2;
    };
    const lang = attributes.get('lang') ?? '';
    if (name === 'style') return addInner(start, end(), (inner) => createCssEscaper(inner, true));
    if (name === 'script') {
      const isKnown = SCRIPT_TYPE.test(attributes.get('type')?.trim() ?? '');
      return isKnown
        ? addScript(start, end(), dialect !== 'xml' && lang !== 'ts')
        : add(start, end(), refuse('in a script of an unknown type'));
    }
    if (dialect === 'vue' && templateDepth === 0 && (name !== 'template' || !/^(?:html)?$/.test(lang))) {
      return add(start, end(), refuse('in a block of an unknown language'));
    }
    if (dialect !== 'html') return start;
    if (name === 'title' || name === 'textarea') return add(start, end(), () => escapers.text);
    return RAW_TEXT.test(name) ? add(start, end(), refuse(`in a <${name}>`)) : start;
  }

  function readTag(open: number): number {
    const nameEnd = endOfMatch(TAG_NAME, code, open);
    const name = code.slice(open + 1, nameEnd).toLowerCase();
    const attributes = new Map<string, string>();
    const end = readAttributes(nameEnd, attributes);
    if (name === '/template') templateDepth--;
    if (name.startsWith('/') || (dialect !== 'html' && code[end - 2] === '/')) return end;
    const next = readContent(name, attributes, end);
    if (name === 'template') templateDepth++;
    return next;
  }

  function readMarkup(at: number): number {
    if (code.startsWith('<!--', at)) return add(at + 4, find('-->', at + 2), () => escapers.comment) + 3;
    if (dialect === 'xml' && code.startsWith('<![CDATA[', at))
      return add(at + 9, find(']]>', at), () => escapers.characterData) + 3;
    if (code[at] === '{') return dialect === 'vue' ? addScript(at + 2, find('}}', at)) + 2 : readBraces(at);
    return /[!?]/.test(code[at + 1]!) ? find('>', at) + 1 : readTag(at);
  }

  for (let at = 0; at < code.length;) {
    const pattern = MARKUP_START[dialect];
    pattern.lastIndex = at;
    const next = add(at, pattern.exec(code)?.index ?? code.length, () => escapers.text);
    at = next < code.length ? readMarkup(next) : next;
  }
  return regions;
}

export function createMarkupEscaper(code: string, dialect: Dialect): Escape {
  const regions = findRegions(code, dialect);
  const starts = regions.map((region) => region.start);
  const escapes = new Map<Region, Escape>();
  return (value, start, end) => {
    const region = regions[lowerBound(starts, start + 1) - 1];
    if (!region || end > region.end) return { place: 'inside a tag, outside any quoted attribute' };
    if (!escapes.has(region)) escapes.set(region, region.createEscape());
    return escapes.get(region)!(value, start, end);
  };
}
