/**
 * `replace` searches each module, and then each chunk, to catch the keys that later plugins or a banner have added.
 * A chunk also holds the values that were inserted into its modules, and the modules that `exclude` names. This
 * feature keeps the second pass away from both, so that `{ Atlas: 'Atlas Pro' }` never gives `Atlas Pro Pro`.
 *
 * The module pass leaves a note about the matches inside its values (inside-values.ts). The chunk pass reads the
 * notes (chunk-pass.ts). Some modules are searched more than once even before that (module-passes.ts), and some
 * values come back in another module (moved-values.ts).
 */
import type { Changes } from '../../../host/changes.js';
import type { HookResult } from '../../../host/hooks.js';
import { createModuleNotes, hasModuleMeta, type ModuleNotes } from '../../../host/notes.js';
import type { Source } from '../../../host/source.js';
import { findAll, type Match, type ScanOptions } from '../../regexp.js';
import type { ReplaceFeature } from '../../steps.js';
import { createChunkGuard } from './chunk-pass.js';
import type { ReplaceNote } from './history.js';
import { findMatchesInsideValues } from './inside-values.js';
import { createModulePasses } from './module-passes.js';
import { findMovedValues, insertedByBuild, rememberInserted } from './moved-values.js';

export const replacedOnce: ReplaceFeature = {
  attach(inner, build) {
    const { instance: replacer, host } = build;
    const { options, search, filter } = replacer;
    const guardsChunks = (options.phase ?? 'auto') === 'auto';
    const passes = host.vite || inner.earlyIds ? createModulePasses(build, inner.earlyIds) : undefined;
    // Most builds need neither of these, so each is made at its first use.
    let notes: ModuleNotes<ReplaceNote> | undefined;
    let guard: ReturnType<typeof createChunkGuard> | undefined;

    function leaveNote(module: Source, result: HookResult, note: ReplaceNote): HookResult {
      return openNotes().attach(module, result, note);
    }
    const openNotes = () => (notes ??= createModuleNotes(() => `replace:${replacer.identity()}`));

    function findInChunk(chunk: Source, scanOptions: ScanOptions | undefined): Match[] {
      const matches = inner.find(chunk, scanOptions);
      if (!guardsChunks || matches.length === 0) return matches;
      guard ??= createChunkGuard(build, {
        notesOf: openNotes().read,
        wasSearchedBefore: (id, rule) => passes?.wasSearchedBefore(id, rule) ?? false,
      });
      return guard(chunk, matches);
    }

    /** Rollup before 2.30 will not show the chunk pass the code of an excluded module, so we note its keys now. */
    function noteIfExcluded(module: Source): void {
      if (hasModuleMeta(module.context) || !filter.excludes(module)) return;
      const excludedRules = [...new Set(findAll(search, module.code).map(({ rule }) => rule.index))];
      if (excludedRules.length > 0) leaveNote(module, null, { excludedRules });
    }

    function withoutMovedValues({ kind, id, code }: Source, matches: Match[]): Match[] {
      const mayHaveMoved = insertedByBuild.has(build) || host.vite !== undefined;
      if (kind !== 'module' || matches.length === 0 || !mayHaveMoved) return matches;
      const moved = findMovedValues(build, id, () => ({ code, matches }));
      return matches.filter((match) => !moved.has(match));
    }

    function someValue({ edits }: Changes, test: (value: string) => boolean): boolean {
      const values = new Set<string>();
      for (const { text, unescaped = text } of edits) values.add(text).add(unescaped);
      return [...values].some(test);
    }

    return {
      at: passes?.at,
      find(source, scanOptions) {
        if (source.kind === 'chunk') return findInChunk(source, scanOptions);
        if (source.kind === 'module') {
          notes?.forget(source);
          if (guardsChunks && options.exclude) noteIfExcluded(source);
        }
        const find = () => inner.find(source, scanOptions);
        return withoutMovedValues(source, passes ? passes.find(source, find) : find());
      },
      apply(changes, source) {
        const result = inner.apply(changes, source);
        const isSearchedAgain =
          (source.kind === 'module' && guardsChunks) ||
          passes?.comesBack(source) ||
          // Even without a chunk pass, a value may come back in another module.
          (source.kind === 'module' && options.phase === 'modules' && someValue(changes, replacer.mentions));
        if (source.wrap || !isSearchedAgain) return result;
        const inside = someValue(changes, search.mayMatch)
          ? findMatchesInsideValues(search, changes, source.code)
          : [];
        passes?.remember(source, changes, inside);
        if (source.kind !== 'module' || inside.length === 0) return result;
        rememberInserted(build, source.id, inside);
        return leaveNote(source, result, { matchesInsideValues: inside });
      },
    };
  },
};
