import { type Stats, statSync } from 'node:fs';
import { posix } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { Connect, Plugin, ViteDevServer } from 'vite';
import { createFingerprint } from '../options/fingerprint.js';
import { withoutQuery } from '../files.js';
import { useBeforeFiles } from '../unofficial.js';
import { requestedPath, send } from '../vite/serve.js';
import { type App, type Bundled, bundleTarget } from './bundle.js';
import { hasPlaceholder, missingPlaceholderError, withList } from './precache.js';
import { bundleKey, stemOf, type Target } from './targets.js';
import { createSourceHooks, type Registry } from './transform.js';
import { underBase } from './urls.js';
import { visitApp } from './visit.js';

interface Built extends Bundled {
  startedAt: number;
  stamps: string;
}

function servedPath({ fileName, file }: Target): string {
  return fileName ?? `@worklet/${createFingerprint(() => file)()}/${stemOf(file)}.js`;
}

function statsOf({ sources }: Bundled) {
  return sources.map((source) => statSync(source, { throwIfNoEntry: false }));
}

function stampsOf(allStats: readonly (Stats | undefined)[]): string {
  return allStats.map((stats) => `${stats?.mtimeMs}:${stats?.size}`).join();
}

/** Asks the disk, not the watcher, whose event may come after the browser's request. */
function isFresh(built: Built): boolean {
  const allStats = statsOf(built);
  return (
    stampsOf(allStats) === built.stamps &&
    allStats.every((stats) => !stats || stats.mtimeMs < built.startedAt)
  );
}

export function createServePlugin(app: App): Plugin {
  const { config, options } = app;
  const registry: Registry = new Map();
  const latest = new Map<string, Built>();
  const inProgress = new Map<string, Promise<Built>>();
  let visit: Promise<void> | undefined;
  const targetAt = (path: string) =>
    [...registry.values()].flat().find((target) => servedPath(target) === path);

  /** Reuses an unchanged bundle, since a browser takes any other bytes for a new version. */
  function bundleFor(server: ViteDevServer, target: Target): Built | Promise<Built> {
    const key = bundleKey(target);
    const built = latest.get(key);
    if (built && isFresh(built)) return built;
    const rebuild = async () => {
      const startedAt = Date.now();
      const bundled = await bundleTarget(app, target).finally(() => inProgress.delete(key));
      server.watcher.add(bundled.sources);
      latest.set(key, { ...bundled, startedAt, stamps: stampsOf(statsOf(bundled)) });
      return latest.get(key)!;
    };
    if (!inProgress.has(key)) inProgress.set(key, rebuild());
    return inProgress.get(key)!;
  }

  async function contentAt(server: ViteDevServer, path: string, isServiceWorker: boolean) {
    if (!targetAt(path) && isServiceWorker) await (visit ??= visitApp(server));
    const target = targetAt(path);
    if (target) {
      const { files, entry } = await bundleFor(server, target);
      const code = files.get(entry)!;
      if (!options.precache || target.kind === 'worklet') return code;
      if (hasPlaceholder(code)) return withList(code, []);
      // With several workers, another one may read the list.
      if (!options.filename.includes('[name]')) throw missingPlaceholderError(target);
      return code;
    }
    // A worker that one of the bundles starts.
    return [...latest.values()]
      .find(({ files, entry }) => path !== entry && files.has(path))
      ?.files.get(path);
  }

  const createMiddleware =
    (server: ViteDevServer): Connect.NextHandleFunction =>
    (request, response, next) => {
      const path = requestedPath(request);
      if (path === undefined || (request.method !== 'GET' && request.method !== 'HEAD')) return next();
      // Vite serves an asset that a bundle imports, from its source and with its type.
      const original = [...latest.values()].find(({ originals }) => originals.has(path))?.originals.get(path);
      if (original) {
        request.url = encodeURI(posix.join('/@fs', original));
        return next();
      }
      const isServiceWorker = request.headers['service-worker'] === 'script' || path === options.filename;
      const type =
        /\.[cm]?js$/.test(path) || targetAt(path) || isServiceWorker
          ? { 'Content-Type': 'text/javascript' }
          : {};
      contentAt(server, path, isServiceWorker).then((content) => {
        if (content === undefined) return next();
        send(
          request,
          response,
          { 'Cache-Control': 'no-cache', ...type, ...config.server.headers },
          Buffer.from(content),
        );
      }, next);
    };

  return {
    name: 'service-worker:serve',
    applyToEnvironment: (environment) => environment.config.consumer === 'client',
    ...createSourceHooks(app, registry, (_context, target) => ({
      path: JSON.stringify(underBase(config, target.kind, servedPath(target))),
      isFromRoot: false,
    })),
    configureServer(server) {
      server.watcher.on('unlink', (file) => {
        for (const id of registry.keys()) if (withoutQuery(id) === normalizePath(file)) registry.delete(id);
      });
      server.watcher.on('change', (file) => {
        const isSource = [...latest.values()].some(({ sources }) => sources.includes(normalizePath(file)));
        // A browser looks for a new version when the page loads.
        if (isSource) server.environments.client.hot.send({ type: 'full-reload' });
      });
      return () => useBeforeFiles(server, createMiddleware(server));
    },
  };
}
