import type { FilterPattern } from '../../types/api.cjs';
import type { FileFilter } from '../options/filter.js';
import type { ResolvedSharedOptions } from '../options/read.js';
import type { Node } from '../syntax/node.js';

/** One key or pattern of a plugin, as messages and reports name it. */
export interface NamedKey {
  /** Its place in the plugin's list of keys. */
  index: number;
  label: string;
  /** `objectGuards` made this key up, so nobody expects it to match. */
  isDerived: boolean;
}

/** A key that may name a global, such as `process.env.A`. Only `define` knows how to read the value. */
export interface GlobalKey extends NamedKey {
  value: unknown;
}

/**
 * One call of `replace()` or `define()`: its options, compiled once. Every build that uses the plugin object shares
 * this, so it holds no state. The members are what instances, and the features of both plugins, know of each other.
 */
export interface Instance {
  name: 'replace' | 'define';
  /** `warnings` are about the options, not about a build. The first build gives them, and empties the list. */
  options: ResolvedSharedOptions & {
    warnings: string[];
    assets?: FilterPattern;
    publicFiles?: FilterPattern;
  };
  keys: readonly NamedKey[];
  filter: FileFilter;
  /** A function or a promise gives one of the values, so the value may differ from one call to the next. */
  hasLiveValues: boolean;
  /** The plugin may be listed in `output.plugins`, where Rollup warns about every build hook. So it must have none. */
  isForOutputOnly?: boolean;
  listGlobals(): GlobalKey[];
  /** Returns whether the code may hold a key. */
  mentions(code: string): boolean;
  /**
   * Returns the first place where a script reads a key, unless `defined`, a bundler's `define` option, replaces it
   * there. Only a plugin that knows what code means has this.
   */
  findMissedRead?(
    code: string,
    program: Node,
    defined: object,
  ): { label: string; offset: number } | undefined;
  /** Returns whether one of the values that are known by now matches the pattern. */
  hasValueMatching(pattern: RegExp): boolean;
  /** Returns whether the plugin's keys are also meant for this output file, which is not a chunk. */
  reachesAsset?(fileName: string): boolean;
  /** Returns whether the `assets` option names this output file. */
  isAsset?(fileName: string): boolean;
  /** Returns a digest of the keys and filters. It stays the same when a value, such as a timestamp, changes. */
  identity(): string;
  /** Returns a digest of everything that decides the edits, values included. */
  fingerprint(): string;
}

/** Returns whether a check needs to know where the plugin's keys are used. */
export function countsUses({ options }: Instance): boolean {
  return options.onUnused !== 'ignore' || options.report !== false;
}
