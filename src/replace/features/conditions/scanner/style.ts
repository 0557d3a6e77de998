import { blockComment, CODE, type Cursor, lineComment, literal, type Mode, oneLineString } from './mode.js';

/** How a preprocessor's syntax differs from that of CSS. */
export interface StyleSyntax {
  hasLineComments?: boolean;
  /** Less and Stylus let a string run over several lines. */
  hasLongStrings?: boolean;
  /** In Sass's indented syntax, a comment that starts a line also covers the lines that are indented below it. */
  hasIndentedComments?: boolean;
}

const STOPS = /\\[^]|\/\*|\/(?=\/)|["']|\burl\(\s*(?=[^\s"']|$)/gi;
const URL_STOPS = /\\[^]|[)\n\r]/g;
const LONG_STRING_STOPS = { '"': /\\[^]|"/g, "'": /\\[^]|'/g };
const INDENT_OF_COMMENT = /(?<=^\uFEFF?([ \t]*)\/[/*]?)/my;

function indentedComment(cursor: Cursor, after: Mode): Mode | undefined {
  const indent = cursor.peek(INDENT_OF_COMMENT)?.[1];
  if (indent === undefined) return undefined;
  // The end of the searched text counts as a character, since the cursor only pauses in front of one.
  return literal(new RegExp(`(?=[\\n\\r][ \\t]{0,${indent.length}}(?:\\S|$))`, 'g'), after, false);
}

/** Reads CSS or the language of a preprocessor. */
export function styleMode(syntax: StyleSyntax): Mode {
  const mode: Mode = {
    place: CODE,
    isUnfinished: false,
    step(cursor) {
      const stop = cursor.skipPast(STOPS);
      if (stop === undefined || stop.startsWith('\\')) return mode;
      if (stop === '"' || stop === "'")
        return syntax.hasLongStrings ? literal(LONG_STRING_STOPS[stop], mode) : oneLineString(stop, mode);
      if (!stop.startsWith('/')) return literal(URL_STOPS, mode);
      const indented = syntax.hasIndentedComments && indentedComment(cursor, mode);
      if (indented) return indented;
      if (stop === '/*') return blockComment(mode);
      return syntax.hasLineComments ? lineComment(mode) : mode;
    },
  };
  return mode;
}
