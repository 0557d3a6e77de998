/**
 * A note carries what `transform` found in a module to a later hook of the same build. It is kept in the module's
 * `meta`, which belongs to one build, and which Rollup restores from its cache when it skips `transform`.
 */
import { type Context, isRollupBefore, keepOutOfCache } from './context.js';
import type { HookResult } from './hooks.js';
import type { Source } from './source.js';

/** Rollup has had `meta` since 2.30. Before that, notes are kept in a map and their modules out of the cache. */
export function hasModuleMeta(context: Context): boolean {
  return context?.getModuleInfo !== undefined && !isRollupBefore(context, 2, 30);
}

/** A module has one note for each position at which it is transformed. A note must survive JSON. */
export interface ModuleNotes<Note> {
  /** Returns `result` with the note in it. `transform` must return that. `author` tells apart several writers. */
  attach(module: Source, result: HookResult, note: Note, author?: string): HookResult;
  /** Drops the note from an earlier transform of the module. */
  forget(module: Source): void;
  read(context: Context, id: string): Note[];
  all(context: Context): Note[];
}

/** `createKey` names these notes among those of other instances and features. It is called at the first need. */
export function createModuleNotes<Note>(createKey: () => string): ModuleNotes<Note> {
  const withoutMeta = new Map<string, Record<string, Note>>();
  let key: string | undefined;
  const prefix = () => (key ??= `${createKey()}/`);
  const nameFor = ({ position }: Source, author = '') => `${prefix()}${author}:${position}`;

  function read(context: Context, id: string): Note[] {
    const meta = hasModuleMeta(context) ? context?.getModuleInfo?.(id)?.meta : withoutMeta.get(id);
    return Object.entries(meta ?? {}).flatMap(([name, note]) => (name.startsWith(prefix()) ? [note] : []));
  }

  return {
    read,
    attach(module, result, note, author) {
      const { context, id } = module;
      const entry = { [nameFor(module, author)]: note };
      if (hasModuleMeta(context)) return result && { ...result, meta: { ...result.meta, ...entry } };
      withoutMeta.set(id, { ...withoutMeta.get(id), ...entry });
      keepOutOfCache(context);
      return result;
    },
    forget(module) {
      delete withoutMeta.get(module.id)?.[nameFor(module)];
    },
    all(context) {
      const ids = hasModuleMeta(context) ? context?.getModuleIds?.() : withoutMeta.keys();
      return [...(ids ?? [])].flatMap((id) => read(context, id));
    },
  };
}
