import type { Changes } from '../../../checks/findings.js';
import { editedText } from '../../../utils/edits.js';
import type { ReplaceNote } from './history.js';
import { findMatchesInsideValues } from './inside-values.js';
import type { Hit } from '../../regexp.js';
import type { EarlierPass, Replacer } from '../../instance.js';
import { joinPatterns } from '../../../utils/search.js';
import type { Build, HookResult } from '../../../host/hooks.js';
import { type Chunk, createChunkGuard } from './chunk-pass.js';
import type { Context } from '../../../host/context.js';
import type { Request } from '../../../host/host.js';
import { createModuleNotes, hasModuleMeta } from '../../../host/notes.js';

/** A module may be searched before every other plugin, and where the plugin is listed. */
export type Pass = 'early' | 'listed';

/** Keeps each pass over a text from replacing inside the values that an earlier one has inserted. */
export interface ReplacedOnce {
  /** The modules that get the early pass. */
  earlyIds: RegExp | undefined;
  /** Nothing when the module is not due in this pass. */
  startPass(context: Context, request: Request, pass: Pass): EarlierPass | undefined;
  noteUnchanged(context: Context, id: string, pass: Pass): HookResult;
  noteChanges(
    context: Context,
    request: Request,
    changes: Changes,
    result: HookResult,
    pass: Pass,
  ): HookResult;
  dueInChunk(context: Context, chunk: Chunk, hits: Hit[]): Hit[];
}

/** Any file but a plain script. `text()` must see it before a compiler turns its markup or data into strings. */
const MAY_BE_COMPILED = /^[^?]*\.(?![cm]?[jt]s$)[^./\\?]+$/;

export function createReplacedOnce(replacer: Replacer, build: Build): ReplacedOnce {
  const { options, matcher, filter, insideMarkup } = replacer;
  const { phase = 'auto' } = options;
  const { host } = build;
  const notes = createModuleNotes<ReplaceNote>(() => `replace:${replacer.identity()}`);
  const earlyIds =
    build.isExclusive && phase !== 'chunks'
      ? joinPatterns([host.earlyIds, replacer.hasText && MAY_BE_COMPILED])
      : undefined;
  /** By id, what the early pass has made of a module. */
  const earlyResults = new Map<string, Pick<EarlierPass, 'insideValues'> & { code: string }>();
  const insideFileOf = (id: string) => insideMarkup.get(host.markupFileOf?.(id) ?? '');

  return {
    earlyIds,
    startPass(context, { id, code, ignoresQuery }, pass) {
      const isEarlyId = earlyIds?.test(id) ?? false;
      if (pass === 'early' ? !isEarlyId : isEarlyId && host.earlyIds?.test(id)) return undefined;
      if (phase === 'auto' && !hasModuleMeta(context) && filter.excludes(id, ignoresQuery)) {
        // Rollup before 2.30 will not show the chunk pass an excluded module's code, so its keys are noted now.
        const excludedRules = [...new Set(matcher.find(code).map(({ rule }) => rule.index))];
        const note = excludedRules.length > 0 ? { excludedRules } : undefined;
        return void notes.attach(context, id, null, note, pass);
      }
      if (pass === 'early' || !isEarlyId) {
        if (host.isMarkup?.(id, code)) insideMarkup.set(id, []);
        return { insideValues: insideFileOf(id) };
      }
      // This second pass is for the keys that other plugins have added since.
      const early = earlyResults.get(id);
      return early?.code === code ? undefined : { insideValues: early?.insideValues, mayBeCompiled: true };
    },
    noteUnchanged(context, id, pass) {
      if (pass === 'early') earlyResults.delete(id);
      return notes.attach(context, id, null, undefined, pass);
    },
    noteChanges(context, { id, code, wrap }, changes, result, pass) {
      const isMarkup = host.isMarkup?.(id, code);
      const isNoted = !wrap && (phase === 'auto' || isMarkup || pass === 'early');
      const insideValues = isNoted ? findMatchesInsideValues(matcher, changes, code) : [];
      if (isMarkup) insideMarkup.set(id, [...(insideMarkup.get(id) ?? []), ...insideValues]);
      if (pass === 'early' && !wrap)
        earlyResults.set(id, { insideValues, code: editedText(code, changes.edits) });
      const note = insideValues.length > 0 ? { matchesInsideValues: insideValues } : undefined;
      return notes.attach(context, id, result, note, pass);
    },
    dueInChunk: createChunkGuard(replacer, host, {
      notesOf: notes.read,
      wasSearchedBefore: (id, { index }) =>
        Boolean(host.isFinishedText?.(id) || insideFileOf(id)?.some(({ rule }) => rule === index)),
    }),
  };
}
