import type { Plugin, ViteDevServer } from 'vite';
import type { Core } from '../core.js';
import { pollFile, watchedFiles } from '../rollup/watch-hooks.js';

/**
 * Reloads the page with fresh values when a file of `watch` changes. `isInDependency` tells whether a function
 * gave a value in a pre-bundled dependency: browsers cache those for good, and only a restart renames them.
 */
export function createWatchPlugin(core: Core, isInDependency: () => boolean): Plugin {
  function refresh(server: ViteDevServer): void {
    // Under `bundledDev` Rolldown keeps the modules, and offers no way to drop them all.
    if (isInDependency() || server.config.experimental.bundledDev)
      return void server.restart().catch((error: Error) => server.config.logger.error(error.message));
    // Vite 5 has one graph and no environments.
    for (const { moduleGraph, hot } of server.environments ? Object.values(server.environments) : [server]) {
      moduleGraph.invalidateAll();
      hot.send({ type: 'full-reload' });
    }
  }

  return {
    name: `${core.name}:watch`,
    configureServer(server) {
      const { config, watcher } = server;
      if (config.server.watch === null) return;
      const stops = watchedFiles(core, config.root).map((file) => pollFile(file, () => refresh(server)));
      // Every version of Vite closes its watcher with the server, and none has an event for that.
      const { close } = watcher;
      watcher.close = () => {
        for (const stop of stops) stop();
        return close.call(watcher);
      };
    },
  };
}
