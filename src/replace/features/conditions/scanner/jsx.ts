import { CODE_ELEMENT } from '../../../../syntax/elements.js';
import { lazyRegExp } from '../../../../utils/search.js';
import { blockComment, broken, CODE, lineComment, literal, type Mode } from './mode.js';
import { type ElementReader, scriptMode } from './script.js';

const NAME = lazyRegExp(String.raw`\s*([$_\p{L}][$\p{ID_Continue}.:-]*|(?=>|/[/*]))`, 'uy');
const END_TAG_NAMES = lazyRegExp(String.raw`<\s*/\s*([$\p{ID_Continue}.:-]*)`, 'gu');
/** `<T,>`, `<T = U>`, `<T extends U>`, `<const T>`, Flow's `<T: U>`, and `<T>(a) =>`, since JSX text holds no `>`. */
const TYPE_PARAMETERS = /\s*(?:const\s+[$\w]|[$\w]+\s*(?:[,=]|:\s|\sextends\s+[^\s=/>]|>\s*\([^<>{}]*[>}]))/y;
const NO_ATTRIBUTES = /\s*[$\w]+\s*>/y;
/** A name and then an attribute or `/>`, as in `<a href`, which cannot be the right side of a comparison. */
const ONLY_IN_TAG =
  /[$\w.:-]+(?:\s|\/\/.*[\n\r]|\/\*(?:(?!\*\/)[^])*\*\/)*(?:\/\s*>|\{|(?<=[\s/])(?!(?:in|instanceof|as|satisfies)\s)[$\w])/y;
const TAG_STOPS = /\/[/*]|\/\s*>|=\s*<(?!!)|[<>{"']/g;
const CHILD_STOPS = /<\s*\/(?![/*])[^<>]*>?|[<>{}]/g;
const QUOTE = { '"': /"/g, "'": /'/g };

/** Returns the reader of JSX elements for the scripts of one file. */
export function createJsxReader(code: string): ElementReader {
  let endTags: Set<string | undefined> | undefined;

  function hasEndTag(name: string): boolean {
    endTags ??= new Set(Array.from(code.matchAll(END_TAG_NAMES()), (match) => match[1]));
    return endTags.has(name);
  }

  const inBraces = (after: Mode) => scriptMode({ readElement, end: { token: '}', after } });

  function children(showsCode: boolean, after: Mode): Mode {
    const mode: Mode = {
      place: { kind: 'markup', comments: ['{/* */}', '<!-- -->'], showsCode },
      isUnfinished: true,
      step(cursor) {
        const stop = cursor.skipPast(CHILD_STOPS);
        if (stop === undefined) return mode;
        if (stop === '{') return inBraces(mode);
        if (stop === '<') return tag(showsCode || CODE_ELEMENT.test(cursor.take(NAME()) ?? ''), mode);
        return stop.startsWith('<') ? after : broken(`a "${stop}" in what looks like JSX text`);
      },
    };
    return mode;
  }

  function tag(showsCode: boolean, after: Mode): Mode {
    const mode: Mode = {
      place: CODE,
      isUnfinished: true,
      step(cursor) {
        const stop = cursor.skipPast(TAG_STOPS);
        if (stop === undefined) return mode;
        if (stop === '//') return lineComment(mode);
        if (stop === '/*') return blockComment(mode);
        if (stop === '"' || stop === "'") return literal(QUOTE[stop], mode);
        if (stop === '{') return inBraces(mode);
        if (stop === '>') return children(showsCode, after);
        // Type arguments, as in `<List<Item> />`.
        if (stop === '<') return scriptMode({ end: { token: '>', after: mode } });
        // An element as the value of an attribute, or else the `/>`.
        return stop.startsWith('=') ? tag(showsCode, mode) : after;
      },
    };
    return mode;
  }

  const readElement: ElementReader = (cursor, after, mayCompare) => {
    const name = cursor.peek(NAME())?.[1];
    if (name === undefined || cursor.peek(TYPE_PARAMETERS)) return undefined;
    // `<T>` and `a < b` are no elements in a file that never closes a `T` or a `b`.
    const isAmbiguous = mayCompare ? !cursor.peek(ONLY_IN_TAG) : cursor.peek(NO_ATTRIBUTES);
    if (isAmbiguous && !hasEndTag(name)) return undefined;
    // Where both are possible, a space after the `<` marks a comparison.
    if (mayCompare && !cursor.code.startsWith(name || '>', cursor.at)) return undefined;
    return tag(CODE_ELEMENT.test(name), after);
  };
  return readElement;
}
