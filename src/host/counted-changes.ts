import type { Changes } from './changes.js';

/** With `isDropped`, the key is not replaced. It stands somewhere in the text that `conditions` drops from the file. */
export type CountedUse = Changes['uses'][number] & { isDropped?: true };

export interface CountedChanges extends Changes {
  /** The uses that the checks are to count, where those are not just the places that are edited. */
  counted?: CountedUse[];
}
