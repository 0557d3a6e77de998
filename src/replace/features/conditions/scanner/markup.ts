import {
  CODE_ELEMENT,
  LEAVES_FOREIGN_CONTENT,
  RAW_TEXT_ELEMENT,
  SCRIPT_TYPE,
  VOID_ELEMENT,
} from '../../../../syntax/elements.js';
import { type Dialect, SVELTE_KEYWORD, VUE_DIRECTIVE } from '../../../../syntax/markup.js';
import {
  blockComment,
  CODE,
  type CommentStyle,
  type Cursor,
  embedded,
  lineComment,
  literal,
  LITERAL,
  type Mode,
} from './mode.js';
import { type ElementReader, scriptMode } from './script.js';

/** How the content of an element is read. Most elements change nothing, and share the context of their parent. */
interface Context {
  /** The element that began this context, and the mode after its end tag. Absent at the top of the file. */
  element?: { name: string; after: Mode };
  /** Under `v-pre` or `is:raw`, where braces are text. */
  isVerbatim: boolean;
  showsCode: boolean;
  /** Set in SVG or MathML, where `<title>` is an ordinary element: the context around the `<svg>` or `<math>`. */
  aroundForeign?: Context | undefined;
}

/** A start tag, as far as it has been read. */
interface Tag {
  name: string;
  parent: Context;
  /** The mode after the whole element. */
  after: Mode;
  /** The tag stands in one of Astro's expressions, which goes on after the end tag. */
  isInExpression?: boolean;
  isVerbatim?: boolean;
  lang?: string;
  type?: string;
}

const CONTENT_STOPS = /<!--|<!\[CDATA\[|<[!?]|<\/|<(?=[a-z_>])|\{\{?/gi;
const STARTS_NAME = /[a-z_>]/iy;
const TAG_NAME = /[^\s/>]*/y;
const REST_OF_END_TAG = /[^<>]*>?/y;
const TAG_TOKEN = /\s+|\/[/*>]|[^\s/>{=]+|[^]/y;
const EQUALS = /\s*=\s*/y;
const VALUE_WORD = /["']?([^\s"'>]*)/y;
const QUOTE = /["']/y;
const UNQUOTED_VALUE = /[^\s>]*/y;
const EMPTY_COMMENT = /-?>/y;
const VALUE_END: Record<string, RegExp> = { '"': /"/g, "'": /'/g, '`': /`/g };
const SVELTE_VALUE_STOPS: Record<string, RegExp> = { '"': /["{]/g, "'": /['{]/g };
const HOLDS_HTML = /^(?:foreignObject|desc|title)$/i;
const BEFORE_FRONT_MATTER = /\s+|<!--|---/y;
const TOP: Context = { isVerbatim: false, showsCode: false };

const endTagOf = (name: string) => new RegExp(`</${name.replace(/\W/g, '.')}(?=[\\s/>])[^<>]*>?`, 'gi');

function aroundForeignIn({ name, parent }: Tag): Context | undefined {
  if (parent.aroundForeign) return HOLDS_HTML.test(name) ? undefined : parent.aroundForeign;
  return name === 'svg' || name === 'math' ? parent : undefined;
}

/** Reads a page or a component. `modeOf` gives the mode for a block in another language, such as `ts` or `scss`. */
export function markupMode(dialect: Dialect, modeOf: (language: string) => Mode): Mode {
  const hasBraces = dialect === 'svelte' || dialect === 'astro';
  const comments: CommentStyle[] = hasBraces ? ['<!-- -->', '{/* */}'] : ['<!-- -->'];
  const commentEnd = dialect === 'html' ? /--!?>/g : /-->/g;

  function takeName(cursor: Cursor): string {
    const name = cursor.take(TAG_NAME)!;
    // In a component, <Script> is another component.
    return dialect === 'html' ? name.toLowerCase() : name;
  }

  /** Astro's expressions hold elements that follow the rules of HTML, not those of JSX: `<br>` needs no end tag. */
  const readAstroElement: ElementReader = (cursor, after) => {
    if (cursor.take(/!--/y)) return literal(commentEnd, after);
    if (!cursor.peek(STARTS_NAME)) return undefined;
    return startTag({ name: takeName(cursor), parent: TOP, after, isInExpression: true });
  };

  function expression(cursor: Cursor, after: Mode): Mode {
    if (dialect === 'svelte') cursor.take(SVELTE_KEYWORD);
    const readElement = dialect === 'astro' ? readAstroElement : undefined;
    return scriptMode({ readElement, end: { token: '}', after } });
  }

  function svelteValue(quote: string, after: Mode): Mode {
    const mode: Mode = {
      place: LITERAL,
      isUnfinished: true,
      step(cursor) {
        const stop = cursor.skipPast(SVELTE_VALUE_STOPS[quote]!);
        if (stop === undefined) return mode;
        return stop === '{' ? expression(cursor, mode) : after;
      },
    };
    return mode;
  }

  function readAttribute(cursor: Cursor, name: string, tag: Tag): Mode {
    const hasValue = cursor.take(EQUALS) !== undefined;
    const known = { ...tag };
    if (name === 'lang' || name === 'type') known[name] = hasValue ? cursor.peek(VALUE_WORD)![1] : '';
    if ((dialect === 'vue' && name === 'v-pre') || (dialect === 'astro' && name === 'is:raw'))
      known.isVerbatim = true;
    const after = startTag(known);
    if (!hasValue || (hasBraces && cursor.code[cursor.at] === '{')) return after;

    const quote = cursor.take(dialect === 'astro' ? /["'`]/y : QUOTE);
    if (quote === undefined) {
      cursor.take(UNQUOTED_VALUE);
      return after;
    }
    if (dialect === 'svelte') return svelteValue(quote, after);
    const isScript =
      dialect === 'vue' && VUE_DIRECTIVE.test(name) && !tag.isVerbatim && !tag.parent.isVerbatim;
    return isScript ? embedded(modeOf('ts'), VALUE_END[quote]!, after) : literal(VALUE_END[quote]!, after);
  }

  function startTag(tag: Tag): Mode {
    const mode: Mode = {
      place: CODE,
      isUnfinished: true,
      step(cursor) {
        const token = cursor.take(TAG_TOKEN)!;
        if (token === '>') return contentOf(tag);
        if (token === '/>') {
          const closesItself =
            dialect !== 'html' || tag.parent.aroundForeign || /^(?:svg|math)$/.test(tag.name);
          return closesItself ? tag.after : contentOf(tag);
        }
        if (hasBraces && token === '{') return expression(cursor, mode);
        if (hasBraces && token === '//') return lineComment(mode);
        if (hasBraces && token === '/*') return blockComment(mode);
        return /^[\s/]/.test(token) ? mode : readAttribute(cursor, token, tag);
      },
    };
    return mode;
  }

  /** Returns the language inside an element, or `undefined` if that is markup. */
  function languageIn({ name, parent, lang, type = '' }: Tag): string | undefined {
    if (name === 'style') return lang || 'css';
    if (name === 'script') return SCRIPT_TYPE.test(type) ? lang || (hasBraces ? 'ts' : 'js') : 'unknown';
    if (dialect !== 'vue' || parent.element) return undefined;
    // A block at the top of a Vue file, such as `<template lang="pug">` or `<i18n>`.
    return name === 'template' && (!lang || lang === 'html') ? undefined : lang || 'unknown';
  }

  function holdsOnlyText({ name, parent }: Tag): boolean {
    if (dialect === 'xml') return name === 'textarea';
    if (parent.aroundForeign) return false;
    if (name === 'title') return dialect !== 'svelte';
    return name === 'textarea' || (dialect === 'html' && RAW_TEXT_ELEMENT.test(name));
  }

  function contentOf(tag: Tag): Mode {
    const { name, parent, after } = tag;
    const language = languageIn(tag);
    if (language) return embedded(modeOf(language), endTagOf(name), after);
    if (holdsOnlyText(tag)) return literal(endTagOf(name), after);
    if (dialect !== 'xml' && VOID_ELEMENT.test(name)) return after;

    const context: Context = {
      element: { name, after },
      isVerbatim: parent.isVerbatim || Boolean(tag.isVerbatim) || (dialect === 'astro' && name === 'math'),
      showsCode: parent.showsCode || CODE_ELEMENT.test(name),
      aroundForeign: aroundForeignIn(tag),
    };
    // HTML lets many end tags be left out, so we wait only for those that matter.
    const endTagMatters =
      tag.isInExpression ||
      name === parent.element?.name ||
      (dialect === 'vue' && !parent.element) ||
      context.isVerbatim !== parent.isVerbatim ||
      context.showsCode !== parent.showsCode ||
      context.aroundForeign !== parent.aroundForeign;
    return endTagMatters ? content(context) : after;
  }

  function readBraces(cursor: Cursor, braces: string, context: Context, after: Mode): Mode {
    if (context.isVerbatim) return after;
    if (dialect === 'vue' && braces === '{{') return embedded(modeOf('ts'), /\}\}/g, after);
    if (!hasBraces) return after;
    cursor.at -= braces.length - 1;
    return expression(cursor, after);
  }

  function readStartTag(cursor: Cursor, parent: Context, after: Mode): Mode {
    const name = takeName(cursor);
    const outside = dialect === 'html' && LEAVES_FOREIGN_CONTENT.test(name) && parent.aroundForeign;
    return startTag(outside ? { name, parent: outside, after: content(outside) } : { name, parent, after });
  }

  function content(context: Context): Mode {
    const mode: Mode = {
      place: { kind: 'markup', comments, showsCode: context.showsCode },
      isUnfinished: dialect !== 'html' && context.element !== undefined,
      step(cursor) {
        const stop = cursor.skipPast(CONTENT_STOPS);
        if (stop === undefined) return mode;
        if (stop.startsWith('{')) return readBraces(cursor, stop, context, mode);
        if (stop === '<') return readStartTag(cursor, context, mode);
        if (stop === '</' && cursor.peek(STARTS_NAME)) {
          const name = takeName(cursor);
          cursor.take(REST_OF_END_TAG);
          return name === context.element?.name ? context.element.after : mode;
        }
        if (stop === '<!--')
          return dialect === 'html' && cursor.take(EMPTY_COMMENT) ? mode : literal(commentEnd, mode);
        // What is left is CDATA, or a declaration or malformed tag that lasts until the next `>`.
        const isCdata = stop === '<![CDATA[' && (dialect !== 'html' || context.aroundForeign);
        return literal(isCdata ? /\]\]>/g : />/g, mode);
      },
    };
    return mode;
  }

  const body = content(TOP);
  const beforeFrontMatter: Mode = {
    place: CODE,
    isUnfinished: false,
    step(cursor) {
      const token = cursor.take(BEFORE_FRONT_MATTER);
      if (token === undefined) return body;
      if (token === '---') return scriptMode({ end: { token, after: body } });
      return token === '<!--' ? literal(commentEnd, beforeFrontMatter) : beforeFrontMatter;
    },
  };
  return dialect === 'astro' ? beforeFrontMatter : body;
}
