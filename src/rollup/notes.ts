import type { HookResult } from './build.js';
import { type Context, isRollupBefore, keepOutOfCache } from './context.js';

/** A module's `meta` belongs to one build and is stored in Rollup's cache, which is just what notes need. */
export function hasModuleMeta(context: Context): boolean {
  return context?.getModuleInfo !== undefined && !isRollupBefore(context, 2, 30);
}

/** Carries what a transform found to the later hooks of the same build. A note must survive JSON. */
export function createModuleNotes<Note>(metaKey: () => string) {
  const withoutMeta = new Map<string, Note>();

  function read(context: Context, id: string): Note | undefined {
    if (!hasModuleMeta(context)) return withoutMeta.get(id);
    return context?.getModuleInfo?.(id)?.meta?.[metaKey()];
  }

  /** Gives the result to return from the transform. */
  function attach(context: Context, id: string, result: HookResult, note: Note | undefined): HookResult {
    if (note === undefined) {
      withoutMeta.delete(id);
      return result;
    }
    if (hasModuleMeta(context)) return result && { ...result, meta: { ...result.meta, [metaKey()]: note } };
    withoutMeta.set(id, note);
    keepOutOfCache(context);
    return result;
  }

  /** With those that other plugins have left under a longer key. */
  function all(context: Context): Note[] {
    if (!hasModuleMeta(context)) return [...withoutMeta.values()];
    return [...(context?.getModuleIds?.() ?? [])]
      .flatMap((id) => Object.entries(context?.getModuleInfo?.(id)?.meta ?? {}))
      .flatMap(([key, note]) => (key.startsWith(metaKey()) ? [note] : []));
  }

  return { read, attach, all };
}
