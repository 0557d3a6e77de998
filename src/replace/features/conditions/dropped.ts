/**
 * Finds the lines to remove from one file, in four steps:
 *
 * 1. candidates.ts finds the text that looks like a directive.
 * 2. scanner/ reads up to each candidate, and places.ts decides whether it is a comment there or only text.
 * 3. directive.ts checks each directive, and grammar.ts evaluates its condition.
 * 4. nesting.ts matches the directives with each other, and collects the ranges to remove.
 */
import { firstMode } from './scanner/languages.js';
import { Cursor, LITERAL, type Mode, type Place } from './scanner/mode.js';
import { readDirective } from './directive.js';
import { DirectiveError } from './error.js';
import { type Candidate, findCandidates, type Range } from './candidates.js';
import { isSentence } from './grammar.js';
import { type DroppedText, Nesting } from './nesting.js';
import type { Conditions } from './options.js';
import { cannotTell, checkPlace, isText } from './places.js';

/** What the directives of a file come to. */
export interface Blocks {
  /** The sorted ranges to remove: the dropped branches, and the lines of the directives. */
  dropped: Range[];
  droppedTexts: DroppedText[];
  /** The comments that start with a keyword, and that were passed over as prose. */
  sentences: Candidate[];
  /** One for each offset that the caller has asked about. */
  surroundings: { place: Place; isInBlock: boolean }[];
}

/** The blocks of a file, or its first mistake. */
type Reading = Blocks | DirectiveError;

interface File {
  code: string;
  firstMode: Mode;
  candidates: readonly Candidate[];
  conditions: Conditions;
  askedOffsets: readonly number[];
}

const isOpening = ({ keyword }: Candidate) => /^if/i.test(keyword);

/**
 * Reads a file from top to bottom. Where a dropped branch seems to hold a directive's line inside a literal,
 * `isDirective` decides.
 */
function read(file: File, isDirective: (disputed: Candidate) => boolean): Reading {
  const nesting = new Nesting<Mode>();
  const sentences: Candidate[] = [];
  const surroundings: Blocks['surroundings'] = [];
  let mode = file.firstMode;
  let at = 0;
  /** The first candidate whose meaning depends on the file's literals being closed. */
  let firstInLiteral: Candidate | undefined;

  function readTo(limit: number): Place {
    const cursor = new Cursor(file.code, at, limit);
    mode = cursor.run(mode);
    at = cursor.at;
    return at > limit ? LITERAL : mode.place;
  }

  function answerBefore(limit: number): void {
    while ((file.askedOffsets[surroundings.length] ?? limit) < limit) {
      const place = readTo(file.askedOffsets[surroundings.length]!);
      surroundings.push({ place, isInBlock: nesting.isInBlock });
    }
  }

  /**
   * Taking a directive for prose must leave a trace. An `#if` leaves its `#endif` behind, but nothing would show that
   * `#else for free users` was meant. So inside a block, only an `#if` may be prose.
   */
  const isProse = (candidate: Candidate) =>
    (isOpening(candidate) || !nesting.isInBlock) && isSentence(candidate.rest, file.conditions);

  try {
    let lineEnd = 0;
    for (const candidate of file.candidates) {
      // This candidate is part of the directive before it, as in `// #if A === '// #else'`.
      if (candidate.start < lineEnd) continue;
      answerBefore(candidate.start);
      const place = readTo(candidate.start);
      if (isProse(candidate)) {
        if (!isText(candidate, place)) sentences.push(candidate);
        continue;
      }
      if (isText(candidate, place)) {
        if (candidate.line) firstInLiteral ??= candidate;
        if (!candidate.line || !nesting.isDropping || !isDirective(candidate)) continue;
      } else if (!nesting.isDropping) {
        checkPlace(candidate, place);
      }
      // This directive has no #if, so one that read as prose was meant after all. Reading it throws its mistake.
      const meant = !nesting.isInBlock && !isOpening(candidate) && sentences.findLast(isOpening);
      const directive = readDirective(meant || candidate, file.conditions);
      mode = nesting.add(directive, mode);
      at = lineEnd = directive.line.end;
    }

    answerBefore(file.code.length);
    const blocks = { dropped: nesting.finish(), droppedTexts: nesting.droppedTexts, sentences, surroundings };
    if (!firstInLiteral) return blocks;
    readTo(file.code.length);
    if (!mode.isUnfinished) return blocks;
    return cannotTell(
      firstInLiteral,
      'it seems to be inside a string or comment, but the file leaves a quote, comment, bracket or tag open',
      'Close it.',
    );
  } catch (error) {
    if (error instanceof DirectiveError) return error;
    throw error;
  }
}

/**
 * A dropped branch need not parse, so this `#endif` may be text in a template literal, or follow a stray backtick:
 *
 *     // #if OFF
 *     const a = `
 *     // #endif
 *
 * The file is read both ways. Nearly always one way leaves a block or a literal open, and the other is the answer.
 */
function settle(disputed: Candidate, asText: Reading, asDirective: Reading): Reading {
  if ('dropped' in asText !== 'dropped' in asDirective) return 'dropped' in asText ? asText : asDirective;
  const offsetsIn = (one: Reading) => JSON.stringify('dropped' in one ? one.dropped : one.offset);
  if (offsetsIn(asText) === offsetsIn(asDirective)) return asText;
  return cannotTell(
    disputed,
    'the dropped branch above it opens a string, comment or tag that is still open here',
    'Close that above this line. If the line is text, change it so that it does not look like a directive.',
  );
}

/**
 * Returns the blocks of a file, or its first mistake. The extension of `path` gives the language, and a path without one
 * is JavaScript. `askedOffsets` must ascend.
 */
export function readBlocks(
  code: string,
  path: string,
  conditions: Conditions,
  askedOffsets: readonly number[] = [],
): Reading {
  const candidates = findCandidates(code);
  const file = { code, firstMode: firstMode(code, path), candidates, conditions, askedOffsets };

  const disputed: Candidate[] = [];
  const asText = read(file, (candidate) => {
    disputed.push(candidate);
    return false;
  });
  const readAsDirectives = () => read(file, () => true);
  return disputed[0] ? settle(disputed[0], asText, readAsDirectives()) : asText;
}

/** Returns the sorted ranges to remove from a file. Throws a `DirectiveError` for a mistake. */
export function findDropped(code: string, path: string, conditions: Conditions): Range[] {
  const reading = readBlocks(code, path, conditions);
  if (reading instanceof DirectiveError) throw reading;
  return reading.dropped;
}
