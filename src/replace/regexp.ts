/**
 * Compiles the keys into one RegExp. For the keys `A` and `A.b` that is
 *
 *     /(?:A\.b|A)(?![$\w.])/g
 *
 * The longest key comes first, and no letter or dot may follow it. `delimiters` take the place of that boundary, and
 * `preventAssignment` adds a lookahead. What stands to the left of a key is tested only after it has matched, because
 * a RegExp that starts with a lookbehind tries it at every character, and cannot skip ahead to the keys. A neighbour
 * from U+00A0 up counts as a letter too. That is also tested afterwards, so that the search can report the near miss,
 * and so is the dot after a key that ends as a placeholder does.
 */
import { compileNarrowed } from '../utils/narrowing.js';
import { anyOf, fitsOneRegExp, groupBy } from '../utils/search.js';
import { countGroups, createUnwrapper } from './delimiters.js';
import type { ResolvedOptions, Rule } from './options.js';

export interface Match {
  start: number;
  end: number;
  rule: Rule;
  /** What the RegExp gave. Only a pattern keeps it, for its replacement. */
  found?: RegExpExecArray;
}

export type RuleTest = (rule: Rule) => boolean;

export interface ScanOptions {
  /** Leaves out some of the rules. */
  applies?: RuleTest;
  /** Called for a key that only its neighbour keeps from matching, as in `«KEY»` or `KEY.length`. */
  onNearMiss?(miss: Match): void;
}

export interface Search {
  /** Every match holds one of these texts. `undefined` means that a match could be anything. */
  words: string[] | undefined;
  /** Returns false if no match can lie inside the text, whatever stands around it. It is quicker than a scan. */
  mayMatch(text: string): boolean;
  /** Returns a function that gives the next match in the code, at or after an offset. */
  scan(code: string, options?: ScanOptions): (from: number) => Match | undefined;
}

export type Boundaries = Pick<ResolvedOptions, 'delimiters' | 'preventAssignment'>;

/** By the text that the RegExp looks for, the rules that it stands for. */
export type RulesByWord = Map<string, { word: string; rule: Rule }[]>;

const WORD_OR_DOT = '[$\\w.\\xA0-\\uFFFF]';
/** What bars a key without being a near miss. The dot of `process.env.A` does, and that of `__VERSION__.length` does not. */
const PLAINLY_BARRED = '[$\\w]|\\.(?<![A-Z\\d_]\\.)';
const DOT = 0x2e;
const FIRST_WIDE_CHARACTER = 0xa0;
/** `=`, `+=` and the like. It leaves out `++` and `--`, which also occur in `<!--KEY-->` and `KEY--wide`. */
const ASSIGNMENT = String.raw`\s*(?:\*\*|<<|>>>?|&&|\|\||\?\?|[-+*/%&|^])?=[^=]`;

const AFTER_WORD_CHARACTER = /(?<=[$\w])/y;
const AFTER_DECLARATION = /(?<=\b(?:const|let|var)\s*)/y;
const BEFORE_ASSIGNMENT = new RegExp(ASSIGNMENT, 'y');

function matchesAt(sticky: RegExp, code: string, offset: number): boolean {
  sticky.lastIndex = offset;
  return sticky.test(code);
}

/** `__TIER__`, `__buildMode__` or `APP_MODE`, also at the end of a path. A key such as `fetch` is a name instead. */
export function isPlaceholder(key: string): boolean {
  return /(?:^|\.)(?:__\w+__|[A-Z][A-Z\d_]+)$/.test(key);
}

export function isAssigned(code: string, { start, end }: Match): boolean {
  return matchesAt(BEFORE_ASSIGNMENT, code, end) || matchesAt(AFTER_DECLARATION, code, start);
}

/** Returns the source of the RegExp that matches any of the words. */
export function sourceFor(
  words: readonly string[],
  { delimiters, preventAssignment }: Boundaries,
  notBefore = WORD_OR_DOT,
): string {
  const bounded = delimiters
    ? `(?:${delimiters[0]})(${anyOf(words)})(?:${delimiters[1]})`
    : `(?:${anyOf(words)})(?!${notBefore})`;
  return preventAssignment ? `${bounded}(?!${ASSIGNMENT})` : bounded;
}

export function groupByWord(rules: readonly Rule[], { delimiters }: Boundaries): RulesByWord {
  const spellings = rules.map((rule) => ({ word: rule.label, rule }));
  if (delimiters) {
    const unwrap = createUnwrapper(delimiters);
    for (const rule of rules) {
      const word = unwrap(rule.label);
      if (word !== undefined) spellings.push({ word, rule });
    }
  }
  return groupBy(spellings, ({ word }) => word);
}

export function compileKeys(rules: readonly Rule[], boundaries: Boundaries): Search {
  const rulesByWord = groupByWord(rules, boundaries);
  return compileWords([...rulesByWord.keys()], boundaries, (word, found) => ({
    start: found.index,
    end: found.index + found[0].length,
    // A key that is written with its delimiters comes last, and wins over the bare one.
    rule: rulesByWord.get(word)!.at(-1)!.rule,
  }));
}

/** `toMatch` says which rule a word stands for. If it returns `undefined`, the search goes on. */
export function compileWords(
  words: string[],
  boundaries: Boundaries,
  toMatch: (word: string, found: RegExpExecArray, applies: RuleTest | undefined) => Match | undefined,
): Search {
  const { delimiters, preventAssignment } = boundaries;
  const wordGroup = delimiters ? countGroups(delimiters[0]) + 1 : 0;
  const isBarredFromLeft = (code: string, start: number) =>
    (!delimiters && matchesAt(AFTER_WORD_CHARACTER, code, start)) ||
    (preventAssignment && matchesAt(AFTER_DECLARATION, code, start));

  function compile(some: readonly string[]) {
    let exact: RegExp | undefined;
    return {
      regExp: new RegExp(sourceFor(some, boundaries, PLAINLY_BARRED), 'g'),
      anyWord: new RegExp(anyOf(some)),
      /** Where the longest key ends before a dot or a wide character, a shorter one may still match: `A` in `A-Bé`. */
      retry({ input, index }: RegExpExecArray): RegExpExecArray | null {
        exact ??= new RegExp(sourceFor(some, boundaries), 'y');
        exact.lastIndex = index;
        return exact.exec(input);
      },
    };
  }
  const ofAll = words.length > 0 && fitsOneRegExp(words) && compile(words);
  const compiledFor = ofAll ? () => ofAll : compileNarrowed(words, compile);

  return {
    words,
    mayMatch: (text) => compiledFor(text)?.anyWord.test(text) ?? false,
    scan(code, { applies, onNearMiss } = {}) {
      const compiled = compiledFor(code);
      if (!compiled) return () => undefined;
      const { regExp, retry } = compiled;

      function accept(found: RegExpExecArray): Match | undefined {
        const { index } = found;
        const next = code.charCodeAt(index + found[0].length);
        let whole: RegExpExecArray | null = found;
        if (!delimiters && code.charCodeAt(index - 1) >= FIRST_WIDE_CHARACTER) whole = null;
        else if (!delimiters && (next === DOT || next >= FIRST_WIDE_CHARACTER)) whole = retry(found);
        if (whole) return toMatch(whole[wordGroup]!, whole, applies);
        const miss = onNearMiss && toMatch(found[0], found, applies);
        if (miss) onNearMiss(miss);
        return undefined;
      }

      return (from) => {
        regExp.lastIndex = from;
        for (let found = regExp.exec(code); found; found = regExp.exec(code)) {
          const match = !isBarredFromLeft(code, found.index) && accept(found);
          if (match) return match;
          regExp.lastIndex = found.index + 1;
        }
        return undefined;
      };
    },
  };
}

/** Returns the matches in order. A replaced text is never searched again, so they do not overlap. */
export function findAll(search: Search, code: string, options?: ScanOptions): Match[] {
  const next = search.scan(code, options);
  const matches: Match[] = [];
  for (let match = next(0); match; match = next(match.end)) matches.push(match);
  return matches;
}
