import type { RenderedChunk } from 'rollup';
import { type Context, inform, isRolldown } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { hasReached } from '../../../host/narrowing.js';
import { isNarrowedIn } from '../../../host/plugin-list.js';
import type { Source } from '../../../host/source.js';
import { isThenable } from '../../../utils/promise.js';
import type { Replacer } from '../../instance.js';
import type { Match } from '../../regexp.js';
import { guardChunk } from './guard.js';
import { type BuildModules, createHistory, type History, type ReplaceNote } from './history.js';
import { layOutChunk } from './layout.js';
import { describeSkips } from './notice.js';
import { findMovedValues, rememberInserted } from './moved-values.js';

interface ModulePass extends Pick<BuildModules, 'wasSearchedBefore'> {
  notesOf(context: Context, id: string): ReplaceNote[];
}

/** Returns the text of an output's `banner`, `intro`, `outro` or `footer`, which may be a function. */
function addonText(addon: unknown, chunk: RenderedChunk): string {
  const text: unknown = typeof addon === 'function' ? addon(chunk) : addon;
  // The bundler calls the function too, and reports a rejection from that call.
  if (isThenable(text)) text.then(undefined, () => {});
  return typeof text === 'string' ? text.trim() : '';
}

/** Returns a function that drops the matches of a chunk which lie inside an inserted value, or in a module that is off limits. */
export function createChunkGuard(build: Build<Replacer>, modulePass: ModulePass) {
  const { instance: replacer, host } = build;
  const { options } = replacer;
  // In Rolldown a history may look at every module of the build, so the chunks of an output share one.
  const histories = new WeakMap<object, History>();
  let hasInformed = false;
  let hasRecalled = false;

  /** Rollup skips `transform` for a cached module, so only its note tells of its values. Rolldown has no cache. */
  function recallCached(context: Context): void {
    hasRecalled = true;
    for (const id of (!isRolldown(context) && context?.getModuleIds?.()) || []) {
      const inside = modulePass.notesOf(context, id).flatMap((note) => note.matchesInsideValues ?? []);
      if (inside.length > 0) rememberInserted(build, id, inside);
    }
  }

  function historyOf(context: Context, output: object = {}): History {
    if (histories.has(output)) return histories.get(output)!;
    const isNarrowed = host.hasSeenModules && isNarrowedIn(host.plugins(), replacer);
    const history = createHistory(replacer, {
      hadModulePass: host.hasSeenModules,
      keepsQuery: !host.vite && context?.meta !== undefined,
      wasTurnedAway: (id) => isNarrowed && !hasReached(build, context, id),
      notesOf: (id) => modulePass.notesOf(context, id),
      codeOf: (id) => context?.getModuleInfo?.(id)?.code ?? undefined,
      wasSearchedBefore: modulePass.wasSearchedBefore,
      movedTo: (id, search) => (host.hasSeenModules ? [...findMovedValues(build, id, search).values()] : []),
      inlinedFrom: () => (isRolldown(context) && context?.getModuleIds?.()) || [],
    });
    if (isRolldown(context)) histories.set(output, history);
    return history;
  }

  return ({ context, code, rendered: call }: Source, matches: Match[]): Match[] => {
    const { chunk, output } = call!;
    const rendered = Object.entries(chunk.modules ?? {})
      .filter(([, module]) => module.renderedLength !== 0)
      .map(([id, module]) => ({ id, code: module.code?.trim() }));
    const modules = layOutChunk(code, rendered, (name) => addonText(output?.[name], chunk));
    if (!hasRecalled) recallCached(context);
    const history = historyOf(context, output);
    const skips = guardChunk(history, code, modules, matches);
    const notice =
      options.phase === undefined && !hasInformed && describeSkips(skips, history, replacer.rules);
    if (notice) {
      hasInformed = true;
      inform(context, 'replace', notice);
    }
    const skipped = new Set(skips.flatMap((skip) => skip.matches));
    return matches.filter((match) => !skipped.has(match));
  };
}
