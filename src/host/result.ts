import type { Changes } from '../checks/findings.js';
import type { Core } from './instance.js';
import { applyEdits, applyTo } from '../utils/edits.js';
import type { Build, HookResult } from './hooks.js';
import { type Context, isRolldown, keepOutOfCache, mapOptionsFor } from './context.js';
import type { Request, TransformMeta } from './host.js';

/** Rolldown 1.5's own magic-string gives wrong positions for code with one of these. */
const MISCOUNTED = /\r(?!\n)|[\u2028\u2029\p{Surrogate}]/u;

/** What a transform hands back for the core's changes: the code and map that magic-string makes of them. */
export function toResult(
  context: Context,
  { options }: Core,
  { host, wantsMap, isExclusive }: Build,
  request: Request,
  { edits, isLive }: Changes,
  meta?: TransformMeta,
): HookResult {
  if (isLive) {
    keepOutOfCache(context);
    request.onLive?.();
  }
  if (request.wrap) return request.wrap(edits);
  const mapOptions = wantsMap ? options.mapOptions : undefined;
  // Rolldown's own implementation makes the map without passing it through JavaScript.
  const native =
    mapOptions?.hires === 'boundary' &&
    isRolldown(context) &&
    isExclusive &&
    !host.isDevServer &&
    !MISCOUNTED.test(request.code) &&
    !edits.some(({ text }) => MISCOUNTED.test(text)) &&
    meta?.magicString;
  if (native) return { code: applyTo(native, edits) };
  return applyEdits(request.code, edits, mapOptions && mapOptionsFor(context, mapOptions, host.isDevServer));
}
