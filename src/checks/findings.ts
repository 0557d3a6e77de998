import type { Position } from '../../types/api.cjs';
import type { Edit } from '../edit/apply.js';
import type { ResolvedSharedOptions } from '../options/read.js';
import { createLocator } from '../text/position.js';

export interface CheckedKey {
  index: number;
  label: string;
  /** Made up by `objectGuards`, so nobody expects it to match. */
  isDerived: boolean;
}

export interface Checks extends Pick<ResolvedSharedOptions, 'onUnused' | 'forbid' | 'report'> {
  keys: readonly CheckedKey[];
  /** The output files other than chunks that `forbid` searches. */
  assets?: RegExp;
}

/** What a plugin does to one text. */
export interface Changes {
  edits: Edit[];
  uses: { key: CheckedKey; start: number }[];
  /** A function gave one of the values, so the result must not be cached. */
  isLive: boolean;
}

export interface Use extends Position {
  /** The key's index. */
  key: number;
}

/** What the checks remember of the changes. It must survive JSON, as hosts cache it. */
export interface Findings {
  uses: Use[];
  /** Kept only so that `forbid` can avoid printing them. */
  inserted: string[];
}

export function countsUses({ onUnused, report }: Checks): boolean {
  return onUnused !== 'ignore' || report !== false;
}

/** Nothing when every check is off, so that none costs anything. */
export function checksIfAny(checks: Checks): Checks | undefined {
  return countsUses(checks) || checks.forbid ? checks : undefined;
}

export function toFindings(checks: Checks, file: string, code: string, { edits, uses }: Changes): Findings {
  const locate = createLocator(code);
  return {
    uses: countsUses(checks)
      ? uses.map(({ key, start }) => ({ key: key.index, file, ...locate(start) }))
      : [],
    inserted: checks.forbid ? [...new Set(edits.map((edit) => edit.text))] : [],
  };
}

export function mergeFindings(all: readonly Findings[]): Findings {
  return { uses: all.flatMap(({ uses }) => uses), inserted: all.flatMap(({ inserted }) => inserted) };
}
