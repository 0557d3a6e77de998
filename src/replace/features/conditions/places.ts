import type { Place } from './scanner/mode.js';
import { DirectiveError } from './error.js';
import type { Candidate } from './candidates.js';

export function cannotTell({ keyword, offset }: Candidate, cause: string, fix: string): DirectiveError {
  return new DirectiveError(
    offset,
    `Cannot tell whether this #${keyword} is a directive or text: ${cause}. ${fix}`,
  );
}

/** Tells whether a candidate is only text where it stands. */
export function isText({ style, line }: Candidate, place: Place): boolean {
  if (place.kind !== 'markup') return place.kind === 'literal';
  // Between tags, `// #if` is no comment. It is text in a sentence or a code sample, and else a mistake.
  return !place.comments.includes(style) && (place.showsCode || !line);
}

/** Throws if a candidate that is not text cannot be trusted to be a directive either. */
export function checkPlace(candidate: Candidate, place: Place): void {
  if (place.kind === 'unknown') {
    throw cannotTell(
      candidate,
      `it comes after ${place.cause}`,
      'Correct that code or write it another way, move the directive above it, or `exclude` the file.',
    );
  }
  if (place.kind === 'markup' && !place.comments.includes(candidate.style)) {
    const example = place.comments[0]!.replace(' ', ` #${candidate.keyword} ... `);
    throw new DirectiveError(
      candidate.offset,
      `This #${candidate.keyword} stands in markup, where ${candidate.style} is no comment. Write ${example}, or mark it up as code if it is meant to be shown.`,
    );
  }
}
