import type { Edit } from '../utils/edits.js';
import type { Instance, NamedKey } from './instance.js';

export interface UndefinedPlace {
  offset: number;
  message: string;
  /** The code may allow for the missing value where we cannot see it, so this must not fail a build. */
  isUncertain?: boolean;
}

export type CountedUse = Changes['uses'][number] & { isDropped?: true };

/** What a plugin is about to do to one text. */
export interface Changes {
  edits: Edit[];
  /** The places that use a key. With `isWhole`, that use puts the key's whole object into the bundle. */
  uses: { key: NamedKey; start: number; isWhole?: boolean }[];
  /**
   * The uses that the checks are to count, where those are not just the places that are edited. With `isDropped`, the
   * key is not replaced: it stands somewhere in the text that `conditions` drops from the file.
   */
  counted?: CountedUse[];
  /** A function gave one of the values, so the bundler must not cache the result. */
  isLive: boolean;
  /** Returns the places where these changes give the code `undefined`. No message holds a value. */
  findUndefined?(): UndefinedPlace[];
  /** The other instances whose keys may be among `uses`, because an object of this plugin includes them. */
  otherOwners?: readonly Instance[];
}
