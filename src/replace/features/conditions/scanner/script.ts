import {
  blockComment,
  CODE,
  type Cursor,
  inDoubt,
  lineComment,
  LITERAL,
  type Mode,
  oneLineString,
} from './mode.js';

/**
 * What the last token lets come next. Where an operand is expected, `/` starts a RegExp and `<` an element. Where an
 * operator is, they divide and compare. `condition` follows `if` and the loops, and `property` follows a dot.
 */
type Expected = 'operand' | 'operator' | 'either' | 'condition' | 'property';

/**
 * Called with the cursor just after a `<`. Returns the mode of the element that starts there, or `undefined` if none
 * does. `mayCompare` says that the `<` could also be an operator.
 */
export type ElementReader = (cursor: Cursor, after: Mode, mayCompare: boolean) => Mode | undefined;

/** A whole script, or the part of one between a pair of brackets. */
export interface Script {
  /** Absent in a language without JSX. */
  readElement?: ElementReader | undefined;
  /** The token that ends it, and the mode that follows. `---` ends Astro's front matter. */
  end?: { token: '}' | ')' | '>' | '---'; after: Mode };
}

const SPACE = /\s+/y;
const LINE_END = /[\n\r\u2028\u2029]/;
const WORD = /\d[\w.]*|#?(?:[\w$\\]|[^\s\0-\x7F])+/y;
const PUNCTUATOR = /\/[/*]|#!|(?<=[\n\r])---|\.\.\.|=>|\+\+|--|<<|[^]/y;
/** Always matches. The groups are the RegExp's source, and its closing slash with the flags if the line has one. */
const REGEXP_REST = /((?:[^\\/[\n\r]|\\.|\[(?:[^\\\]\n\r]|\\.)*\]?)*)(\/[a-z]*)?/y;
const MANY_SLASHES = /^(?:[^/]*\/){20}/;
const UNCLEAR_SLASH = inDoubt('a slash that may divide or start a RegExp');
const TEMPLATE_STOPS = /\\[^]|`|\$\{/g;
const BEFORE_OPERAND =
  /^(?:await|case|default|delete|do|else|extends|in|instanceof|new|return|throw|typeof|void|yield)$/;
const BEFORE_CONDITION = /^(?:for|if|while|with)$/;

function expectedAfterWord(word: string, before: Expected): Expected {
  if (before === 'property') return 'operator';
  if (BEFORE_CONDITION.test(word) || (word === 'await' && before === 'condition')) return 'condition';
  // `of` is a keyword in `for (a of b)`, and may be a variable elsewhere.
  if (word === 'of') return before === 'operator' ? 'operand' : 'either';
  return BEFORE_OPERAND.test(word) ? 'operand' : 'operator';
}

function expectedAfterPunctuator(token: string, before: Expected): Expected {
  if (token === '.') return 'property';
  if (token === ']' || token === ')') return 'operator';
  // A `>` may compare, or end type arguments.
  if (token === '>') return 'either';
  // `a++` and TypeScript's `a!` are still operands.
  const mayBePostfix = token === '++' || token === '--' || token === '!';
  return mayBePostfix && before === 'operator' ? 'operator' : 'operand';
}

function isValidRegExp(source: string): boolean {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}

/** Reads on from a `/` that starts no comment. */
function readSlash(cursor: Cursor, script: Script, expected: Expected): Mode {
  if (expected === 'operator') return scriptMode(script);
  const [rest, source = '', closer] = cursor.peek(REGEXP_REST)!;
  const isAmbiguous = expected === 'either';
  // In `/ 2 // half`, what looks like the closing slash starts a comment.
  const endsAtComment = () => /\/[/*]/.test(cursor.code.slice(cursor.at, cursor.at + source.length + 2));
  if (!closer || (isAmbiguous && (endsAtComment() || !isValidRegExp(source)))) {
    // Each slash in `source` is tried in its turn, so a limit on them keeps the time linear.
    return MANY_SLASHES.test(source) ? UNCLEAR_SLASH : scriptMode(script);
  }
  // Without these characters the text opens nothing, so it does not matter whether it is a RegExp or two divisions.
  if (isAmbiguous && /["'`{}<]/.test(source)) return UNCLEAR_SLASH;
  cursor.at += rest.length;
  return scriptMode(script, isAmbiguous ? 'either' : 'operator');
}

function template(script: Script): Mode {
  const mode: Mode = {
    place: LITERAL,
    isUnfinished: true,
    step(cursor) {
      const stop = cursor.skipPast(TEMPLATE_STOPS);
      if (stop === '`') return scriptMode(script, 'operator');
      return stop === '${' ? scriptMode({ ...script, end: { token: '}', after: mode } }) : mode;
    },
  };
  return mode;
}

function readPunctuator(cursor: Cursor, script: Script, expected: Expected): Mode {
  const token = cursor.take(PUNCTUATOR)!;
  if (token === script.end?.token) return script.end.after;
  const inBrackets = (closer: '}' | ')', then: Expected) =>
    scriptMode({ ...script, end: { token: closer, after: scriptMode(script, then) } });

  switch (token) {
    case '//':
    case '#!':
      return lineComment(scriptMode(script, expected));
    case '/*':
      return blockComment(scriptMode(script, expected));
    case '"':
    case "'":
      return oneLineString(token, scriptMode(script, 'operator'));
    case '`':
      return template(script);
    case '/':
      return readSlash(cursor, script, expected);
    case '{':
      // An operand follows a block, and an operator follows an object.
      return inBrackets('}', 'either');
    case '(':
      return inBrackets(')', expected === 'condition' ? 'operand' : 'operator');
    case '<': {
      if (script.end?.token === '>') return scriptMode({ end: { token: '>', after: scriptMode(script) } });
      if (expected !== 'operand' && expected !== 'either') return scriptMode(script);
      // An operator follows an element, but Astro also lets another element follow.
      const afterElement = scriptMode(script, 'either');
      return script.readElement?.(cursor, afterElement, expected === 'either') ?? scriptMode(script);
    }
    default:
      return scriptMode(script, expectedAfterPunctuator(token, expected));
  }
}

/** Reads JavaScript, TypeScript or JSON. */
export function scriptMode(script: Script, first: Expected = 'operand'): Mode {
  return {
    place: CODE,
    isUnfinished: script.end !== undefined,
    step(cursor) {
      let expected = first;
      while (cursor.at < cursor.limit) {
        const space = cursor.take(SPACE);
        if (space) {
          // After `let a`, an import or a type, a new line starts a statement.
          if (expected === 'operator' && LINE_END.test(space)) expected = 'either';
          continue;
        }
        const word = cursor.take(WORD);
        if (!word) return readPunctuator(cursor, script, expected);
        expected = expectedAfterWord(word, expected);
      }
      return scriptMode(script, expected);
    },
  };
}
