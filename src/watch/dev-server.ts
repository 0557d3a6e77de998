import type { Plugin, ViteDevServer } from 'vite';
import { pollFile } from './polling.js';
import { trackServer } from '../host/unofficial/vite.js';

/** In milliseconds: the time that Vite's own watcher gets to act on a change first. */
const HEAD_START = 100;

/**
 * Calls `changed` for a change that no restart takes care of. Vite restarts by itself for a file such as `.env`, and
 * a page that reloads into a second restart stays blank.
 */
function followFiles(server: ViteDevServer, files: readonly string[], changed: () => void): void {
  const stops = files.map((file) => pollFile(file, () => setTimeout(() => void afterRestart(), HEAD_START)));
  const isStillRunning = trackServer(server, () => stops.forEach((stop) => stop()));

  async function afterRestart(): Promise<void> {
    if (await isStillRunning()) changed();
  }
}

/**
 * Reloads the page with fresh values when a file of `watch` changes. `isInDependency` tells whether a function
 * gave a value in a pre-bundled dependency: browsers cache those for good, and only a restart renames them.
 */
export function createWatchPlugin(
  name: string,
  files: readonly string[],
  isInDependency: () => boolean,
): Plugin {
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
    name: `${name}:watch`,
    configureServer(server) {
      if (server.config.server.watch === null) return;
      followFiles(server, files, () => refresh(server));
    },
  };
}
