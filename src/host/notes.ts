import type { HookResult } from './hooks.js';
import { type Context, isRollupBefore, keepOutOfCache } from './context.js';

/** A module's `meta` belongs to one build and is stored in Rollup's cache, which is just what notes need. */
export function hasModuleMeta(context: Context): boolean {
  return context?.getModuleInfo !== undefined && !isRollupBefore(context, 2, 30);
}

/** Carries what a transform found to the later hooks of the same build. A note must survive JSON. */
export interface ModuleNotes<Note> {
  /** Gives the result to return from the transform. Each `pass` over a module has a note of its own. */
  attach(context: Context, id: string, result: HookResult, note: Note | undefined, pass?: string): HookResult;
  read(context: Context, id: string): Note[];
  all(context: Context): Note[];
}

export function createModuleNotes<Note>(createKey: () => string): ModuleNotes<Note> {
  const withoutMeta = new Map<string, Record<string, Note>>();
  let key: string | undefined;
  const prefix = () => (key ??= `${createKey()}/`);

  function read(context: Context, id: string): Note[] {
    const meta = hasModuleMeta(context) ? context?.getModuleInfo?.(id)?.meta : withoutMeta.get(id);
    return Object.entries(meta ?? {}).flatMap(([name, note]) => (name.startsWith(prefix()) ? [note] : []));
  }

  return {
    read,
    attach(context, id, result, note, pass = 'listed') {
      if (note === undefined) {
        delete withoutMeta.get(id)?.[prefix() + pass];
        return result;
      }
      if (hasModuleMeta(context))
        return result && { ...result, meta: { ...result.meta, [prefix() + pass]: note } };
      withoutMeta.set(id, { ...withoutMeta.get(id), [prefix() + pass]: note });
      keepOutOfCache(context);
      return result;
    },
    all(context) {
      const ids = hasModuleMeta(context) ? context?.getModuleIds?.() : withoutMeta.keys();
      return [...(ids ?? [])].flatMap((id) => read(context, id));
    },
  };
}
