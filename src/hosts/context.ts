import type { SourceMapPayload } from 'node:module';
import type { HookOutput, Position } from '../../types/api.cjs';
import type { MapOptions } from '../edit/apply.js';
import type { MaybePromise } from '../promise.js';
import { displayPosition } from '../text/position.js';
import type { ViteEnvironment } from './vite/types.js';

export interface ModuleInfo {
  code?: string | null;
  meta?: Record<string, unknown>;
}

/** A hook's `this`. Everything is optional: old hosts lack parts of it, and wrappers pass none. */
export interface HostContext {
  meta?: { rollupVersion?: string; rolldownVersion?: string; viteVersion?: string };
  environment?: ViteEnvironment;
  cache?: { has(key: string): boolean };
  warn?(log: { message: string; id?: string; loc?: Position }): void;
  info?(message: string): void;
  emitFile?(file: { type: 'asset'; fileName: string; source: string | Uint8Array }): unknown;
  getCombinedSourcemap?(): SourceMapPayload;
  parse?(code: string, options?: object): unknown;
  getModuleInfo?(id: string): ModuleInfo | null;
  getModuleIds?(): Iterable<string>;
}

export type Context = HostContext | undefined;

export interface TransformMeta {
  moduleType?: string;
}

export type HookResult = (HookOutput & { meta?: Record<string, unknown> }) | null;

export type Transform = (
  this: Context,
  code: string,
  id: string,
  meta?: TransformMeta,
) => MaybePromise<HookResult>;

export interface Chunk {
  fileName: string;
  modules?: Record<string, { code?: string | null; renderedLength?: number }>;
}

export interface OutputOptions {
  sourcemap?: unknown;
  dir?: string;
  banner?: unknown;
  intro?: unknown;
  outro?: unknown;
  footer?: unknown;
}

export type Bundle = Record<
  string,
  Chunk & { code?: string; source?: string | Uint8Array; preliminaryFileName?: string }
>;

/** Rolldown and Vite 8 also report a `rollupVersion`, so it cannot tell them from Rollup. */
export function isRolldown(context: Context): boolean {
  return context?.meta?.rolldownVersion !== undefined;
}

export function isVite(context: Context): boolean {
  return context?.environment !== undefined || context?.meta?.viteVersion !== undefined;
}

export function isDevServer(context: Context): boolean {
  return context?.environment?.config.command === 'serve';
}

export function isRollupBefore(context: Context, major: number, minor = 0): boolean {
  const version = context?.meta?.rollupVersion;
  if (version === undefined) return false;
  const [hostMajor = 0, hostMinor = 0] = version.split('.').map(Number);
  return hostMajor < major || (hostMajor === major && hostMinor < minor);
}

/** The options for the map that a hook returns, or nothing when there should be none. */
export function mapOptionsFor(
  context: Context,
  options: MapOptions | undefined,
  isWanted: boolean,
): MapOptions | undefined {
  if (!options || !isWanted) return undefined;
  // A map must count lines as the host that merges it does.
  return {
    ...options,
    countsOnlyLineFeeds: isRollupBefore(context, 5) && !isRolldown(context) && !isDevServer(context),
  };
}

export function warn(context: Context, message: string, position?: Position): void {
  if (!position) return context?.warn?.({ message });
  // Recent Rollup puts the position in front of the message by itself.
  const hostAddsPosition =
    context?.meta !== undefined &&
    !isRolldown(context) &&
    !isDevServer(context) &&
    !isRollupBefore(context, 4, 14);
  context?.warn?.({
    message: hostAddsPosition ? message : `${displayPosition(position)}: ${message}`,
    id: position.file,
    loc: position,
  });
}

export function inform(context: Context, plugin: string, message: string): void {
  if (context?.info) context.info(message);
  // Rollup 1 and 2 have no info level, and their stdout may be the bundle.
  else if (context?.meta) console.warn(`[plugin ${plugin}] ${message}`);
}

/** Rollup transforms a module again on every build once a transform has touched the plugin cache. */
export function keepOutOfCache(context: Context): void {
  if (!isRolldown(context)) context?.cache?.has('uncached');
}

/** Gives a function that emits the warnings at its first call from a real host, and never again. */
export function warnOnce(messages: readonly string[]): (context: Context) => void {
  const pending = [...messages];
  return (context) => {
    if (context?.warn) for (const message of pending.splice(0)) warn(context, message);
  };
}
