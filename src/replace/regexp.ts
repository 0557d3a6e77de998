import { compileNarrowed } from '../utils/narrowing.js';
import { anyOf, groupBy } from '../utils/search.js';
import { ASSIGNMENT_SOURCE, isDeclaredAt } from './assignment.js';
import { countGroups, createUnwrapper, type Delimiters } from './delimiters.js';
import type { Rule } from './features/patterns/options.js';

export interface Hit {
  start: number;
  end: number;
  rule: Rule;
  /** Kept for patterns only. */
  match: RegExpExecArray | undefined;
}

/** The first hit that starts at or after `from`. `applies` chooses among the patterns. */
export type Search = (code: string, from: number, applies?: (pattern: Rule) => boolean) => Hit | undefined;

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
  const spellings = rules.map((rule) => ({ word: rule.label, rule }));
  for (const rule of rules) {
    const word = unwrap(rule.label);
    if (word !== undefined) spellings.push({ word, rule });
  }
  const spellingsByWord = groupBy(spellings, ({ word }) => word);
  const words = [...spellingsByWord.keys()];
  const keyGroup = delimiters ? countGroups(delimiters[0]) + 1 : 0;
  const notAssigned = preventAssignment ? `(?!${ASSIGNMENT_SOURCE})` : '';
  const sourceFor = (keys: string) =>
    (delimiters ? `(?:${delimiters[0]})(${keys})(?:${delimiters[1]})` : `(?:${keys})${DEFAULT_RIGHT}`) +
    notAssigned;
  const stickyByWord = new Map<string, RegExp>();
  let lengths: number[] | undefined;

  const isBarred = (code: string, start: number) =>
    (!delimiters && followsWordCharacter(code, start)) || (preventAssignment && isDeclaredAt(code, start));

  function matchAt(word: string, { input, index }: RegExpExecArray): RegExpExecArray | null {
    if (!stickyByWord.has(word)) stickyByWord.set(word, new RegExp(sourceFor(anyOf([word])), 'y'));
    return Object.assign(stickyByWord.get(word)!, { lastIndex: index }).exec(input);
  }

  /** The search finds the longest word. Among patterns the first in the list wins, which may be a shorter one. */
  function choosePattern(longest: RegExpExecArray, applies: Parameters<Search>[2]): Hit | undefined {
    const found = longest[keyGroup]!;
    lengths ??= [...new Set(words.map((word) => word.length))];
    const candidates = lengths.flatMap(
      (length) => (length <= found.length && spellingsByWord.get(found.slice(0, length))) || [],
    );
    for (const { word, rule } of candidates.sort((a, b) => a.rule.index - b.rule.index)) {
      const match = applies?.(rule) === false ? null : word === found ? longest : matchAt(word, longest);
      if (match) return { start: match.index, end: match.index + match[0].length, rule, match };
    }
    return undefined;
  }

  function toHit(match: RegExpExecArray, applies: Parameters<Search>[2]): Hit | undefined {
    // A key that is written with its delimiters wins over the bare one.
    const { rule } = spellingsByWord.get(match[keyGroup]!)!.at(-1)!;
    return rule.pattern
      ? choosePattern(match, applies)
      : { start: match.index, end: match.index + match[0].length, rule, match: undefined };
  }

  function compile(present: readonly string[]): { search: Search; holdsWord(text: string): boolean } {
    const keys = anyOf(present);
    const regExp = new RegExp(sourceFor(keys), 'g');
    const search: Search = (code, from, applies) => {
      regExp.lastIndex = from;
      for (let match = regExp.exec(code); match; match = regExp.exec(code)) {
        const hit = isBarred(code, match.index) ? undefined : toHit(match, applies);
        if (hit) return hit;
        regExp.lastIndex = match.index + 1;
      }
      return undefined;
    };
    const mention = new RegExp(keys);
    return { search, holdsWord: (text) => mention.test(text) };
  }

  const narrow = compileNarrowed(words, compile);
  return {
    words,
    holdsWord: (text) => narrow(text)?.holdsWord(text) ?? false,
    forCode: (code) => narrow(code)?.search,
  };
}

export function compileRegExp(rule: Rule, find: RegExp): Search {
  // A copy, so that the caller's `lastIndex` is neither read nor changed.
  const regExp = new RegExp(find.source, find.global ? find.flags : `${find.flags}g`);
  return (code, from, applies) => {
    if (applies?.(rule) === false) return undefined;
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
