import { lazyRegExp } from '../../../utils/search.js';
import type { CommentStyle } from './scanner/mode.js';

export interface Range {
  start: number;
  end: number;
}

/** Text that looks like a directive. Whether it is one depends on where it stands. */
export interface Candidate {
  /** Where its comment starts. */
  start: number;
  style: CommentStyle;
  /** As written, without the `#`. It may be one of the wrong spellings. */
  keyword: string;
  /** Where the `#` stands. */
  offset: number;
  /** What follows the keyword, up to the end of the comment or of the line. */
  rest: string;
  /** Absent if the comment shares its line with something else, or takes several lines. */
  line?: Line | undefined;
}

/** The line of a directive, with its indentation and its line end. */
export interface Line extends Range {
  /** What the comment holds after the keyword. */
  argument: string;
}

const OPENER = String.raw`///?|/\*[*!]?|<!--`;
/** Includes the spellings of other preprocessors, which would otherwise pass for comments. */
export const KEYWORD = String.raw`(?:el|els|else[_-]?)?if(?:n?def)?|else|end[ _-]?if`;

/** Matches every file that holds a directive. It has no lookaround, so that Rolldown takes it as a hook filter. */
export const MAY_HOLD_DIRECTIVE = new RegExp(String.raw`(?:${OPENER})\s*#(?:${KEYWORD})\b`, 'i');

/** A comment that goes on to another keyword, as in `#if/#else` or `#if, #else and #endif`, only speaks of them. */
const NEXT_IN_LIST = String.raw`(?:/(?!if\b)|[ \t]*(?:[/,]|(?:,[ \t]*)?(?:and|or)\b)[ \t]*#)(?:${KEYWORD})\b`;
const CANDIDATE = lazyRegExp(
  String.raw`(${OPENER})(\s*)#(else[ \t]+if|${KEYWORD})(?![$\p{ID_Continue}]|-\w|${NEXT_IN_LIST})`,
  'giu',
);
const LINE_END = /[\n\r]/;
const BLANK = /[^\S\n\r]/;
const IN_BLOCK = String.raw`(?:(?!\*/).)*`;
const IN_TAG = '(?:(?!-->).)*';
const restOfLine = (comment: string, remark: string) =>
  new RegExp(String.raw`${comment}(?:[ \t]*(?:${remark}))?[^\S\n\r]*(?:\r\n?|\n|$)`, 'y');
/** For each style, the rest of a comment that ends its line, or that only a remark follows. The group is the argument. */
const REST_OF_LINE: Record<CommentStyle, RegExp> = {
  '//': /([^\n\r]*)(?:\r\n?|\n|$)/y,
  '/* */': restOfLine(String.raw`(${IN_BLOCK})\*/`, String.raw`/\*${IN_BLOCK}\*/|//.*`),
  '{/* */}': restOfLine(String.raw`(${IN_BLOCK})\*/[ \t]*\}`, String.raw`\{[ \t]*/\*${IN_BLOCK}\*/[ \t]*\}`),
  '<!-- -->': restOfLine(`(${IN_TAG})-->`, `<!--${IN_TAG}-->`),
};
/** The first words tell a sentence from a condition. The bound keeps a long line with many candidates linear. */
const REST_OF_COMMENT = /(?:(?!\*\/|-->).){0,200}/y;
/** As a remark, the second comment of `// #if A // #else` would go unnoticed, since the block is still closed. */
const BRANCH_AS_REMARK = /^(?:[^"'/<]|"[^"]*"|'[^']*'|\/(?![/*])|<(?!!--))*(?:\/[/*]|<!--)\s*#el(?:se|s?if)/i;
const CLOSES_AFTER_LINE = /(?:(?!\*\/|-->).)*(?:[\n\r]\s*)?(?:\*\/|-->)/y;

function matchAt(pattern: RegExp, code: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(code);
}

/** Goes back over spaces and tabs, but not over a byte-order mark, which has to stay in the file. */
function skipBlanksBefore(code: string, offset: number): number {
  let at = offset;
  while (at > 0 && code[at - 1] !== '\uFEFF' && BLANK.test(code[at - 1]!)) at--;
  return at;
}

function findLine(code: string, start: number, style: CommentStyle, keywordEnd: number): Line | undefined {
  const lineStart = skipBlanksBefore(code, start);
  const startsLine = lineStart <= (code[0] === '\uFEFF' ? 1 : 0) || LINE_END.test(code[lineStart - 1]!);
  const rest = startsLine && matchAt(REST_OF_LINE[style], code, keywordEnd);
  if (!rest || BRANCH_AS_REMARK.test(rest[0])) return undefined;
  return { start: lineStart, end: keywordEnd + rest[0].length, argument: rest[1]! };
}

/** Finds everything that looks like a directive, in order, without regard to the language. */
export function findCandidates(code: string): Candidate[] {
  const candidates: Candidate[] = [];
  for (const match of code.matchAll(CANDIDATE())) {
    const [whole, opener = '', gap = '', keyword = ''] = match;
    const keywordEnd = match.index + whole.length;
    const beforeBlanks = skipBlanksBefore(code, match.index) - 1;
    const hasBrace = opener.startsWith('/*') && code[beforeBlanks] === '{';
    const style = hasBrace ? '{/* */}' : opener === '<!--' ? '<!-- -->' : opener[1] === '*' ? '/* */' : '//';

    // A comment whose second line starts with `#if` is commented-out text, unless it holds nothing else.
    const isSpread = LINE_END.test(gap);
    if (isSpread && (style === '//' || !matchAt(CLOSES_AFTER_LINE, code, keywordEnd))) continue;

    const ownStart = hasBrace ? beforeBlanks : match.index;
    const line = isSpread ? undefined : findLine(code, ownStart, style, keywordEnd);
    // Elsewhere than on a line of its own the brace may belong to other code, as in `${/* #if A */ a}`.
    const start = line ? ownStart : match.index;
    const rest = matchAt(REST_OF_COMMENT, code, keywordEnd)![0];
    candidates.push({ start, style, keyword, offset: keywordEnd - keyword.length - 1, rest, line });
  }
  return candidates;
}
