import { isVirtual } from '../files.js';
import { andThen } from '../promise.js';
import type { ReplaceNote } from '../replace/chunks/history.js';
import { findMatchesInsideValues } from '../replace/chunks/inside-values.js';
import { joinPatterns } from '../text/search.js';
import type { Replacer } from '../replace/replacer.js';
import { matchesOnce, type Rule } from '../replace/rules.js';
import {
  type Build,
  type BuildHooks,
  type Hooks,
  joinHooks,
  type PluginSpec,
  type Transform,
} from './build.js';
import { type BuildChecks, createBuildChecks } from './check-hooks.js';
import { createChunkHooks } from './chunk-guard.js';
import { type Context, warnOnce } from './context.js';
import { createModuleNotes, hasModuleMeta } from './notes.js';
import { toNativeResult, toResult } from './result.js';
import { createWatchHooks } from './watch-hooks.js';

/** By page or component, the rules that match inside the values that it was given. */
export type RulesInsideValues = Map<string, ReadonlySet<number>>;

export interface ReplaceSpec extends PluginSpec {
  core: Replacer;
  /** Vite cuts scripts and styles out of such files, and passes them through `transform` once more. */
  inMarkup: RulesInsideValues;
}

/** `createMoreHooks` is for a wing with further output files to search. */
export function createReplaceSpec(
  replacer: Replacer,
  createMoreHooks: (build: Build, checks: BuildChecks | undefined) => Hooks,
): ReplaceSpec {
  const { options, matcher, filter } = replacer;
  const { phase = 'auto' } = options;
  const emitWarnings = warnOnce(options.warnings);
  const inMarkup: RulesInsideValues = new Map();

  function createHooks(build: Build): BuildHooks {
    const { host } = build;
    const notes = createModuleNotes<ReplaceNote>(() => `replace:${replacer.identity()}`);
    const checks = build.checks && createBuildChecks(replacer, build.checks, build, phase !== 'chunks');
    const earlyIds =
      build.isCopy && phase !== 'chunks'
        ? joinPatterns([host.earlyIds, replacer.hasText && host.compiledIds])
        : undefined;
    const markupRules = (id: string) => inMarkup.get(host.markupFileOf?.(id) ?? '');
    let hadModulePass = false;

    /** Old Rollup will not show the chunk pass an excluded module's code, so its keys are noted now. */
    function noteExcluded(context: Context, code: string, id: string) {
      const excludedRules = [...new Set(matcher.find(code).map(({ rule }) => rule.index))];
      return notes.attach(context, id, null, excludedRules.length > 0 ? { excludedRules } : undefined);
    }

    const replaceInModule: Transform = function (code, id, meta) {
      hadModulePass = true;
      // Most modules end here. One with a query may hold its text in an escaped form.
      if (!id.includes('?') && !matcher.mayMatchInside(code)) return notes.attach(this, id, null, undefined);
      const request = isVirtual(id) ? undefined : host.describe(this, code, id, meta);
      if (!request) return null;
      if (phase === 'auto' && filter.excludes(id, request.ignoresQuery) && !hasModuleMeta(this)) {
        return noteExcluded(this, code, id);
      }
      const seen = markupRules(id);
      const isMarkup = host.isMarkup?.(id, code);
      if (isMarkup) inMarkup.set(id, new Set());
      const skips = seen && ((rule: Rule) => seen.has(rule.index) || matchesOnce(rule));

      return andThen(replacer.replaceIn(request, skips), (changes) => {
        if (!changes) return notes.attach(this, id, null, undefined);
        const output =
          toNativeResult(this, replacer, build, request, changes, meta) ??
          toResult(this, replacer, build, request, changes);
        const isNoted = !request.wrap && (phase === 'auto' || isMarkup);
        const matchesInsideValues = isNoted ? findMatchesInsideValues(matcher, changes, request.code) : [];
        if (isMarkup) inMarkup.set(id, new Set(matchesInsideValues.map(({ rule }) => rule)));
        const result = notes.attach(
          this,
          id,
          output,
          matchesInsideValues.length > 0 ? { matchesInsideValues } : undefined,
        );
        return checks?.recordModule(this, request, changes, result) ?? result;
      });
    };

    const moduleHooks: Hooks = {
      buildStart() {
        hadModulePass = true;
        emitWarnings(this);
      },
      transform(code, id, meta) {
        return earlyIds?.test(id) ? null : replaceInModule.call(this, code, id, meta);
      },
    };
    const chunkHooks = createChunkHooks(replacer, build, {
      checks,
      emitWarnings,
      hadModulePass: () => hadModulePass,
      noteOf: notes.read,
      wasSearchedBefore: (id, rule) => Boolean(host.isFinishedText?.(id) || markupRules(id)?.has(rule.index)),
    });
    const parts = [
      phase === 'chunks' ? {} : moduleHooks,
      phase === 'modules' ? {} : chunkHooks,
      createWatchHooks(replacer, build),
      createMoreHooks(build, checks),
      checks?.hooks ?? {},
    ];
    return {
      hooks: parts.reduce(joinHooks),
      words: matcher.words,
      early: earlyIds && {
        ids: earlyIds,
        handler(code, id, meta) {
          return earlyIds.test(id) ? replaceInModule.call(this, code, id, meta) : null;
        },
      },
    };
  }

  return { core: replacer, createHooks, inMarkup };
}
