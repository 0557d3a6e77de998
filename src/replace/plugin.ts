import { applyEdits } from '../utils/edits.js';
import { isVirtual } from '../utils/files.js';
import type { Module } from '../utils/languages.js';
import { andThen } from '../utils/promise.js';
import type { Replacer } from './instance.js';
import { appliesTo, matchesOnce } from './features/patterns/options.js';
import { positionAt } from '../utils/position.js';
import { createAssetStep } from './features/files/assets.js';
import { type Build, type BuildHooks, type Hooks, joinHooks, type Transform } from '../host/hooks.js';
import { createBuildChecks } from '../checks/index.js';
import { flushWarnings, mapOptionsFor, warn } from '../host/context.js';
import { createHashHooks } from './features/old-hashes.js';
import { createReplacedOnce, type Pass } from './features/once/index.js';
import { toResult } from '../host/result.js';
import { createWatchHooks } from '../watch/index.js';

/** The hooks of `replace` for one build. */
export function createReplaceHooks(replacer: Replacer, build: Build): BuildHooks {
  const { options, matcher, filter } = replacer;
  const { phase = 'auto' } = options;
  const checks = createBuildChecks(replacer, build, phase !== 'chunks');
  const once = createReplacedOnce(replacer, build);
  let hadModulePass = false;

  const transformIn = (pass: Pass): Transform =>
    function (code, id, meta) {
      hadModulePass = true;
      // Most modules end here. One with a query may hold its text in an escaped form.
      if (!id.includes('?') && !matcher.mayMatchInside(code)) return once.noteUnchanged(this, id, pass);
      const request = isVirtual(id) ? undefined : build.host.describe(this, code, id, meta);
      const earlier = request && once.startPass(this, request, pass);
      if (!request || !earlier) return null;

      return andThen(replacer.replaceIn({ ...request, ...earlier }), (changes) => {
        if (!changes) return once.noteUnchanged(this, id, pass);
        const result = toResult(this, replacer, build, request, changes, meta);
        const noted = once.noteChanges(this, request, changes, result, pass);
        return checks.recordModule(this, request, changes, noted, pass);
      });
    };

  const renderChunk: Hooks['renderChunk'] = function (code, chunk, output) {
    // An output plugin has had no earlier hook.
    flushWarnings(this, options.warnings);
    const id = chunk.fileName;
    if (!filter.accepts(id, false)) return null;
    const found = matcher.find(
      code,
      (rule) => appliesTo(rule, id, false) && !(hadModulePass && matchesOnce(rule)),
    );
    const hits =
      phase === 'auto' && found.length > 0
        ? once.dueInChunk(this, { code, chunk, output, hadModulePass }, found)
        : found;
    if (hits.length === 0) return null;

    const module: Module = {
      id,
      code,
      language: 'js',
      ignoresQuery: false,
      locate: (offset) => positionAt(id, code, offset),
      warn: (message, position) => warn(this, message, position),
    };
    const mapOptions = output === undefined || output.sourcemap ? options.mapOptions : undefined;
    return andThen(replacer.replaceHits(module, hits), (changes) => {
      checks.recordOutput(module, changes);
      return applyEdits(code, changes.edits, mapOptions && mapOptionsFor(this, mapOptions, false));
    });
  };

  const moduleHooks: Hooks = {
    buildStart() {
      hadModulePass = true;
      flushWarnings(this, options.warnings);
    },
    transform: transformIn('listed'),
  };
  const hooks = [
    phase === 'chunks' ? {} : moduleHooks,
    phase === 'modules' ? {} : { renderChunk, ...createHashHooks(replacer) },
    createWatchHooks(replacer, build),
    checks.hooks,
  ];
  return {
    hooks: hooks.reduce(joinHooks),
    words: matcher.words,
    early: once.earlyIds && { ids: once.earlyIds, handler: transformIn('early') },
    editAssets: createAssetStep(replacer, build, checks),
    checkOutput: checks.checkOutput,
  };
}
