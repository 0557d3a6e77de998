import type { NormalizedOutputOptions, RenderedChunk } from 'rollup';
import { applyEdits } from '../edit/apply.js';
import type { Module } from '../module.js';
import { andThen, isThenable } from '../promise.js';
import { guardChunk } from '../replace/chunks/guard.js';
import {
  type BuildModules,
  createHistory,
  type History,
  type ReplaceNote,
} from '../replace/chunks/history.js';
import { layOutChunk } from '../replace/chunks/layout.js';
import { describeSkips } from '../replace/chunks/notice.js';
import type { Replacer } from '../replace/replacer.js';
import { appliesTo, matchesOnce } from '../replace/rules.js';
import type { Hit } from '../replace/regexp.js';
import type { Build, Hooks } from './build.js';
import type { BuildChecks } from './check-hooks.js';
import { type Context, inform, isRolldown, mapOptionsFor, warn } from './context.js';
import { createHashHooks } from './hash-hooks.js';

interface ModulePass extends Pick<BuildModules, 'wasSearchedBefore'> {
  checks: BuildChecks | undefined;
  emitWarnings(context: Context): void;
  hadModulePass(): boolean;
  noteOf(context: Context, id: string): ReplaceNote | undefined;
}

function addonText(addon: unknown, chunk: RenderedChunk): string {
  const text: unknown = typeof addon === 'function' ? addon(chunk) : addon;
  // The host has its own call, and reports a rejection from there.
  if (isThenable(text)) text.then(undefined, () => {});
  return typeof text === 'string' ? text.trim() : '';
}

function describeChunk(context: Context, id: string, code: string): Module {
  return {
    id,
    code,
    language: 'js',
    ignoresQuery: false,
    warn: (message, position) => warn(context, message, position),
  };
}

export function createChunkHooks(replacer: Replacer, { host }: Build, modulePass: ModulePass): Hooks {
  const { options, matcher, filter } = replacer;
  // In Rolldown a history may look at every module of the build, so the chunks of an output share one.
  const histories = new WeakMap<object, History>();
  let hasInformed = false;

  function historyOf(context: Context, output: object = {}): History {
    if (histories.has(output)) return histories.get(output)!;
    const history = createHistory(replacer, {
      hadModulePass: modulePass.hadModulePass(),
      ignoresQuery: host.ignoresQuery || context?.meta === undefined,
      noteOf: (id) => modulePass.noteOf(context, id),
      codeOf: (id) => context?.getModuleInfo?.(id)?.code ?? undefined,
      wasSearchedBefore: modulePass.wasSearchedBefore,
      inlinedFrom: () => (isRolldown(context) && context?.getModuleIds?.()) || [],
    });
    if (isRolldown(context)) histories.set(output, history);
    return history;
  }

  function withoutGuarded(
    context: Context,
    code: string,
    chunk: RenderedChunk,
    output: NormalizedOutputOptions | undefined,
    hits: Hit[],
  ): Hit[] {
    const rendered = Object.entries(chunk.modules ?? {})
      .filter(([, module]) => module.renderedLength !== 0)
      .map(([id, module]) => ({ id, code: module.code?.trim() }));
    const modules = layOutChunk(code, rendered, (name) => addonText(output?.[name], chunk));
    const history = historyOf(context, output);
    const skips = guardChunk(history, code, modules, hits);
    const notice =
      options.phase === undefined && !hasInformed && describeSkips(skips, history, options.rules);
    if (notice) {
      hasInformed = true;
      inform(context, 'replace', notice);
    }
    const skipped = new Set(skips.flatMap((skip) => skip.hits));
    return hits.filter((hit) => !skipped.has(hit));
  }

  return {
    ...createHashHooks(replacer),
    renderChunk(code, chunk, output) {
      // An output plugin has had no earlier hook.
      modulePass.emitWarnings(this);
      const { fileName } = chunk;
      if (!filter.accepts(fileName, false)) return null;
      const hadModulePass = modulePass.hadModulePass();
      const found = matcher.find(
        code,
        (rule) => appliesTo(rule, fileName, false) && !(hadModulePass && matchesOnce(rule)),
      );
      const isGuarded = (options.phase ?? 'auto') === 'auto' && found.length > 0;
      const hits = isGuarded ? withoutGuarded(this, code, chunk, output, found) : found;
      if (hits.length === 0) return null;

      const module = describeChunk(this, fileName, code);
      const mapOptions = output === undefined || output.sourcemap ? options.mapOptions : undefined;
      return andThen(replacer.replaceHits(module, hits), (changes) => {
        modulePass.checks?.recordOutput(module, changes);
        return applyEdits(code, changes.edits, mapOptions && mapOptionsFor(this, mapOptions, false));
      });
    },
  };
}
