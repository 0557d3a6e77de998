import { applyEdits } from '../edit/apply.js';
import type { Edit } from '../edit/edit.js';
import {
  type Context,
  type HookResult,
  isVite,
  keepOutOfCache,
  mapOptionsFor,
  type Transform,
} from '../hosts/context.js';
import type { Build } from '../hosts/definition.js';
import { isVirtual } from '../hosts/ids.js';
import { hasModuleMeta, type ModuleNotes } from '../hosts/notes.js';
import { findOrigins, isPrebundled } from '../hosts/vite/prebundled.js';
import {
  isMarkup,
  isWorkerWrapper,
  isWorkerInDev,
  markupFileOf,
  readRawImport,
} from '../hosts/vite/requests.js';
import { andThen, type MaybePromise } from '../promise.js';
import { findEchoes } from './echoes.js';
import { matchesOnce } from './matcher.js';
import type { Hit } from './search.js';
import {
  appliesTo,
  ignoresQuery,
  type ModuleNote,
  type Replacer,
  substitute,
  toPass,
} from './substitution.js';

const BOM = '\uFEFF';

export function createModulePass(
  replacer: Replacer,
  build: Build,
  notes: ModuleNotes<ModuleNote>,
): Transform {
  const { options, matcher, filter, echoesInMarkup } = replacer;
  const dependsOnPath =
    Boolean(options.include ?? options.exclude) ||
    options.rules.some((rule) => rule.pattern ?? typeof rule.value === 'function');
  const tracksEchoes = options.phase === undefined || options.phase === 'auto';

  function findIn(code: string, id: string, anyQuery: boolean): Hit[] {
    return filter.accepts(id, anyQuery) ? matcher.find(code, (rule) => appliesTo(rule, id, anyQuery)) : [];
  }

  /** Searches a part of the code as a module of its own. */
  function findInPart(code: string, start: number, end: number, id: string): Hit[] {
    const hits = findIn(code.slice(start, end), id, true);
    return hits.map((hit) => ({ ...hit, start: hit.start + start, end: hit.end + start }));
  }

  function replaceHits(
    context: Context,
    id: string,
    code: string,
    hits: readonly Hit[],
    toResult: (edits: Edit[]) => HookResult,
    idAt: (offset: number) => string = () => id,
  ): MaybePromise<HookResult> {
    if (hits.length === 0) {
      return notes.attach(context, id, null, undefined);
    }
    if (hits.some(({ rule }) => typeof rule.value === 'function')) keepOutOfCache(context);
    return andThen(substitute(replacer, context, code, hits, idAt), (edits) => {
      const result = toResult(edits);
      return build.ledger
        ? build.ledger.recordModule(context, id, toPass(code, hits, edits), result)
        : result;
    });
  }

  function applyToModule(context: Context, id: string, code: string, edits: Edit[]): HookResult {
    const result = applyEdits(code, edits, mapOptionsFor(context, options.mapOptions, build.wantsMap));
    const holdsModules = isVite(context) && isMarkup(id, code);
    const echoes = tracksEchoes || holdsModules ? findEchoes(matcher, edits, result.code) : [];
    if (holdsModules) echoesInMarkup.set(id, new Set(echoes.map((echo) => echo.rule)));
    return notes.attach(context, id, result, echoes.length > 0 ? { echoes } : undefined);
  }

  /** Old Rollup will not show the chunk pass this module's code, so its keys are noted now. */
  function notePassedOver(context: Context, code: string, id: string): void {
    const hits = matcher.find(code);
    const passedOver = [...new Set(hits.map(({ rule }) => rule.index))];
    notes.attach(context, id, null, hits.length > 0 ? { passedOver } : undefined);
  }

  function transformForVite(context: Context, code: string, id: string): MaybePromise<HookResult> {
    if (isWorkerWrapper(id) || (!options.workers && isWorkerInDev(id))) return null;
    const apply = (edits: Edit[]) => applyToModule(context, id, code, edits);

    const raw = readRawImport(code, id);
    if (raw) {
      const hits = findInPart(raw.text, raw.text.startsWith(BOM) ? 1 : 0, raw.text.length, id);
      return replaceHits(context, id, raw.text, hits, (edits) => raw.rewrite(edits));
    }

    if (dependsOnPath && isPrebundled(context, id) && matcher.find(code).length > 0) {
      const origins = findOrigins(context, code, id);
      const hits = origins.parts.flatMap(({ start, end, file }) => findInPart(code, start, end, file));
      return replaceHits(context, id, code, hits, apply, origins.fileAt);
    }

    if (isMarkup(id, code)) echoesInMarkup.set(id, new Set());
    const echoing = echoesInMarkup.get(markupFileOf(id) ?? '');
    const hits = findIn(code, id, true).filter(
      ({ rule }) => !echoing || !(echoing.has(rule.index) || matchesOnce(rule)),
    );
    return replaceHits(context, id, code, hits, apply);
  }

  return function transform(code, id) {
    if (isVirtual(id)) return null;
    if (isVite(this)) return transformForVite(this, code, id);
    const anyQuery = ignoresQuery(this);
    if (tracksEchoes && !hasModuleMeta(this) && filter.excludes(id, anyQuery)) {
      notePassedOver(this, code, id);
      return null;
    }
    const hits = findIn(code, id, anyQuery);
    return replaceHits(this, id, code, hits, (edits) => applyToModule(this, id, code, edits));
  };
}
