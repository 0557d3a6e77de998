import type { Instance } from '../host/instance.js';
import type { Source } from '../host/source.js';
import { createFileFilter } from '../options/filter.js';
import { describeSettings, fingerprintOf } from '../options/fingerprint.js';
import type { Node } from '../syntax/node.js';
import { isVirtual } from '../utils/files.js';
import { createMentionFinder, type MentionFinder } from './find/mentions.js';
import { findKeyReads, type KeyRead } from './find/missed-reads.js';
import type { Key } from './keys/table.js';
import type { ResolvedOptions } from './options.js';

/** One call of `define()`. All the builds that use the plugin object share it, so it holds no state. */
export interface Definer extends Instance {
  options: ResolvedOptions;
  keys: readonly Key[];
  /** The RegExp, which rules out the modules that name no key. */
  finder: MentionFinder;
  /** Returns whether the filters let keys be replaced in this module. */
  accepts(module: Source): boolean;
  /** Returns the reads of keys that `defined`, a bundler's `define` option, replaces in a script. */
  findDefinedReads(code: string, program: Node, defined: object): KeyRead[];
}

const DECLARATION_FILE = /\.d\.[cm]?ts$/;

export function createDefiner(options: ResolvedOptions): Definer {
  const { include, exclude } = options;
  const { keys } = options.table;
  const filter = createFileFilter(include, exclude);
  const finder = createMentionFinder(keys);
  let identity: string | undefined;
  let fingerprint: string | undefined;

  function accepts({ id }: Source): boolean {
    if (DECLARATION_FILE.test(id)) return false;
    // A plugin may wrap a file in a virtual module, as `\0a.js?commonjs-proxy`. `exclude` goes by the file.
    if (isVirtual(id) && filter.excludes({ id: id.replaceAll('\0', '') })) return false;
    return filter.accepts({ id });
  }

  const readsIn: Definer['findDefinedReads'] = (code, program, defined) =>
    findKeyReads(options.table.root, finder.find(code), code, program, defined);

  return {
    name: 'define',
    options,
    keys,
    filter,
    finder,
    accepts,
    hasLiveValues: keys.some(({ value }) => typeof value === 'function'),
    listGlobals: () => keys.filter((key) => !key.isTypeof),
    mentions: (code) => finder.find(code) !== undefined,
    findMissedRead(...script) {
      const read = readsIn(...script).find(({ isMissed }) => isMissed);
      return read && { label: read.key.label, offset: read.offset };
    },
    findDefinedReads: (...script) => readsIn(...script).filter(({ isMissed }) => !isMissed),
    hasValueMatching: (pattern) =>
      keys.some(({ value }) => typeof value !== 'function' && pattern.test(describeSettings(value))),
    identity: () => (identity ??= fingerprintOf([keys.map(({ label }) => label), include, exclude])),
    fingerprint: () =>
      (fingerprint ??= fingerprintOf([keys.map(({ label, value }) => [label, value]), include, exclude])),
  };
}
