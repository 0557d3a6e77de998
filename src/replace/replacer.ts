import { type Changes, checksIfAny } from '../checks/findings.js';
import { createFileFinder, type Module } from '../module.js';
import { createFileFilter } from '../options/filter.js';
import { createFingerprint } from '../options/fingerprint.js';
import { andThen, type MaybePromise } from '../promise.js';
import { positionAt } from '../text/position.js';
import { isAssigned } from './assignment.js';
import { createMatcher } from './matcher.js';
import { resolveOptions } from './options.js';
import { appliesTo, isRegExpRule, type Rule } from './rules.js';
import type { Hit } from './regexp.js';
import { createEvaluator } from './values.js';

/** The compiled options of `replace`, which all its builds share. */
export type Replacer = ReturnType<typeof createReplacer>;

/** An object without a prototype has no text, which is an error only once it is used. */
function describeValue({ value }: Rule): string {
  return typeof value === 'object' && value !== null && !('toString' in value) ? 'object' : String(value);
}

export function createReplacer(input: unknown) {
  const options = resolveOptions(input);
  const { rules, delimiters, include, exclude } = options;
  const matcher = createMatcher(options);
  const filter = createFileFilter(include, exclude);
  const toEdits = createEvaluator(rules);
  const dependsOnPath =
    Boolean(include ?? exclude) || rules.some((rule) => rule.pattern ?? typeof rule.value === 'function');

  function findIn(code: string, id: string, ignoresQuery: boolean): Hit[] {
    if (!filter.accepts(id, ignoresQuery)) return [];
    return matcher.find(code, (rule) => appliesTo(rule, id, ignoresQuery));
  }

  /** Warns about the first hit that is an assignment, unless `preventAssignment` says what to do. */
  function replaceHits(
    module: Module,
    hits: readonly Hit[],
    fileAt: (offset: number) => string = () => module.id,
  ): MaybePromise<Changes> {
    const { code } = module;
    const assigned =
      options.preventAssignment === undefined &&
      hits.find(({ rule, start, end }) => !isRegExpRule(rule) && isAssigned(code, start, end));
    if (assigned) {
      module.warn(
        `"${assigned.rule.label}" is assigned to or declared here, and was replaced all the same. Set \`preventAssignment: true\` to skip such places, or \`false\` to keep replacing them.`,
        positionAt(fileAt(assigned.start), code, assigned.start),
      );
    }
    return andThen(toEdits(module, hits, fileAt), (edits) => ({
      edits,
      uses: hits.map(({ rule, start }) => ({ key: rule, start })),
      isLive: hits.some(({ rule }) => typeof rule.value === 'function'),
    }));
  }

  /** Nothing when no key matches. `skips` leaves out rules that this text has been through already. */
  function replaceIn(module: Module, skips?: (rule: Rule) => boolean): MaybePromise<Changes | undefined> {
    const { id, code, ignoresQuery, findParts } = module;
    if (!findParts || !dependsOnPath) {
      const found = findIn(code, id, ignoresQuery);
      const hits = skips ? found.filter(({ rule }) => !skips(rule)) : found;
      return hits.length > 0 ? replaceHits(module, hits) : undefined;
    }
    const parts = matcher.find(code).length > 0 ? findParts() : [];
    const hits = parts.flatMap(({ start, end, file }) =>
      findIn(code.slice(start, end), file, true).map((hit) => ({
        ...hit,
        start: hit.start + start,
        end: hit.end + start,
      })),
    );
    return hits.length > 0 ? replaceHits(module, hits, createFileFinder(parts, id)) : undefined;
  }

  /** A key counts as a global where it matches as it stands, with no delimiter around it. */
  function listKeys() {
    const isPath = ({ label, pattern, isText }: Rule) =>
      !pattern &&
      !isText &&
      options.phase !== 'chunks' &&
      (!delimiters || matcher.find(label)[0]?.end === label.length);
    return rules.filter(isPath).map((rule) => {
      const { index, label, isDerived, value } = rule;
      const hit = { rule, start: 0, end: 0, match: undefined };
      const read = (id: string) =>
        andThen(
          toEdits({ code: '', language: 'text' }, [hit], () => id),
          ([edit]) => edit!.text,
        );
      const isLive = typeof value === 'function' || value instanceof Promise;
      return {
        index,
        label,
        isDerived,
        value: isLive ? read : { kind: 'unread' as const, input: describeValue(rule) },
      };
    });
  }

  return {
    name: 'replace' as const,
    listKeys,
    mentions: (code: string) => matcher.find(code).length > 0,
    hasText: rules.some((rule) => rule.isText),
    options,
    matcher,
    filter,
    toEdits,
    replaceHits,
    replaceIn,
    checks: checksIfAny({ ...options, keys: rules, assets: /\.(?:html|css)$/ }),
    hasLiveValues: rules.some(({ value }) => typeof value === 'function' || value instanceof Promise),
    identity: createFingerprint(() => [rules.map(({ label }) => label), delimiters, include, exclude]),
    fingerprint: createFingerprint(() => [
      rules.map((rule) => [rule.label, describeValue(rule), rule.isText]),
      [options.patterns, delimiters, options.preventAssignment, include, exclude],
    ]),
  };
}
