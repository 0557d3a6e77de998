import type { Checks } from '../checks/findings.js';
import type { OtherKey } from '../define/keys/table.js';
import type { FileFilter } from '../options/filter.js';
import type { ResolvedSharedOptions } from '../options/read.js';

/** The compiled options of either plugin, which all its builds share. */
export interface Core {
  name: 'replace' | 'define';
  options: ResolvedSharedOptions & { warnings: string[] };
  /** Undefined when every check is off. */
  checks: Checks | undefined;
  filter: FileFilter;
  /** A function or promise gives one of the values. */
  hasLiveValues: boolean;
  /** The keys that may be globals, with their values. */
  listKeys(): OtherKey[];
  /** The keys whose value is the key itself, which asks the host to leave them as written too. */
  keptAsWritten?(): Record<string, string>;
  /** Whether the code may hold a key. */
  mentions(code: string): boolean;
  /** A digest of the keys and filters. It stays the same when a value, such as a timestamp, changes. */
  identity(): string;
  /** A digest of all that decides the edits. */
  fingerprint(): string;
}
