import { optionError } from '../options/read.js';

export type Delimiters = readonly [left: string, right: string];

/** What is left of a RegExp's room beside the longest key. */
const LONGEST_DELIMITERS = 2000;
const PURE_LITERAL = /^(?:\\[^\dA-Za-z]|(?!\{\d+,?\d*\})[^\\^$.*+?()[|])*$/;

export function readDelimiters(name: string, value: unknown): Delimiters | undefined {
  if (value === undefined) return undefined;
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

/** For a key that is written with its literal delimiters, the part between them. */
export function createUnwrapper(delimiters: Delimiters | undefined): (key: string) => string | undefined {
  if (!delimiters?.every((side) => PURE_LITERAL.test(side))) return () => undefined;
  const [left = '', right = ''] = delimiters.map((side) => side.replace(/\\([^])/g, '$1'));
  const added = left.length + right.length;
  return (key) =>
    added > 0 && key.length > added && key.startsWith(left) && key.endsWith(right)
      ? key.slice(left.length, key.length - right.length)
      : undefined;
}
