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

  function all(context: Context): Note[] {
    const ids = hasModuleMeta(context) ? context?.getModuleIds?.() : withoutMeta.keys();
    return [...(ids ?? [])].flatMap((id) => read(context, id) ?? []);
  }

  return { read, attach, all };
}
