import type { ReportPosition } from '../../types/api.cjs';
import type { Changes, CountedUse } from '../host/changes.js';
import { countsUses, type Instance } from '../host/instance.js';
import type { Source } from '../host/source.js';
import { createLocator } from '../utils/position.js';

/** One place where a key was replaced. */
export interface Use extends ReportPosition {
  /** The key's index. */
  key: number;
  /** The key was not replaced: it stands somewhere in this file's text that `conditions` has dropped. */
  isDropped?: true;
}

/** What the checks remember of the changes. It must survive JSON, as hosts cache it. */
export interface Findings {
  uses: Use[];
  /** The values that were inserted. We keep them only so that a message of `forbid` never prints one. */
  inserted: string[];
}

/** Returns what the checks of `owner` must remember of the changes to one text. */
export function toFindings(owner: Instance, { id: file, code }: Source, changes: Changes): Findings {
  const { edits } = changes;
  const uses: CountedUse[] = changes.counted ?? changes.uses;
  const locate = createLocator(code);
  // An object of one plugin may hold the keys of another.
  const own = countsUses(owner) ? uses.filter(({ key }) => owner.keys[key.index]?.label === key.label) : [];
  return {
    uses: own.map(({ key, start, isWhole, isDropped }) => ({
      key: key.index,
      file,
      ...locate(start),
      ...(isWhole && { isWhole }),
      ...(isDropped && { isDropped }),
    })),
    inserted: owner.options.forbid ? [...new Set(edits.map((edit) => edit.unescaped ?? edit.text))] : [],
  };
}

export function mergeFindings(all: readonly Findings[]): Findings {
  return { uses: all.flatMap(({ uses }) => uses), inserted: all.flatMap(({ inserted }) => inserted) };
}
