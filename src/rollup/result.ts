import type { Changes } from '../checks/findings.js';
import { applyEdits } from '../edit/apply.js';
import type { HookOutput } from '../../types/api.cjs';
import type { Build, Core } from './build.js';
import { type Context, keepOutOfCache, mapOptionsFor } from './context.js';
import type { Request } from './host.js';

/** What a transform hands back for the core's changes. */
export function toResult(
  context: Context,
  { options }: Core,
  build: Build,
  request: Request,
  changes: Changes,
): HookOutput {
  if (changes.isLive) keepOutOfCache(context);
  if (request.wrap) return request.wrap(changes.edits);
  const mapOptions = build.wantsMap ? options.mapOptions : undefined;
  return applyEdits(
    request.code,
    changes.edits,
    mapOptions && mapOptionsFor(context, mapOptions, build.host.isDevServer),
  );
}
