import type { Plugin } from 'rollup';
import type { Core } from './instance.js';
import { createFingerprint } from '../options/fingerprint.js';
import type { Build, BuildHooks, Hooks } from './hooks.js';
import type { Context } from './context.js';

/** A plugin's `api.substitute`. Not for outside use. It holds only functions, since Nuxt copies a config deeply. */
export interface PluginApi {
  getCore(): Core;
  createHooks(build: Build): BuildHooks;
  /** While `call` runs, and later for this context, the listed plugin's hooks do the work of these. */
  callFor(hooks: Hooks, context: Context, call: () => unknown): unknown;
  /** Set on a stand-in: the plugin as it was listed. */
  getListed?(): Plugin;
}

export function apiOf<Api extends PluginApi = PluginApi>(plugin: Pick<Plugin, 'api'>): Api | undefined {
  return plugin.api?.substitute;
}

/** Also for a copy that a user has made of the plugin, and for another copy of this package. */
export function coreOf(plugin: Pick<Plugin, 'api'>): Core | undefined {
  return apiOf(plugin)?.getCore?.();
}

export function coresIn(plugins: readonly Pick<Plugin, 'api'>[]): Core[] {
  return [...new Set(plugins.flatMap((plugin) => coreOf(plugin) ?? []))];
}

/** Tells a plugin from every other in its build, and is the same in the next run, which may get its cached notes. */
export function instanceKey(core: Core, plugins: readonly Pick<Plugin, 'api'>[]): string {
  const settingsOf = ({ name, identity, options: { onUnused, forbid, report, workers } }: Core) =>
    `${name}:${createFingerprint(() => [identity(), onUnused, forbid, report, workers])()}`;
  const settings = settingsOf(core);
  const alike = coresIn(plugins).filter((other) => settingsOf(other) === settings);
  return `${settings}:${Math.max(0, alike.indexOf(core))}`;
}
