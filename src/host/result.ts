import { applyEdits, applyTo, type MapOptions } from '../utils/edits.js';
import type { Changes } from './changes.js';
import { isRolldown, keepOutOfCache, mapOptionsFor } from './context.js';
import type { HookResult } from './hooks.js';
import type { Host } from './host.js';
import type { Source } from './source.js';

/** Rolldown 1.5's own magic-string gives wrong positions for code with one of these characters. */
const MISCOUNTED = /\r(?!\n)|[\u2028\u2029\uD800-\uDFFF]/u;

/** Runs the edits through magic-string, and returns the code and the source map as a hook must return them. */
export function applyChanges(
  changes: Changes,
  source: Source,
  host: Host,
  mapOptions: MapOptions | undefined,
): HookResult {
  const { edits, isLive } = changes;
  const { code, context, meta } = source;
  if (isLive && source.kind === 'module') keepOutOfCache(context);
  if (source.wrap) return source.wrap(changes);
  if (!source.wantsMap || !mapOptions) return applyEdits(code, edits);

  // Rolldown offers a magic-string of its own, which makes the map without passing it through JavaScript.
  const native =
    mapOptions.hires === 'boundary' &&
    isRolldown(context) &&
    !host.isShared &&
    !host.isDevServer &&
    !MISCOUNTED.test(code) &&
    !edits.some(({ text }) => MISCOUNTED.test(text)) &&
    meta?.magicString;
  if (native) return { code: applyTo(native, edits) };
  return applyEdits(code, edits, mapOptionsFor(context, mapOptions, host.isDevServer));
}
