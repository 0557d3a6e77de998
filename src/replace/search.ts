import { compileNarrowed } from '../text/narrowing.js';
import { anyOf, compileSkip } from '../text/search.js';
import { ASSIGNMENT_SOURCE, isDeclaredAt } from './assignment.js';
import { countGroups, createUnwrapper, type Delimiters } from './delimiters.js';
import type { Rule } from './rules.js';

export interface Hit {
  start: number;
  end: number;
  rule: Rule;
  /** Kept for patterns only. */
  match: RegExpExecArray | undefined;
}

/** The first hit that starts at or after `from`. */
export type Search = (code: string, from: number) => Hit | undefined;

export interface KeySearch {
  /** The texts that every hit holds one of. */
  words: string[];
  holdsWord(text: string): boolean;
  /** Nothing when the code cannot hold a hit. */
  forCode(code: string): Search | undefined;
}

const WORD_CHARACTER = '[$\\w\\xA0-\\uFFFF]';
const DEFAULT_RIGHT = `(?!${WORD_CHARACTER}|\\.)`;
const AFTER_WORD_CHARACTER = new RegExp(`(?<=${WORD_CHARACTER})`, 'y');

function followsWordCharacter(code: string, start: number): boolean {
  AFTER_WORD_CHARACTER.lastIndex = start;
  return AFTER_WORD_CHARACTER.test(code);
}

/**
 * What lies left of a match is tested only after the match. A RegExp that starts with a lookbehind tries it
 * at every character, and cannot skip ahead to the keys.
 */
export function compileKeys(
  rules: readonly Rule[],
  delimiters: Delimiters | undefined,
  preventAssignment: boolean,
): KeySearch {
  const unwrap = createUnwrapper(delimiters);
  const rulesByWord = new Map<string, Rule>();
  for (const rule of rules) rulesByWord.set(rule.label, rule);
  for (const rule of rules) {
    const inner = unwrap(rule.label);
    if (inner !== undefined) rulesByWord.set(inner, rule);
  }
  const words = [...rulesByWord.keys()];
  const keyGroup = delimiters ? countGroups(delimiters[0]) + 1 : 0;
  const notAssigned = preventAssignment ? `(?!${ASSIGNMENT_SOURCE})` : '';

  const isBarred = (code: string, start: number) =>
    (!delimiters && followsWordCharacter(code, start)) || (preventAssignment && isDeclaredAt(code, start));

  function compile(present: readonly string[]): { search: Search; mention: RegExp } {
    const keys = anyOf(present);
    const source = delimiters
      ? `(?:${delimiters[0]})(${keys})(?:${delimiters[1]})`
      : `(?:${keys})${DEFAULT_RIGHT}`;
    const regExp = new RegExp(source + notAssigned, 'g');
    const skip = compileSkip(present);
    const search: Search = (code, from) => {
      const earliest = skip(code, from);
      if (earliest === -1) return undefined;
      // A left delimiter can be of any length.
      regExp.lastIndex = delimiters?.[0] ? from : earliest;
      for (let match = regExp.exec(code); match; match = regExp.exec(code)) {
        const start = match.index;
        if (!isBarred(code, start)) {
          const rule = rulesByWord.get(match[keyGroup]!)!;
          return { start, end: regExp.lastIndex, rule, match: rule.pattern && match };
        }
        regExp.lastIndex = start + 1;
      }
      return undefined;
    };
    return { search, mention: new RegExp(keys) };
  }

  const narrow = compileNarrowed(words, compile);
  return {
    words,
    holdsWord: (text) => narrow(text)?.mention.test(text) ?? false,
    forCode: (code) => narrow(code)?.search,
  };
}

export function compileRegExp(rule: Rule, find: RegExp): Search {
  // A copy, so that the caller's `lastIndex` is neither read nor changed.
  const regExp = new RegExp(find.source, find.global ? find.flags : `${find.flags}g`);
  return (code, from) => {
    regExp.lastIndex = from;
    let match = regExp.exec(code);
    // With the `u` or `v` flag, a search from inside a surrogate pair steps back to its start.
    if (match && match.index < from) {
      regExp.lastIndex = from + 1;
      match = regExp.exec(code);
    }
    return match ? { start: match.index, end: match.index + match[0].length, rule, match } : undefined;
  };
}
