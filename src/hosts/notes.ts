import { type Context, type HookResult, isRollupBefore, keepOutOfCache } from './context.js';

/** What a transform tells the later hooks of the same build about one module. Notes must survive JSON. */
export interface ModuleNotes<Note> {
  read(context: Context, id: string): Note | undefined;
  /** Gives the result to return from the transform. */
  attach(context: Context, id: string, result: HookResult, note: Note | undefined): HookResult;
  all(context: Context): [id: string, note: Note][];
}

/** A module's `meta` belongs to one build and is stored in Rollup's cache, which is just what notes need. */
export function hasModuleMeta(context: Context): boolean {
  return context?.getModuleInfo !== undefined && !isRollupBefore(context, 2, 30);
}

export function createModuleNotes<Note>(metaKey: () => string): ModuleNotes<Note> {
  const withoutMeta = new Map<string, Note>();

  function read(context: Context, id: string): Note | undefined {
    if (!hasModuleMeta(context)) return withoutMeta.get(id);
    return context?.getModuleInfo?.(id)?.meta?.[metaKey()] as Note | undefined;
  }

  return {
    read,
    attach(context, id, result, note) {
      if (note === undefined) {
        withoutMeta.delete(id);
        return result;
      }
      if (hasModuleMeta(context)) return result && { ...result, meta: { ...result.meta, [metaKey()]: note } };
      withoutMeta.set(id, note);
      keepOutOfCache(context);
      return result;
    },
    all(context) {
      const ids = hasModuleMeta(context) ? context?.getModuleIds?.() : withoutMeta.keys();
      return [...(ids ?? [])].flatMap((id) => {
        const note = read(context, id);
        return note === undefined ? [] : [[id, note]];
      });
    },
  };
}
