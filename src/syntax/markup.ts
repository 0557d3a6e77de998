import type { ScriptLanguage } from '../utils/languages.js';
import { lowerBound } from '../utils/search.js';
import {
  EVENT_HANDLER,
  followForeignContent,
  RAW_TEXT_ELEMENT,
  SCRIPT_TYPE,
  VOID_ELEMENT,
} from './elements.js';
import { endOfMatch, lex } from './lexer.js';
import { findSpans, parseSpans } from './spans.js';

export type Dialect = 'html' | 'xml' | 'vue' | 'svelte' | 'astro';

/** What a region holds, which decides how a value must be escaped there. */
export type Content =
  | { kind: 'text'; isVerbatim: boolean; keepsSpace: boolean }
  /** `isProp` is set where Astro may pass the value on without decoding entities, as in `<Card title="&amp;">`. */
  | { kind: 'attribute'; quote: string; isProp: boolean }
  | { kind: 'comment' | 'cdata' }
  /** `hasEntities` is set where entities are decoded before the code is parsed, as in Vue's `:a="b &amp;&amp; c"`. */
  | { kind: 'script'; language: ScriptLanguage; hasEntities: boolean }
  | { kind: 'style'; hasEntities: boolean; isAttribute: boolean }
  | { kind: 'unquoted' }
  /** The reader cannot tell how text is read here. `place` describes it for an error, as in "in a srcdoc attribute". */
  | { kind: 'unknown'; place: string };

/**
 * A part of a file that can hold text. `<p title="a">b</p>` has one region for `a` and one for `b`. What lies between
 * regions is the markup's own syntax, such as the names of tags and attributes.
 */
export type Region = Content & { start: number; end: number };

export interface Markup {
  regions: Region[];
  /** The start offset of each region, for a binary search. */
  starts: number[];
  /** All start and end tags, in order. The name of an end tag includes its slash, as in `/div`. */
  tags: { name: string; start: number }[];
}

interface Element {
  name: string;
  /** Whether braces and directives are plain text in this element, as under Vue's `v-pre` or Astro's `is:raw`. */
  isVerbatim: boolean;
  /** Whether the element is a `<pre>` or lies in one, where compilers leave white space as it is. */
  keepsSpace: boolean;
}

const MARKUP_START = {
  html: /<[!?/a-z]/gi,
  xml: /</g,
  vue: /<[!?/a-z]|\{\{/gi,
  svelte: /<[!/a-z]|\{/gi,
  astro: /<[!/>a-z]|\{/gi,
};
const TAG_NAME = /<\/?[^\s/>]*/y;
const ATTRIBUTE_NAME = /[\s/]*([^\s/>{][^\s/>=]*)?(\s*=\s*)?/y;
const UNQUOTED_VALUE = /[^\s>]*/y;
const COMMENT = /<!--(?:-?>|[^]*?(?:--!?>|$))/y;
export const VUE_DIRECTIVE = /^(?:v-|[:@#.])/;
/** Matches what may come between `{` and an expression, such as `#if`, `:else if` or `...`. It may match nothing. */
export const SVELTE_KEYWORD = /\s*(?:[#:@]\w+(?:\s+if\b)?|\/\w+(?=\s*\})|\.\.\.)|/y;
const FRONT_MATTER = /(?:\s|<!--[^]*?-->)*---/y;
const MOST_BRACES_TRIED = 300;

const unknown = (place: string): Content => ({ kind: 'unknown', place });

export function regionAt({ regions, starts }: Markup, offset: number): Region | undefined {
  const region = regions[lowerBound(starts, offset + 1) - 1];
  return region && offset <= region.end ? region : undefined;
}

/**
 * Divides a page or component into its regions. If the reader loses track, as after an expression that does not parse,
 * it does not guess: the rest of the file becomes one region of the kind `unknown`.
 */
export function readMarkup(code: string, dialect: Dialect): Markup {
  const markup: Markup = { regions: [], starts: [], tags: [] };
  const hasBraces = dialect === 'svelte' || dialect === 'astro';
  const foreign = followForeignContent();
  /** The elements that are open, outermost first. It is kept for components only, and stays empty for HTML and XML. */
  const stack: Element[] = [];
  /** The name of the open `<textarea>` or `<title>`, in which every tag but its own end tag is plain text. */
  let textOnlyIn: string | undefined;

  function add(start: number, end: number, content: Content): number {
    markup.regions.push({ ...content, start, end });
    markup.starts.push(start);
    return end;
  }
  const find = (text: string, from: number) => (code.indexOf(text, from) + 1 || code.length + 1) - 1;
  const giveUp = (from: number, what: string) => add(from, code.length, unknown(`after ${what}`));
  const addScript = (start: number, end: number, language: ScriptLanguage, hasEntities = false) =>
    add(start, end, { kind: 'script', language, hasEntities });

  /**
   * Finds where an embedded script ends, by trying each `closer` in turn until `isWhole` accepts the code before it.
   * In `{f({ a })}` that is the second `}`, because `f({ a ` does not parse.
   */
  function findEnd(start: number, closer: string, isWhole: (inner: string) => unknown): number | undefined {
    for (let end = start - 1, tries = 0; tries < MOST_BRACES_TRIED; tries++) {
      end = code.indexOf(closer, end + 1);
      if (end === -1) break;
      if (isWhole(code.slice(start, end))) return end;
    }
    return undefined;
  }

  function readBraces(open: number): number {
    const start = endOfMatch(SVELTE_KEYWORD, code, open + 1);
    const language = dialect === 'astro' ? 'tsx' : 'ts';
    const end = lex(code, start)?.end ?? findEnd(start, '}', (inner) => parseSpans(inner, language));
    return end === undefined
      ? giveUp(open, 'an expression that could not be parsed')
      : addScript(start, end, language) + 1;
  }

  function contentOfAttribute(tag: string, name: string, start: number, quote: string): Content {
    if (dialect === 'vue' && VUE_DIRECTIVE.test(name) && !stack.at(-1)?.isVerbatim)
      return { kind: 'script', language: 'ts', hasEntities: true };
    if (EVENT_HANDLER.test(name) || /^\s*javascript:/i.test(code.slice(start, start + 20)))
      return unknown('in an event handler or a javascript: URL');
    if (/^(?:srcdoc|set:html)$/i.test(name)) return unknown(`in a ${name} attribute`);
    const isProp =
      dialect === 'astro' && /^[A-Z]|[.-]|^(?:slot|set:text)$/.test(name === 'set:text' ? name : tag);
    const isStyle = /^style$/i.test(name) || (dialect === 'svelte' && /^(?:style:|--)/.test(name));
    return isStyle && !isProp
      ? { kind: 'style', hasEntities: true, isAttribute: true }
      : { kind: 'attribute', quote, isProp };
  }

  function readAttributeValue(tag: string, name: string, open: number): number {
    const quote = code[open]!;
    if (hasBraces && quote === '{') return readBraces(open);
    if (dialect === 'astro' && quote === '`') return addScript(open, find('`', open + 1) + 1, 'ts');
    if (quote !== '"' && quote !== "'")
      return add(open, endOfMatch(UNQUOTED_VALUE, code, open), { kind: 'unquoted' });
    const content = contentOfAttribute(tag, name, open + 1, quote);
    for (let at = open + 1; at < code.length;) {
      const close = find(quote, at);
      const brace = dialect === 'svelte' ? code.slice(at, close).indexOf('{') : -1;
      if (brace === -1) return add(at, close, content) + 1;
      at = readBraces(add(at, at + brace, content));
    }
    return code.length;
  }

  function readAttributes(tag: string, from: number) {
    const attributes = new Map<string, string>();
    let [at, isSelfClosing] = [from, false];
    while (at < code.length && code[at] !== '>') {
      ATTRIBUTE_NAME.lastIndex = at;
      const [whole, name = '', equals] = ATTRIBUTE_NAME.exec(code)!;
      const start = at + whole.length;
      if (equals) at = readAttributeValue(tag, name, start);
      else at = code[start] !== '{' ? start : hasBraces ? readBraces(start) : start + 1;
      attributes.set(name.toLowerCase(), code.slice(start, at).replace(/^["']|["']$/g, ''));
      isSelfClosing = whole.endsWith('/') && !name;
    }
    return { attributes, isSelfClosing, end: at + 1 };
  }

  function findEndTag(name: string, from: number): number {
    const close = endOfMatch(new RegExp(`</${name.replace(/\W/g, '.')}(?=[\\s/>])`, 'gi'), code, from);
    return close === -1 || name === 'plaintext' ? code.length : close - name.length - 2;
  }

  /** Returns what an element such as `<script>` or `<style>` holds, or `undefined` if it holds ordinary markup. */
  function contentOfElement(
    name: string,
    attributes: Map<string, string>,
    isForeign: boolean,
  ): Content | undefined {
    const lang = attributes.get('lang') ?? '';
    const hasEntities = isForeign || dialect === 'xml';
    if (name === 'style') return { kind: 'style', hasEntities, isAttribute: false };
    if (name === 'script') {
      if (!SCRIPT_TYPE.test(attributes.get('type') ?? '')) return unknown('in a script of an unknown type');
      const language = /^[jt]sx?$/.test(lang) ? (lang as ScriptLanguage) : dialect === 'astro' ? 'ts' : 'js';
      return { kind: 'script', language, hasEntities };
    }
    if (dialect === 'vue' && stack.length === 0 && (name !== 'template' || !/^(?:html)?$/.test(lang)))
      return unknown('in a block of an unknown language');
    return dialect === 'html' && !isForeign && RAW_TEXT_ELEMENT.test(name)
      ? unknown(`in a <${name}>`)
      : undefined;
  }

  function openElement(name: string, attributes: Map<string, string>, isForeign: boolean): void {
    const isInSvg = () => isForeign || stack.some((element) => element.name === 'svg');
    if (
      dialect !== 'xml' &&
      ((name === 'textarea' && !isForeign) || (name === 'title' && dialect !== 'svelte' && !isInSvg()))
    )
      textOnlyIn = name;
    if (dialect === 'html' || dialect === 'xml' || VOID_ELEMENT.test(name)) return;
    const isVerbatim =
      dialect === 'vue'
        ? attributes.has('v-pre')
        : dialect === 'astro' && (attributes.has('is:raw') || name === 'math');
    const parent = stack.at(-1);
    stack.push({
      name,
      isVerbatim: isVerbatim || Boolean(parent?.isVerbatim),
      keepsSpace: name === 'pre' || Boolean(parent?.keepsSpace),
    });
  }

  function readTag(open: number): number {
    const nameEnd = endOfMatch(TAG_NAME, code, open);
    // Only HTML ignores the case of names. In a component, `<Script>` is another component and not a script.
    const name =
      dialect === 'html' ? code.slice(open + 1, nameEnd).toLowerCase() : code.slice(open + 1, nameEnd);
    const first = markup.regions.length;
    const { attributes, isSelfClosing, end } = readAttributes(name, nameEnd);
    markup.tags.push({ name, start: open });
    // `v-pre` also applies to its own tag, so directives that were just read as scripts are plain attributes.
    for (const region of dialect === 'vue' && attributes.has('v-pre') ? markup.regions.slice(first) : [])
      if (region.kind === 'script')
        Object.assign(region, { kind: 'attribute', quote: code[region.end], isProp: false });
    if (name.startsWith('/')) {
      textOnlyIn = undefined;
      const index = stack.findLastIndex((element) => element.name === name.slice(1));
      if (index !== -1) stack.length = index;
      return foreign.close(name.slice(1)) ? end : giveUp(end, 'misnested tags in inline SVG or MathML');
    }
    const isForeign = dialect === 'html' && foreign.open(name, attributes, isSelfClosing);
    if (isSelfClosing && (isForeign || dialect !== 'html')) return end;
    const content = contentOfElement(name, attributes, isForeign);
    openElement(name, attributes, isForeign);
    if (!content) return end;
    const close = findEndTag(name, end);
    // If a script holds an unclosed `<!--` and then `<script>`, browsers do not end it at the next `</script>`.
    // https://html.spec.whatwg.org/multipage/scripting.html#restrictions-for-contents-of-script-elements
    const mayGoOn =
      dialect === 'html' &&
      name === 'script' &&
      /<!--(?:(?!-->)[^])*<script[\s/>](?:(?!-->)[^])*$/i.test(code.slice(end, close));
    return mayGoOn ? giveUp(end, '<!-- and <script> inside a script') : add(end, close, content);
  }

  function readNext(at: number): number {
    if (code[at] === '{')
      return dialect === 'vue' ? addScript(at + 2, find('}}', at), 'ts', true) + 2 : readBraces(at);
    if (code.startsWith('<!--', at)) {
      const end = dialect === 'html' ? endOfMatch(COMMENT, code, at) : find('-->', at + 4) + 3;
      add(at + 4, Math.max(at + 4, end - 3), { kind: 'comment' });
      return end;
    }
    if (code.startsWith('<![CDATA[', at) && (dialect === 'xml' || foreign.isInside()))
      return add(at + 9, find(']]>', at), { kind: 'cdata' }) + 3;
    return /^<(?:[!?]|\/[^a-z_])/i.test(code.slice(at, at + 3)) ? find('>', at) + 1 : readTag(at);
  }

  function endOfText(from: number): number {
    const limit = textOnlyIn ? findEndTag(textOnlyIn, from) : 0;
    for (let at = from; ;) {
      const next = Object.assign(MARKUP_START[dialect], { lastIndex: at }).exec(code)?.index ?? code.length;
      if (code[next] === '{' ? !stack.at(-1)?.isVerbatim : next >= limit) return next;
      at = next + 1;
    }
  }

  function readFrontMatter(): number {
    const start = dialect === 'astro' ? endOfMatch(FRONT_MATTER, code, 0) : -1;
    if (start === -1) return 0;
    const end = findEnd(start, '\n---', (inner) => findSpans(inner, 'tsx'));
    return end === undefined
      ? giveUp(start, 'front matter that could not be parsed')
      : addScript(start, end, 'tsx') + 4;
  }

  for (let at = readFrontMatter(); at < code.length;) {
    const { isVerbatim = false, keepsSpace = false } = stack.at(-1) ?? {};
    const next = add(at, endOfText(at), { kind: 'text', isVerbatim, keepsSpace });
    at = next < code.length ? readNext(next) : next;
  }
  return markup;
}
