/**
 * The key does not match in `"a\nKEY"`, where the `n` touches it, or beside a no-break space. Such a match is only
 * hidden: a printer may write the line break as it is, or the space as `\xA0`. So inside values these places are noted
 * like matches, and later passes count them like matches.
 */
import { findAll, type Match, type Search } from '../../regexp.js';

const ESCAPE = String.raw`\\(?:[nrtbfv0]|x[\dA-Fa-f]{2}|u[\dA-Fa-f]{4})`;
const HIDING = new RegExp(String.raw`${ESCAPE}|[^\S\0-\x9F]`, 'g');

export function mayHide(text: string): boolean {
  return text.search(HIDING) !== -1;
}

/** Returns the hidden matches in a module's code. `offset` is where that code stands in its chunk. */
export function findHidden(search: Search, code: string, offset = 0): Match[] {
  const blanked = code.replace(HIDING, (hiding) => ' '.repeat(hiding.length));
  if (blanked === code) return [];
  const visibleEnds = new Set(findAll(search, code).map(({ end }) => end));
  return findAll(search, blanked)
    .filter(({ end }) => !visibleEnds.has(end))
    .map((match) => ({ ...match, start: match.start + offset, end: match.end + offset }));
}
