import type { Changes } from '../checks/findings.js';
import { applyEdits, applyTo, editedText } from '../edit/apply.js';
import type { HookOutput } from '../../types/api.cjs';
import type { Build, Core, HookResult } from './build.js';
import { type Context, isRolldown, keepOutOfCache, mapOptionsFor } from './context.js';
import type { Request, TransformMeta } from './host.js';

/** Whether the hooks run in a Rolldown build, which wants a map of the usual resolution. */
function rolldownNeedsMap(context: Context, { options }: Core, build: Build): boolean {
  return (
    isRolldown(context) &&
    build.isCopy &&
    !build.host.isDevServer &&
    build.wantsMap &&
    options.mapOptions?.hires === 'boundary'
  );
}

/** Rolldown's own magic-string makes the map without passing it through JavaScript. Nothing where it cannot serve. */
export function toNativeResult(
  context: Context,
  core: Core,
  build: Build,
  request: Request,
  changes: Changes,
  meta: TransformMeta | undefined,
): HookResult {
  const magicString = rolldownNeedsMap(context, core, build) && !request.wrap && meta?.magicString;
  return magicString ? { code: applyTo(magicString, changes.edits) } : null;
}

/** What a transform hands back for the core's changes. */
export function toResult(
  context: Context,
  { options }: Core,
  build: Build,
  request: Request,
  changes: Changes,
): HookOutput {
  if (changes.isLive) {
    keepOutOfCache(context);
    request.onLive?.();
  }
  if (request.wrap) return request.wrap(changes.edits);
  const mapOptions = build.wantsMap ? options.mapOptions : undefined;
  return applyEdits(
    request.code,
    changes.edits,
    mapOptions && mapOptionsFor(context, mapOptions, build.host.isDevServer),
  );
}

/**
 * Rolldown prints the code anew, so spaces after a value that is shorter than its key never reach the output.
 * They keep every position where it was, which spares the map. Nothing where this cannot be done.
 */
export function toPaddedResult(
  context: Context,
  core: Core,
  build: Build,
  code: string,
  { edits }: Changes,
): HookResult {
  if (
    !rolldownNeedsMap(context, core, build) ||
    edits.some(({ start, end, text }) => text.length > end - start || /[\u2028\u2029]/.test(text))
  )
    return null;
  return {
    code: editedText(
      code,
      edits.map(({ start, end, text }) => ({ start, end, text: text.padEnd(end - start) })),
    ),
    map: null,
  };
}
