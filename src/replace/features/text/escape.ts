/** Says why a place cannot hold a value. `place` completes the sentence "The key stands ...". */
export interface Refusal {
  place: string;
  /** Set this where moving the key into a string or a text is not the fix. */
  advice?: string;
  /** Whether words with spaces between them would be harmless there. */
  allowsSpaces?: boolean;
}

/** Called when the place is a string that seems to hold another language, in which the value would not be plain text. */
export type OnUnescaped = (language: 'markup' | 'CSS') => void;

/** Writes a value so that it reads back exactly from between `start` and `end`, or says why it cannot. */
export type Escape = (
  value: string,
  start: number,
  end: number,
  onUnescaped?: OnUnescaped,
) => string | Refusal;

export function hexOf(character: string): string {
  return character.codePointAt(0)!.toString(16);
}

/** For an `Escape` that was made for a part of the text, starting at `offset`. */
export function shifted(escape: Escape, offset: number): Escape {
  return (value, start, end, onUnescaped) => escape(value, start - offset, end - offset, onUnescaped);
}

/** A backslash before the key would take the value's first character for an escape of its own. */
export function followsBackslash(code: string, start: number): boolean {
  let at = start;
  while (code[at - 1] === '\\') at--;
  return (start - at) % 2 === 1;
}

export const AFTER_BACKSLASH: Refusal = {
  place: 'right after a backslash',
  advice: 'Remove the backslash, or double it if it is meant as text.',
};

export const REMOVE_CHARACTER = 'Remove that character from the value.';

/** Keeps a block comment from ending, also together with the characters around the key. */
export function escapeBlockComment(value: string, before: string, after: string): string {
  const joined = (before === '*' ? before : '') + value + (after === '/' ? after : '');
  return joined.replaceAll('*/', '*\\/').slice(before === '*' ? 1 : 0, after === '/' ? -1 : undefined);
}
