import type { MinimalPluginContext as RolldownContext } from 'rolldown';
import type { PluginContextMeta, TransformPluginContext } from 'rollup';
import type { Environment } from 'vite';
import type { Position } from '../../types/api.cjs';
import type { MapOptions } from '../utils/edits.js';
import { displayPosition } from '../utils/position.js';

type Used =
  | 'warn'
  | 'info'
  | 'cache'
  | 'parse'
  | 'resolve'
  | 'emitFile'
  | 'addWatchFile'
  | 'getModuleInfo'
  | 'getModuleIds'
  | 'getCombinedSourcemap';

/** A hook's `this`. Every part is optional: old hosts lack some, and a wrapper may pass none. */
export type Context =
  | (Partial<Pick<TransformPluginContext, Used>> & {
      meta?: Partial<PluginContextMeta & RolldownContext['meta']>;
    })
  | undefined;

/** Vite 6 and later tell a hook which environment it runs for. */
export function environmentOf(context: Context): Environment | undefined {
  return (context as { environment?: Environment } | undefined)?.environment;
}

/** We cannot go by `rollupVersion`, because Rolldown reports one too. */
export function isRolldown(context: Context): boolean {
  return context?.meta?.rolldownVersion !== undefined;
}

/** Vite 5 and 6 give their config hooks no context. */
export function isVite7OrLater(contextOfConfigHook: Context): boolean {
  return contextOfConfigHook?.meta !== undefined;
}

export function isRollupBefore(context: Context, major: number, minor = 0): boolean {
  const version = context?.meta?.rollupVersion;
  if (version === undefined || isRolldown(context)) return false;
  const [hostMajor = 0, hostMinor = 0] = version.split('.').map(Number);
  return hostMajor < major || (hostMajor === major && hostMinor < minor);
}

/** A map must count lines as the tool that merges it does. Rollup before 5 counts only `\n`, and a dev server all. */
export function mapOptionsFor(context: Context, options: MapOptions, isDevServer: boolean): MapOptions {
  return { ...options, countsOnlyLineFeeds: isRollupBefore(context, 5) && !isDevServer };
}

export function warn(context: Context, message: string, position?: Position, isDevServer = false): void {
  if (!position) return context?.warn?.({ message });
  // Rollup puts the position in front of the message by itself from 4.14.
  const hostAddsPosition =
    context?.meta !== undefined && !isRolldown(context) && !isDevServer && !isRollupBefore(context, 4, 14);
  context?.warn?.({
    message: hostAddsPosition ? message : `${displayPosition(position)}: ${message}`,
    id: position.file,
    // The dev server would trace this through the source map, which has been done already.
    ...(!isDevServer && { loc: position }),
  });
}

export function inform(context: Context, plugin: string, message: string): void {
  if (context?.info) context.info(message);
  // Rollup 1 and 2 have no info level, and their stdout may be the bundle.
  else if (context?.meta) console.warn(`[plugin ${plugin}] ${message}`);
}

/** Makes Rollup transform this module again in the next build. It does so once a transform has touched `this.cache`. */
export function keepOutOfCache(context: Context): void {
  if (!isRolldown(context)) context?.cache?.has('uncached');
}

/** Gives the warnings about the options, and empties the list, so that each is given once. */
export function flushWarnings(context: Context, pending: string[]): void {
  if (context?.warn) for (const message of pending.splice(0)) warn(context, message);
}
