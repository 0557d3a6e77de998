import type { GlobalKey, Instance } from '../host/instance.js';
import { createFileFilter, createNameMatcher } from '../options/filter.js';
import { fingerprintOf } from '../options/fingerprint.js';
import type { ResolvedOptions, Rule } from './options.js';
import { findAll, type Search } from './regexp.js';
import { isLive, plainTextOf } from './values.js';

export interface Compiled {
  /** The keys, then any patterns. */
  rules: Rule[];
  search: Search;
}

/** One call of `replace()`. All the builds that use the plugin object share it, so it holds no state. */
export interface Replacer extends Instance, Compiled {
  options: ResolvedOptions;
  /** Returns whether the `assets` option names this output file. */
  isAsset(fileName: string): boolean;
}

/** An object without a prototype has no text. That is an error only once the value is used, so it must not throw here. */
function describeValue({ value }: Rule): string {
  return typeof value === 'object' && value !== null && !('toString' in value) ? 'object' : String(value);
}

export function createReplacer(options: ResolvedOptions, { rules, search }: Compiled): Replacer {
  const { delimiters, include, exclude, patterns, preventAssignment, phase } = options;
  const isNamedAsset = createNameMatcher(options.assets);
  const isAsset = (fileName: string) => !fileName.endsWith('.map') && isNamedAsset(fileName);
  let identity: string | undefined;
  let fingerprint: string | undefined;

  /** A key counts as a global if it matches in a module as it stands, with no delimiter around it. */
  function isGlobal({ kind, label, isText }: Rule): boolean {
    if (kind !== 'key' || isText || phase === 'chunks') return false;
    return !delimiters || findAll(search, label)[0]?.end === label.length;
  }

  function toGlobal(rule: Rule): GlobalKey {
    const read = (id: string) => plainTextOf({ rule, start: 0, end: 0 }, id, '', rules);
    return { ...rule, value: isLive(rule) ? read : { kind: 'unread', input: describeValue(rule) } };
  }

  return {
    name: 'replace',
    options,
    rules,
    keys: rules,
    search,
    filter: createFileFilter(include, exclude),
    hasLiveValues: rules.some(isLive),
    isForOutputOnly: phase === 'chunks',
    isAsset,
    reachesAsset: (fileName) => /\.(?:html|css)$/.test(fileName) || isAsset(fileName),
    listGlobals: () => rules.filter(isGlobal).map(toGlobal),
    mentions: (code) => search.scan(code)(0) !== undefined,
    hasValueMatching: (pattern) => rules.some((rule) => !isLive(rule) && pattern.test(describeValue(rule))),
    identity: () =>
      (identity ??= fingerprintOf([rules.map(({ label }) => label), delimiters, include, exclude])),
    fingerprint: () =>
      (fingerprint ??= fingerprintOf([
        rules.map((rule) => [rule.label, describeValue(rule), rule.isText]),
        [patterns, options.conditions, delimiters, preventAssignment, include, exclude],
      ])),
  };
}
