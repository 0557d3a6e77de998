import { normalizePath } from '@rollup/pluginutils';
import type { Plugin, ViteDevServer } from 'vite';
import type { Core } from '../rollup/build.js';
import { watchedFiles } from '../rollup/watch-hooks.js';

/** Several events come for one save. */
const SETTLE_TIME = 30;

/**
 * Reloads the page with fresh values when a file of `watch` changes. `isInDependency` tells whether a function
 * gave a value in a pre-bundled dependency: browsers cache those for good, and only a restart renames them.
 */
export function createWatchPlugin(core: Core, isInDependency: () => boolean): Plugin {
  function refresh(server: ViteDevServer): void {
    if (isInDependency())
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
      const files = watchedFiles(core, server.config.root).map(normalizePath);
      let timer: NodeJS.Timeout | undefined;
      server.watcher.add(files).on('all', (_event, file) => {
        if (!files.includes(normalizePath(file))) return;
        clearTimeout(timer);
        timer = setTimeout(refresh, SETTLE_TIME, server).unref();
      });
    },
  };
}
