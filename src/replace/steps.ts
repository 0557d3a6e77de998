import type { Build, Feature, LastStep } from '../host/features.js';
import type { Source } from '../host/source.js';
import type { Edit } from '../utils/edits.js';
import type { MaybePromise } from '../utils/promise.js';
import type { Compiled, Replacer } from './instance.js';
import type { ResolvedOptions } from './options.js';
import type { Match, ScanOptions } from './regexp.js';

/** What `replace` does to each module and chunk, in order. The last step is `apply`, which runs magic-string. */
export interface Steps extends LastStep {
  /** Returns the matches in order, without overlap. */
  find(source: Source, options?: ScanOptions): Match[];
  /** Returns the rule's value, or what its function gives. */
  valueOf(match: Match, source: Source): MaybePromise<unknown>;
  /** Returns the edit that writes the value in the place of the match. */
  editFor(match: Match, value: unknown, source: Source): Edit;
  /** The ids of the modules that must also go through the steps before any other plugin has changed them. */
  earlyIds?: RegExp | undefined;
}

export interface ReplaceFeature extends Feature<Replacer, Steps> {
  /** Called once, when the plugin is made. It adds rules, and returns a search that also finds those. */
  compile?(inner: Compiled, options: ResolvedOptions): Compiled;
  /** Called only for a text in which the search has met near misses. `matches` are the text's real matches. */
  onNearMisses?(
    misses: readonly Match[],
    matches: readonly Match[],
    source: Source,
    build: Build<Replacer>,
  ): void;
}
