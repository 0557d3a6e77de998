import { lowerBound } from '../utils/search.js';
import { endOfMatch, type Lexed, LINE_END, wordEndingAt } from './lexer.js';

const GAP = /(?:\s+|\/\/.*|\/\*[^]*?\*\/)*/y;
/** After a name, these may make it an assignment's target, a parameter, a callee or a method. */
const UNSAFE_AFTER = /(?:\*\*|<<|>>>?|&&|\|\||\?\?|[-+*/%&|^])?=(?!=)|\+\+|--|[({`]|(?:of|in)\b|\?\s*[:,)]/y;
const OPERATOR_AFTER = /[-+*/%&|^<>?[]|[=!]=|\.(?!\.)|instanceof\b/y;
const OPERATOR_BEFORE = /[-+*/%&|^<>?=!~]/;
const KEYWORD_BEFORE = /^(?:await|case|default|instanceof|return|throw|typeof|void)$/;
const NO_CALLEE =
  /^(?:async|catch|class|const|delete|do|else|extends|for|function|get|import|in|let|new|of|set|static|using|var|with|yield)$/;
const STATEMENT_WITH_TEST = /^(?:if|switch|while)$/;
/** A `{` after `)` normally opens a block, but not in `class A extends f() {`. This finds such classes. */
const EXTENDS_EXPRESSION = /\bextends\b(?<![\w$)\]]\.extends)(?!\s*(?::|[\w$.]+\s*\{))/g;
const MAY_HOLD_PATH = /\b(?:import|require)\s*\(|\.glob\b|\bURL\b/;
const DEEPEST = 20;

/** Returns the offset of the next token, past any white space and comments. */
export function nextToken(code: string, from: number): number {
  return /[\s/]/.test(code[from] ?? '') ? endOfMatch(GAP, code, from) : from;
}

/** Returns a function that finds the innermost pair of brackets around an offset. */
function matchBrackets(
  code: string,
  { spans }: Lexed,
): (offset: number) => [open: number, close: number] | undefined {
  const offsets: number[] = [];
  /** For each bracket, the index of the innermost bracket that is still open after it. */
  const owners: number[] = [];
  /** For each bracket that opens, the offset of the one that closes it. */
  const closes: number[] = [];
  let owner = -1;
  // This runs over all the code of a module, and a loop is three times as fast as a RegExp that stops so often.
  for (let next = 0, at = 0; next <= spans.length; at = spans[next++]?.end ?? at) {
    for (const end = spans[next]?.start ?? code.length; at < end; at++) {
      const unit = code.charCodeAt(at);
      if (unit === 40 || unit === 91 || unit === 123) owner = offsets.length;
      else if (unit !== 41 && unit !== 93 && unit !== 125) continue;
      else if (owner !== -1) {
        closes[owner] = at;
        owner = owner === 0 ? -1 : owners[owner - 1]!;
      }
      offsets.push(at);
      owners.push(owner);
      closes.push(code.length);
    }
  }
  return (offset) => {
    const around = owners[lowerBound(offsets, offset) - 1] ?? -1;
    return around === -1 ? undefined : [offsets[around]!, closes[around]!];
  };
}

/**
 * Proves from the tokens around a name that it is read: that it is not declared, written to, a shorthand property or a
 * statement of its own. `false` only means that there is no proof, and the module is then parsed.
 */
export function createReadProver(code: string, lexed: Lexed) {
  const { previous, spanAt } = lexed;
  let brackets: ReturnType<typeof matchBrackets> | undefined;
  let mayHoldPath: boolean | undefined;
  let extendsExpression: boolean | undefined;
  const bracketsAround = (offset: number) => (brackets ??= matchBrackets(code, lexed))(offset);
  const matchesAt = (pattern: RegExp, at: number) => endOfMatch(pattern, code, at) !== -1;
  const breaksLine = (from: number, to: number) => to > from && LINE_END.test(code.slice(from, to));
  const wordAt = (last: number) => (spanAt(last) ? '' : wordEndingAt(code, last, lexed));

  /** An object or class may have a method that is named `if`, so that word starts a statement only in a block. */
  function isInBlock(offset: number): boolean {
    const [open] = bracketsAround(offset) ?? [];
    if (open === undefined) return true;
    const before = previous(open);
    if (code[open] !== '{' || spanAt(before)) return false;
    if (code[before] !== ')')
      return code.startsWith('=>', before - 1) || /^(?:do|else|finally|try)$/.test(wordAt(before));
    return !(extendsExpression ??= [...code.matchAll(EXTENDS_EXPRESSION)].some(
      ({ index }) => !spanAt(index),
    ));
  }

  /** In `[a, KEY]` or `(KEY)`, the name is read only if the brackets are no pattern and no list of parameters. */
  function isReadInBrackets(start: number, before: number, after: number, depth: number): boolean {
    const isAlone = code[before] === '(' && code[after] === ')';
    const [open, close] = (isAlone ? [before, after] : bracketsAround(start)) ?? [];
    if (open === undefined || close === undefined) return false;
    if (code[open] === '{')
      return code[before] === ':' && !isInBlock(start) && isRead(open, close + 1, depth + 1);

    const head = previous(open);
    const word = wordAt(head);
    const next = nextToken(code, close + 1);
    if (code[open] === '(' && STATEMENT_WITH_TEST.test(word))
      return code[next] === '{' ? isInBlock(head) : code[next] !== ':';
    const followsOperand =
      word !== '' && !KEYWORD_BEFORE.test(word) && !NO_CALLEE.test(word) && !breaksLine(head, open);
    if (!followsOperand) return isRead(open, close + 1, depth + 1);
    // After an operand, `[` reads a member. `(` makes a call, unless what follows shows it to be a list of parameters.
    return code[open] === '[' || !(code[next] === '{' || code[next] === ':' || code.startsWith('=>', next));
  }

  function isRead(start: number, end: number, depth = 0): boolean {
    const before = previous(start);
    const after = nextToken(code, end);
    const character = code[before] ?? ';';
    const isInSpan = spanAt(before) !== undefined;
    if (depth > DEEPEST || matchesAt(UNSAFE_AFTER, after)) return false;
    // These three may be type parameters as in `<KEY>`, an update as in `++KEY`, or an arrow function with a return
    // type.
    if (character === '<' && /[>,]/.test(code[after] ?? '')) return false;
    if ((character === '+' || character === '-') && code[before - 1] === character) return false;
    if (depth > 0 && code[start] === '(' && code[after] === ':') return false;
    // In a template that may be a path, the value must become part of the text, which takes the tree.
    if (isInSpan && character === '{')
      return code[after] !== '}' || !(mayHoldPath ??= MAY_HOLD_PATH.test(code));

    const word = wordAt(before);
    const isBlockBody = code[start] === '{' && code.startsWith('=>', before - 1);
    if (!isInSpan && OPERATOR_BEFORE.test(character)) return !isBlockBody;
    if (KEYWORD_BEFORE.test(word) && !breaksLine(before, start)) return true;
    if (word !== '' && (NO_CALLEE.test(word) || !breaksLine(before, start))) return false;
    // After a line break, the operator may start a new statement or class member.
    if (matchesAt(OPERATOR_AFTER, after) && !breaksLine(end, after))
      return depth === 0 || code[start] !== '{';
    const isListed = !isInSpan && /[(,[:]/.test(character) && /[),\]}]/.test(code[after] ?? '');
    return isListed && isReadInBrackets(start, before, after, depth);
  }

  /** Whether the name is a property's or a label's, as in `{ name: 1 }`. */
  function isLabel(start: number, end: number): boolean {
    const before = previous(start);
    return code[nextToken(code, end)] === ':' && code[before] === '{' && !spanAt(before);
  }

  return { isRead, isLabel };
}
