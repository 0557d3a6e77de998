/** Finds this package's plugins in a bundler's list of plugins, and adds helpers to that list. */
import type { Plugin } from 'rollup';
import type { ResolvedConfig } from 'vite';
import { fingerprintOf } from '../options/fingerprint.js';
import type { Context } from './context.js';
import type { StartedBuild } from './features.js';
import type { HelperPosition } from './hooks.js';
import type { Instance } from './instance.js';
import { insertAfterCompilers } from './unofficial/vite.js';

type Listed = Pick<Plugin, 'api'>;

/**
 * What our plugins carry in `api.substitute`. A user's copy of a plugin, such as `{ ...plugin, enforce: 'pre' }`,
 * carries it too, and so is still recognised. It holds only functions, because Nuxt copies a config deeply.
 */
interface Marks {
  instance(): Instance;
  /** Returns the build that a call with this context belongs to. */
  buildFor(context: Context): StartedBuild;
  /** Set on a stand-in. Returns the plugin as the user listed it. */
  listed?(): Plugin;
  /** Set on the copy that we add to a worker's bundle. Returns the app, if a separate run of Vite makes that bundle. */
  appOfWorker?(): ResolvedConfig | undefined;
}

/** Returns the `api` for one of our plugins, or for a copy of `plugin` with further marks. */
export function apiWith(marks: Partial<Marks>, plugin?: Listed): Plugin['api'] {
  return { ...plugin?.api, substitute: { ...plugin?.api?.substitute, ...marks } };
}

function marksOf(plugin: Listed): Partial<Marks> {
  return plugin.api?.substitute ?? {};
}

/** Returns `undefined` for a plugin that is not ours. The ESM and CJS builds of this package know each other's. */
export function instanceOf(plugin: Listed): Instance | undefined {
  return marksOf(plugin).instance?.();
}

export function instancesIn(plugins: readonly Listed[]): Instance[] {
  return [...new Set(plugins.flatMap((plugin) => instanceOf(plugin) ?? []))];
}

export function buildOf(plugin: Listed, context: Context): StartedBuild | undefined {
  return marksOf(plugin).buildFor?.(context);
}

export function isStandIn(plugin: Listed): boolean {
  return marksOf(plugin).listed !== undefined;
}

/** For a stand-in, returns the plugin as the user listed it. Any other plugin is returned as it is. */
export function listedOf<AnyPlugin extends Listed>(plugin: AnyPlugin): AnyPlugin {
  return (marksOf(plugin).listed?.() as AnyPlugin | undefined) ?? plugin;
}

const ORIGINAL = Symbol.for('rollup-plugin-substitute.original');

/** Marks a hook or filter as ours. The mark is the thing itself, so a wrapper that copies its properties has none. */
export function markOriginal<Marked extends object>(marked: Marked): Marked {
  return Object.assign(marked, { [ORIGINAL]: marked });
}

export function isOriginal(value: unknown): boolean {
  return value != null && (value as { [ORIGINAL]?: unknown })[ORIGINAL] === value;
}

/** A hook is a function, or an object with a `handler`. */
export function handlerOf(hook: unknown): Function | undefined {
  return (hook as { handler?: Function } | undefined)?.handler ?? (hook as Function | undefined);
}

export function filterOf(hook: unknown): unknown {
  return (hook as { filter?: unknown } | undefined)?.filter;
}

export function callHook(hook: unknown, context: Context, args: unknown[]): unknown {
  const handler = handlerOf(hook);
  return handler && Reflect.apply(handler, context, args);
}

/** Returns whether someone has wrapped this hook of ours, or given it a filter. */
export function isWrappedOrFiltered(hook: unknown): boolean {
  return !isOriginal(handlerOf(hook)) || (filterOf(hook) != null && !isOriginal(filterOf(hook)));
}

/** Returns whether something outside our options may keep modules from the plugin. narrowing.ts deals with that. */
export function narrowsModules(plugin: Listed & { transform?: unknown }): boolean {
  return isWrappedOrFiltered(plugin.transform) || isWrappedOrFiltered(listedOf(plugin).transform);
}

/** Returns whether the list holds the instance, and only in forms whose `transform` is wrapped or filtered. */
export function isNarrowedIn(
  plugins: readonly (Listed & { transform?: unknown })[],
  instance: Instance,
): boolean {
  const own = plugins.filter((plugin) => instanceOf(plugin) === instance && plugin.transform);
  return own.length > 0 && own.every(narrowsModules);
}

export function isAddedToWorker(plugin: Listed): boolean {
  return marksOf(plugin).appOfWorker !== undefined;
}

export function appOfWorker(plugin: Listed): ResolvedConfig | undefined {
  return marksOf(plugin).appOfWorker?.();
}

/** Returns a name that no other instance in the list has. It is the same in the next run, which may read our cached notes. */
export function instanceKey(instance: Instance, plugins: readonly Listed[]): string {
  const settingsOf = ({ name, identity, options: { onUnused, forbid, report, workers } }: Instance) =>
    `${name}:${fingerprintOf([identity(), onUnused, forbid, report, workers])}`;
  const settings = settingsOf(instance);
  const alike = instancesIn(plugins).filter((other) => settingsOf(other) === settings);
  return `${settings}:${Math.max(0, alike.indexOf(instance))}`;
}

/** The positions at the end of the list, in their order. */
const FINAL_POSITIONS: readonly HelperPosition[] = ['last', 'edit output', 'read output', 'end'];

const positionOf = (plugin: Listed): HelperPosition => plugin.api?.substitutePosition;

/** Returns whether this is one of our plugins, or a helper of one. */
export function isOurs(plugin: Listed): boolean {
  return instanceOf(plugin) !== undefined || positionOf(plugin) !== undefined;
}

/** Adds a helper to the list. Helpers for the same position stay in the order in which they were added. */
export function insertHelper(list: Plugin[], position: HelperPosition, plugin: Plugin): void {
  const helper = { ...plugin, api: { substitutePosition: position } };
  if (position === 'after compilers') return insertAfterCompilers(list, helper);
  const later = FINAL_POSITIONS.slice(FINAL_POSITIONS.indexOf(position) + 1);
  const next = list.findIndex((other) =>
    position === 'first' ? positionOf(other) !== 'first' : later.includes(positionOf(other)),
  );
  list.splice(next === -1 ? list.length : next, 0, helper);
}
