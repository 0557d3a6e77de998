import { optionError } from '../options/read.js';

/** Two RegExp sources, which must match on the left and on the right of a key. They are replaced with it. */
export type Delimiters = readonly [left: string, right: string];

/** V8 limits the size of a RegExp. This much is left beside the longest key. */
const LONGEST_DELIMITERS = 2000;
const PURE_LITERAL = /^(?:\\[^\dA-Za-z]|(?!\{\d+,?\d*\})[^\\^$.*+?()[|])*$/;

export function readDelimiters(name: string, value: unknown): Delimiters {
  if (!Array.isArray(value) || value.length !== 2 || !value.every((side) => typeof side === 'string')) {
    throw optionError(
      'replace',
      `\`${name}\` must be an array of two strings, such as ['<@', '@>'] or ['', ''].`,
    );
  }
  const [left, right] = value as [string, string];
  if (left.length + right.length > LONGEST_DELIMITERS) {
    throw optionError(
      'replace',
      `\`${name}\` is too long for a RegExp: the limit is 2,000 characters. Shorten them.`,
    );
  }
  try {
    for (const source of [left, right, `(?:${left})(key)(?:${right})`]) new RegExp(source);
  } catch (cause) {
    throw optionError(
      'replace',
      `\`${name}\` holds RegExp sources, and one is invalid (${(cause as Error).message}). Escape a literal character with a backslash, as in ['\\\\(', '\\\\)'].`,
    );
  }
  return [left, right];
}

export function countGroups(source: string): number {
  return new RegExp(`${source}|`).exec('')!.length - 1;
}

/**
 * People often write a key with its delimiters, as `<@A@>` under `['<@', '@>']`. Returns a function that gives the
 * part between them, `A`, or `undefined` for a key that is not written that way.
 */
export function createUnwrapper(delimiters: Delimiters): (key: string) => string | undefined {
  if (!delimiters.every((side) => PURE_LITERAL.test(side))) return () => undefined;
  const [left = '', right = ''] = delimiters.map((side) => side.replace(/\\([^])/g, '$1'));
  const added = left.length + right.length;
  return (key) =>
    added > 0 && key.length > added && key.startsWith(left) && key.endsWith(right)
      ? key.slice(left.length, key.length - right.length)
      : undefined;
}
