/**
 * The scanner answers one question: would a comment at this point of the file be a comment, or only text?
 *
 * A parser cannot say, and neither can `syntax/lexer.ts` or `syntax/markup.ts`. They read one whole program, but a file
 * with conditional blocks is several programs in one, and a dropped branch may be no program at all:
 *
 *     // #if ASYNC
 *     async function load() {
 *     // #else
 *     function load() {
 *     // #endif
 *
 * Each branch has to be read from the state that held at `#if`. So the state is a value that never changes, a `Mode`,
 * and keeping one for later costs nothing. A mode holds the mode that follows it, which makes a stack without recursion.
 * The other files of this folder hold the modes of one language each.
 */

export type CommentStyle = '//' | '/* */' | '<!-- -->' | '{/* */}';

/** What a comment would be if it were written at some point of a file. */
export type Place =
  /** Between the tokens of a script or stylesheet, or between attributes. */
  | { kind: 'code' }
  /** In a string, another comment, a `<textarea>` or the like, where it is only text. */
  | { kind: 'literal'; isBlockComment?: boolean }
  /** Between tags, where only `comments` are comments. `showsCode` is set inside `<pre>` and `<code>`. */
  | { kind: 'markup'; comments: readonly CommentStyle[]; showsCode: boolean }
  /** The scanner lost track at `cause`, which is worded to follow "it comes after". */
  | { kind: 'unknown'; cause: string };

export interface Mode {
  readonly place: Place;
  /** Whether a file that ended here would leave something open, such as a template literal or a brace. */
  readonly isUnfinished: boolean;
  /** Moves the cursor on, and returns the mode at its new position. */
  step(cursor: Cursor): Mode;
}

export const CODE: Place = { kind: 'code' };
export const LITERAL: Place = { kind: 'literal' };
const IN_BLOCK_COMMENT: Place = { kind: 'literal', isBlockComment: true };

export class Cursor {
  readonly code: string;
  at: number;
  /** The code up to the next pause. Searching only this keeps a file with many pauses linear. */
  private readonly searched: string;

  constructor(code: string, at: number, limit: number) {
    this.code = code;
    this.at = at;
    this.searched = code.slice(0, limit);
  }

  get limit(): number {
    return this.searched.length;
  }

  /** Reads up to the limit and returns the mode there. If a token lies across the limit, `at` ends up beyond it. */
  run(start: Mode): Mode {
    let mode = start;
    while (this.at < this.limit) mode = mode.step(this);
    return mode;
  }

  /** Returns the match of a sticky pattern at the cursor, without moving. */
  peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.code);
  }

  /** Moves over the match of a sticky pattern at the cursor, and returns its text. */
  take(pattern: RegExp): string | undefined {
    const text = this.peek(pattern)?.[0];
    this.at += text?.length ?? 0;
    return text;
  }

  /** Moves past the next match of a global pattern and returns its text. Without a match it moves to the limit. */
  skipPast(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.searched)?.[0];
    this.at = text === undefined ? this.limit : pattern.lastIndex;
    return text;
  }
}

/** Text that lasts until a match of the global pattern `stops`. A match that starts with a backslash is an escape. */
export function literal(stops: RegExp, after: Mode, isUnfinished = true, place = LITERAL): Mode {
  const mode: Mode = {
    place,
    isUnfinished,
    step(cursor) {
      const stop = cursor.skipPast(stops);
      return stop === undefined || stop.startsWith('\\') ? mode : after;
    },
  };
  return mode;
}

const LINE_END = /(?=[\n\r\u2028\u2029])/g;
const BLOCK_COMMENT_END = /\*\//g;
const STRING_STOPS = { '"': /\\\r\n|\\[^]|["\n\r]/g, "'": /\\\r\n|\\[^]|['\n\r]/g };

export const lineComment = (after: Mode): Mode => literal(LINE_END, after, after.isUnfinished);
export const blockComment = (after: Mode): Mode => literal(BLOCK_COMMENT_END, after, true, IN_BLOCK_COMMENT);
/** A string of JavaScript or CSS. One that is never closed ends with its line, so it hides nothing below. */
export const oneLineString = (quote: '"' | "'", after: Mode): Mode => literal(STRING_STOPS[quote], after);

function lost(cause: string, isUnfinished: boolean): Mode {
  const mode: Mode = {
    place: { kind: 'unknown', cause },
    isUnfinished,
    step(cursor) {
      cursor.at = cursor.limit;
      return mode;
    },
  };
  return mode;
}

/** The rest of the file, after syntax that only a parser could tell apart. */
export const inDoubt = (cause: string): Mode => lost(cause, false);
/** The rest of the file, after a syntax error. */
export const broken = (cause: string): Mode => lost(cause, true);

/** One language inside another. It ends at `closer` whatever is open in it, as a script does at `</script>`. */
export function embedded(inner: Mode, closer: RegExp, after: Mode): Mode {
  return {
    place: inner.place,
    isUnfinished: true,
    step(cursor) {
      const start = cursor.at;
      const found = cursor.skipPast(closer);
      const inside = new Cursor(cursor.code, start, cursor.at - (found?.length ?? 0));
      const last = inside.run(inner);
      if (found !== undefined)
        return last.isUnfinished ? broken('a script or style that leaves something open') : after;
      cursor.at = inside.at;
      return embedded(last, closer, after);
    },
  };
}
