/**
 * The `watch` option of both plugins names files that the values come from, such as `.env`. When one changes, the
 * bundler's watcher builds again (this file) or the dev server reloads the page (dev-server.ts).
 */
import { resolve } from 'node:path';
import type { Feature } from '../host/features.js';
import type { Instance } from '../host/instance.js';
import { stateOfApp } from '../host/state.js';
import { createWatchPlugin } from './dev-server.js';
import { openSignal, removeSignal } from './polling.js';

/** Holds the instances whose function has given a value in a pre-bundled dependency. */
const createLiveInDependency = () => new Set<Instance>();

export function watchedFiles({ options }: Instance, root: string): string[] {
  return options.watch.map((file) => resolve(root, file));
}

export const watch: Feature = {
  attach(inner, { instance, host }) {
    if (host.isDevServer) {
      return {
        apply(changes, source) {
          if (changes.isLive && source.isPrebundled)
            stateOfApp(host.vite!, createLiveInDependency).add(instance);
          return inner.apply(changes, source);
        },
      };
    }
    // A module that has used a function is never cached, so another build is all that it takes to renew the values.
    const files = watchedFiles(instance, host.root);
    return {
      hooks: {
        buildStart() {
          const signals = this?.meta?.watchMode ? files.map(openSignal) : [];
          for (const path of [...files, ...signals]) this?.addWatchFile?.(path);
        },
        closeWatcher: () => files.forEach(removeSignal),
      },
    };
  },

  vitePlugins({ instance, config }) {
    if (config.command !== 'serve') return [];
    const isInDependency = () => stateOfApp(config, createLiveInDependency).has(instance);
    return [createWatchPlugin(instance.name, watchedFiles(instance, config.root), isInDependency)];
  },
};
