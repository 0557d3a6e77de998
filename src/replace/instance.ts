import { type Changes, checksIfAny } from '../checks/findings.js';
import type { Core } from '../host/instance.js';
import { createFileFinder, type Module } from '../utils/languages.js';
import { createFileFilter, createNameMatcher } from '../options/filter.js';
import { createFingerprint } from '../options/fingerprint.js';
import { andThen, type MaybePromise } from '../utils/promise.js';
import { positionAt } from '../utils/position.js';
import { isAssigned } from './assignment.js';
import { type MatchInsideValue, withoutHitsInsideValues } from './features/once/inside-values.js';
import { createInsertions, type Insertions } from './features/files/insertions.js';
import { createMatcher, type Matcher } from './features/patterns/search.js';
import { type ResolvedOptions, resolveOptions } from './options.js';
import type { Hit } from './regexp.js';
import { appliesTo, isRegExpRule, type Rule } from './features/patterns/options.js';
import { createEvaluator } from './values.js';

/** What is known of a text that has been searched before. */
export interface EarlierPass {
  insideValues?: readonly MatchInsideValue[] | undefined;
  /** A compiler may have made a script of it since, whatever its name says. */
  mayBeCompiled?: boolean;
  /** It is a file that the build has made, maybe from modules that have had their keys replaced. */
  isEmitted?: boolean | undefined;
}

export interface Replacer extends Core {
  options: ResolvedOptions;
  /** The RegExp. */
  matcher: Matcher;
  /** Nothing when no key matches. */
  replaceIn(module: Module & EarlierPass): MaybePromise<Changes | undefined>;
  /** For a caller that chooses among the hits by itself. */
  replaceHits(module: Module & EarlierPass, hits: readonly Hit[]): MaybePromise<Changes>;
  /** The text that a hit in `code` is replaced with, without any escaping. */
  textOf(hit: Hit, id: string, code?: string): MaybePromise<string>;
  /** One of the values is marked with `text()`. */
  hasText: boolean;
  /** Whether `assets` names this output file. */
  isAsset(fileName: string): boolean;
  insertions: Insertions;
  /** By page or component. Vite cuts scripts and styles out of those, and passes them through `transform` again. */
  insideMarkup: Map<string, MatchInsideValue[]>;
}

/** An object without a prototype has no text, which is an error only once it is used. */
function describeValue({ value }: Rule): string {
  return typeof value === 'object' && value !== null && !('toString' in value) ? 'object' : String(value);
}

export function createReplacer(input: unknown): Replacer {
  const options = resolveOptions(input);
  const { rules, delimiters, include, exclude } = options;
  const matcher = createMatcher(options);
  const filter = createFileFilter(include, exclude);
  const toEdits = createEvaluator(rules);
  // Apart, so that it uses up no warning that is given once.
  const toPlainEdits = createEvaluator(rules);
  const insertions = createInsertions(matcher);
  const isNamedAsset = createNameMatcher(options.assets);
  const isAsset = (fileName: string) => !fileName.endsWith('.map') && isNamedAsset(fileName);
  const dependsOnPath =
    Boolean(include ?? exclude) || rules.some((rule) => rule.pattern ?? typeof rule.value === 'function');

  function findIn(code: string, id: string, ignoresQuery: boolean): Hit[] {
    if (!filter.accepts(id, ignoresQuery)) return [];
    return matcher.find(code, (rule) => appliesTo(rule, id, ignoresQuery));
  }

  /** Warns about the first hit that is an assignment, unless `preventAssignment` says what to do. */
  function replaceHits(
    module: Module & EarlierPass,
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
        module.locate(assigned.start),
      );
    }
    return andThen(toEdits(module, hits, fileAt), (edits) => {
      if (options.assets && !module.isEmitted) insertions.note(module.language, hits, edits);
      return {
        edits,
        uses: hits.map(({ rule, start }) => ({ key: rule, start })),
        isLive: hits.some(({ rule }) => typeof rule.value === 'function'),
      };
    });
  }

  function replaceIn(module: Module & EarlierPass): MaybePromise<Changes | undefined> {
    const { id, code, ignoresQuery, findParts, insideValues } = module;
    if (!findParts || !dependsOnPath) {
      const found = findIn(code, id, ignoresQuery);
      const hits = insideValues ? withoutHitsInsideValues(insideValues, { code, hits: found }) : found;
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

  function textOf(hit: Hit, id: string, code = ''): MaybePromise<string> {
    const locate = (offset: number) => positionAt(id, code, offset);
    return andThen(
      toPlainEdits({ code, language: 'text', locate, warn() {} }, [hit], () => id),
      ([edit]) => edit!.text,
    );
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
      const read = (id: string) => textOf({ rule, start: 0, end: 0, match: undefined }, id);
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
    name: 'replace',
    listKeys,
    mentions: (code: string) => matcher.find(code).length > 0,
    hasText: rules.some((rule) => rule.isText),
    options,
    matcher,
    filter,
    textOf,
    isAsset,
    insertions,
    insideMarkup: new Map(),
    replaceHits,
    replaceIn,
    checks: checksIfAny({
      ...options,
      keys: rules,
      filter,
      searchesAsset: (fileName) => /\.(?:html|css)$/.test(fileName) || isAsset(fileName),
    }),
    hasLiveValues: rules.some(({ value }) => typeof value === 'function' || value instanceof Promise),
    identity: createFingerprint(() => [rules.map(({ label }) => label), delimiters, include, exclude]),
    fingerprint: createFingerprint(() => [
      rules.map((rule) => [rule.label, describeValue(rule), rule.isText]),
      [options.patterns, delimiters, options.preventAssignment, include, exclude],
    ]),
  };
}
