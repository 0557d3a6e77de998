/** Finds the comments that were meant as directives, or that another tool would obey, and that we leave as they are. */
import { type Candidate, KEYWORD } from './candidates.js';
import type { Blocks } from './dropped.js';
import { isSentence, tokensOf } from './grammar.js';
import type { Conditions } from './options.js';

export interface Warning {
  offset: number;
  message: string;
}

/** A comment such as `// @if PRO`, if it turns out to be a comment. */
export interface LookAlike extends Warning {
  /** Where the comment opens. For a further line of a block comment, where that line starts. */
  start: number;
  opener: string | undefined;
  countsOnlyInBlock: boolean;
}

/** A sigil, and what other tools put between it and the keyword: `#`, `# `, `#!`, `@`, `#v-` and so on. */
const SIGIL = String.raw`[#@%$][#@!:_-]{0,3}[ \t]?(?:[a-z]{1,4}[-_:])?`;
const WORD = String.raw`else[ \t]+if|${KEYWORD}|if[_-]?(?:not|defined|true|false)|iff|unless|els|error|code`;

/** Matches every file that holds a look-alike. It has no lookaround, so that Rolldown takes it as a hook filter. */
export const MAY_HOLD_LOOK_ALIKE = new RegExp(String.raw`${SIGIL}(?:${WORD})\b`, 'i');

/** Pug opens a comment with `//-`, YAML and GraphQL with `#`, and SQL with `--`. */
const COMMENT_START = String.raw`(//|/\*|<!--)[-/*!]{0,4}(?:(?<=--)\s*|[ \t]*)|^[ \t]*(?:(#|--)[ \t]+|\*[ \t]*)?`;
const LOOK_ALIKES = new RegExp(
  String.raw`(?:${COMMENT_START})(${SIGIL}(${WORD}))(?![$\w]|-\w)(?=((?:(?!\*/|-->).){0,200}))`,
  'gim',
);
const CODE_AFTER_COMMENT = /(?:\n|\*\/|-->)[ \t]*(?!\/[/*]|\*|<!--|\{\/\*)[^\s}]/;
const HOW_TO_WRITE = 'right after the //, /* or <!-- of a comment of its own';

function describe(written: string, word: string, rest: string, conditions: Conditions): string | undefined {
  if (word === 'error' || word === 'code') {
    // `#error {` and `#code,` are selectors of CSS.
    if (written !== `#${word}` || /^(?:[^\s:]|:\S|\s*\{)/.test(rest)) return undefined;
    return word === 'error'
      ? '#error is not a directive, so this comment fails no build. Check the conditions in your config instead.'
      : '#code is not a directive, so this line stays a comment. Write the code itself.';
  }
  const tokens = tokensOf(rest);
  if (word === 'else' || word === 'els') {
    return tokens.length > 0
      ? undefined
      : `This "${written}" is not read as a directive, so the branch above it goes on. Write #else ${HOW_TO_WRITE}.`;
  }
  const name = tokens.find(({ text }) => conditions.has(text))?.text;
  if (!name || word.startsWith('end') || isSentence(rest, conditions)) return undefined;
  const keyword = word.startsWith('el') ? '#elif' : '#if';
  return `This "${written}" is not read as a directive, so the lines below it do not depend on ${name}. Write ${keyword} ${HOW_TO_WRITE}.`;
}

/** Returns them in order, without regard to the language. `candidates` are read as directives, and so are left out. */
export function findLookAlikes(
  code: string,
  candidates: readonly Candidate[],
  conditions: Conditions,
): LookAlike[] {
  // In `//// #if`, the candidate starts inside the comment, and so is only text.
  const read = new Set(candidates.flatMap(({ start, offset }) => (code[start - 1] === '/' ? [] : offset)));
  return [...code.matchAll(LOOK_ALIKES)].flatMap((match) => {
    const [whole, slashes, other, written = '', spelling = '', rest = ''] = match;
    const [offset, word] = [match.index + whole.length - written.length, spelling.toLowerCase()];
    const message = !read.has(offset) && describe(written, word, rest, conditions);
    if (!message) return [];
    const opener = slashes ?? other;
    const countsOnlyInBlock = /^(?:else?|error|code)$/.test(word);
    return { start: match.index, offset, opener, message, countsOnlyInBlock };
  });
}

function isComment({ opener }: LookAlike, { place }: Blocks['surroundings'][number]): boolean {
  if (place.kind === 'literal') return opener === undefined && place.isBlockComment === true;
  // Between tags, `#` starts a heading or plain text. Whoever writes `//` there still means a comment.
  if (place.kind === 'markup') return !place.showsCode && /^[/<]/.test(opener ?? '');
  return opener !== undefined;
}

/** `// #if paid edition` and `// #endif paid edition` each read as prose. With code between them, they may be a block. */
function findBlockInProse(code: string, sentences: readonly Candidate[]): Warning[] {
  let opening: Candidate | undefined;
  return sentences.flatMap((sentence) => {
    if (/^if/i.test(sentence.keyword)) opening = sentence;
    if (!opening || !/^end/i.test(sentence.keyword)) return [];
    const { offset, keyword } = opening;
    opening = undefined;
    if (!CODE_AFTER_COMMENT.test(code.slice(offset, sentence.start))) return [];
    const message = `This #${keyword} and the #${sentence.keyword} below it are read as prose, so the lines between them stay. For a block, write a condition after #if and nothing after #endif. Otherwise start the comment with another word.`;
    return { offset, message };
  });
}

/** `blocks` must have been asked about the start of each look-alike. */
export function describeLookAlikes(
  code: string,
  lookAlikes: readonly LookAlike[],
  blocks: Blocks,
): Warning[] {
  const inComments = lookAlikes.filter((lookAlike, index) => {
    const around = blocks.surroundings[index]!;
    return isComment(lookAlike, around) && (around.isInBlock || !lookAlike.countsOnlyInBlock);
  });
  return [...inComments, ...findBlockInProse(code, blocks.sentences)];
}
