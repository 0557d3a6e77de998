import type { ReportPosition } from '../../types/api.cjs';
import type { Edit } from '../utils/edits.js';
import type { FileFilter } from '../options/filter.js';
import type { ResolvedSharedOptions } from '../options/read.js';
import { createLocator } from '../utils/position.js';

export interface CheckedKey {
  index: number;
  label: string;
  /** Made up by `objectGuards`, so nobody expects it to match. */
  isDerived: boolean;
}

export interface Checks extends Pick<ResolvedSharedOptions, 'onUnused' | 'forbid' | 'report'> {
  keys: readonly CheckedKey[];
  /** The plugin's `include` and `exclude`. */
  filter: FileFilter;
  /** Whether `forbid` searches this output file, which is no chunk. */
  searchesAsset?(fileName: string): boolean;
}

/** What a plugin does to one text. */
export interface Changes {
  edits: Edit[];
  /** `isWhole`: the use puts the key's whole object into the bundle. */
  uses: { key: CheckedKey; start: number; isWhole?: boolean }[];
  /** A function gave one of the values, so the result must not be cached. */
  isLive: boolean;
}

export interface Use extends ReportPosition {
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
  // An object of one plugin may hold the keys of another.
  const own = countsUses(checks) ? uses.filter(({ key }) => checks.keys[key.index]?.label === key.label) : [];
  return {
    uses: own.map(({ key, start, isWhole }) => ({
      key: key.index,
      file,
      ...locate(start),
      ...(isWhole && { isWhole }),
    })),
    inserted: checks.forbid ? [...new Set(edits.map((edit) => edit.unescaped ?? edit.text))] : [],
  };
}

export function mergeFindings(all: readonly Findings[]): Findings {
  return { uses: all.flatMap(({ uses }) => uses), inserted: all.flatMap(({ inserted }) => inserted) };
}
