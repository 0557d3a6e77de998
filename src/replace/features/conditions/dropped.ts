/**
 * Finds the lines to remove from one file, in four steps:
 *
 * 1. candidates.ts finds the text that looks like a directive.
 * 2. scanner/ reads up to each candidate, and places.ts decides whether it is a comment there or only text.
 * 3. directive.ts checks each directive, and grammar.ts evaluates its condition.
 * 4. nesting.ts matches the directives with each other, and collects the ranges to remove.
 */
import { firstMode } from './scanner/languages.js';
import { Cursor, LITERAL, type Mode } from './scanner/mode.js';
import { readDirective } from './directive.js';
import { DirectiveError } from './error.js';
import { type Candidate, findCandidates, type Range } from './candidates.js';
import { Nesting } from './nesting.js';
import type { Conditions } from './options.js';
import { cannotTell, checkPlace, isText } from './places.js';

/** The ranges to remove from a file, or its first mistake. */
type Reading = Range[] | DirectiveError;

interface File {
  code: string;
  firstMode: Mode;
  candidates: readonly Candidate[];
  conditions: Conditions;
}

/**
 * Reads a file from top to bottom. Where a dropped branch seems to hold a directive's line inside a literal,
 * `isDirective` decides.
 */
function read(file: File, isDirective: (disputed: Candidate) => boolean): Reading {
  const nesting = new Nesting<Mode>();
  let mode = file.firstMode;
  let at = 0;
  /** The first candidate whose meaning depends on the file's literals being closed. */
  let firstInLiteral: Candidate | undefined;

  function readTo(limit: number): void {
    const cursor = new Cursor(file.code, at, limit);
    mode = cursor.run(mode);
    at = cursor.at;
  }

  try {
    let lineEnd = 0;
    for (const candidate of file.candidates) {
      // This candidate is part of the directive before it, as in `// #if A === '// #else'`.
      if (candidate.start < lineEnd) continue;
      readTo(candidate.start);
      const place = at > candidate.start ? LITERAL : mode.place;
      if (isText(candidate, place)) {
        if (candidate.line) firstInLiteral ??= candidate;
        if (!candidate.line || !nesting.isDropping || !isDirective(candidate)) continue;
      } else if (!nesting.isDropping) {
        checkPlace(candidate, place);
      }
      const directive = readDirective(candidate, file.conditions);
      mode = nesting.add(directive, mode);
      at = lineEnd = directive.line.end;
    }

    const dropped = nesting.finish();
    if (!firstInLiteral) return dropped;
    readTo(file.code.length);
    if (!mode.isUnfinished) return dropped;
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
  if (Array.isArray(asText) !== Array.isArray(asDirective))
    return Array.isArray(asText) ? asText : asDirective;
  // As JSON, a range and an error each come down to their offsets.
  if (JSON.stringify(asText) === JSON.stringify(asDirective)) return asText;
  return cannotTell(
    disputed,
    'the dropped branch above it opens a string, comment or tag that is still open here',
    'Close that above this line. If the line is text, change it so that it does not look like a directive.',
  );
}

/**
 * Returns the sorted ranges to remove from a file: its dropped branches, and the lines of its directives. The extension
 * of `path` gives the language, and a path without one is JavaScript. Throws a `DirectiveError` for a mistake.
 */
export function findDropped(code: string, path: string, conditions: Conditions): Range[] {
  const candidates = findCandidates(code);
  if (candidates.length === 0) return [];
  const file = { code, firstMode: firstMode(code, path), candidates, conditions };

  const disputed: Candidate[] = [];
  const asText = read(file, (candidate) => {
    disputed.push(candidate);
    return false;
  });
  const readAsDirectives = () => read(file, () => true);
  const result = disputed[0] ? settle(disputed[0], asText, readAsDirectives()) : asText;
  if (result instanceof DirectiveError) throw result;
  return result;
}
