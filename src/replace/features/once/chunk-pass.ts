import type { NormalizedOutputOptions, RenderedChunk } from 'rollup';
import { isThenable } from '../../../utils/promise.js';
import { guardChunk } from './guard.js';
import { type BuildModules, createHistory, type History, type ReplaceNote } from './history.js';
import { layOutChunk } from './layout.js';
import { describeSkips } from './notice.js';
import type { Hit } from '../../regexp.js';
import type { Replacer } from '../../instance.js';
import { type Context, inform, isRolldown } from '../../../host/context.js';
import type { Host } from '../../../host/host.js';

/** The arguments of `renderChunk`. */
export interface Chunk extends Pick<BuildModules, 'hadModulePass'> {
  code: string;
  chunk: RenderedChunk;
  output: NormalizedOutputOptions | undefined;
}

interface ModulePass extends Pick<BuildModules, 'wasSearchedBefore'> {
  notesOf(context: Context, id: string): ReplaceNote[];
}

function addonText(addon: unknown, chunk: RenderedChunk): string {
  const text: unknown = typeof addon === 'function' ? addon(chunk) : addon;
  // The host has its own call, and reports a rejection from there.
  if (isThenable(text)) text.then(undefined, () => {});
  return typeof text === 'string' ? text.trim() : '';
}

/** Gives a function that drops the hits which lie inside an inserted value, or in a module that is off limits. */
export function createChunkGuard(replacer: Replacer, host: Host, modulePass: ModulePass) {
  const { options } = replacer;
  // In Rolldown a history may look at every module of the build, so the chunks of an output share one.
  const histories = new WeakMap<object, History>();
  let hasInformed = false;

  function historyOf(context: Context, hadModulePass: boolean, output: object = {}): History {
    if (histories.has(output)) return histories.get(output)!;
    const history = createHistory(replacer, {
      hadModulePass,
      ignoresQuery: host.ignoresQuery || context?.meta === undefined,
      notesOf: (id) => modulePass.notesOf(context, id),
      codeOf: (id) => context?.getModuleInfo?.(id)?.code ?? undefined,
      wasSearchedBefore: modulePass.wasSearchedBefore,
      inlinedFrom: () => (isRolldown(context) && context?.getModuleIds?.()) || [],
    });
    if (isRolldown(context)) histories.set(output, history);
    return history;
  }

  return (context: Context, { code, chunk, output, hadModulePass }: Chunk, hits: Hit[]): Hit[] => {
    const rendered = Object.entries(chunk.modules ?? {})
      .filter(([, module]) => module.renderedLength !== 0)
      .map(([id, module]) => ({ id, code: module.code?.trim() }));
    const modules = layOutChunk(code, rendered, (name) => addonText(output?.[name], chunk));
    const history = historyOf(context, hadModulePass, output);
    const skips = guardChunk(history, code, modules, hits);
    const notice =
      options.phase === undefined && !hasInformed && describeSkips(skips, history, options.rules);
    if (notice) {
      hasInformed = true;
      inform(context, 'replace', notice);
    }
    const skipped = new Set(skips.flatMap((skip) => skip.hits));
    return hits.filter((hit) => !skipped.has(hit));
  };
}
