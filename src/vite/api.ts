import type { Plugin, ResolvedConfig } from 'vite';
import type { Core } from '../rollup/build.js';

/** How plugins of this package recognise each other in a Vite config. Not for outside use. */
export interface SubstituteApi {
  /** A function, since Nuxt and Nitro copy a config deeply, plugins and all. */
  getCore(): Core;
  /** Set on the copies that this package adds to worker bundles. `app` is as in `forWorker`. */
  added?: { app: ResolvedConfig | undefined };
  /** The plugins to add to a worker bundle. `app` is for one that a separate run of Vite makes. */
  forWorker(listed: Plugin, app?: ResolvedConfig): Plugin[];
}

export function apiOf(plugin: Pick<Plugin, 'api'>): SubstituteApi | undefined {
  return plugin.api?.substitute;
}

export function without(plugin: Plugin, hooks: readonly string[]): Plugin {
  return {
    ...Object.fromEntries(Object.entries(plugin).filter(([name]) => !hooks.includes(name))),
    name: plugin.name,
  };
}
