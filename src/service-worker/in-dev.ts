import { type Stats, statSync } from 'node:fs';
import { posix } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { Connect, Plugin, ViteDevServer } from 'vite';
import { fingerprintOf } from '../options/fingerprint.js';
import { isFile, withoutQuery } from '../utils/files.js';
import { useBeforeFiles } from '../host/unofficial/vite.js';
import { requestedPath, send } from '../host/vite/responses.js';
import { type AppSettings, type Bundled, bundleEntry } from './bundle.js';
import { missingPlaceholderError, readsList, withList } from './precache.js';
import { bundleKey, stemOf, type WorkerEntry } from './entries.js';
import { createSourceHooks, type Registry } from './transform.js';
import { underBase } from './urls.js';
import { visitApp } from './visit.js';

interface Built extends Bundled {
  startedAt: number;
  stamps: string;
}

function servedPath({ fileName, file }: WorkerEntry): string {
  return fileName ?? `@worklet/${fingerprintOf(file)}/${stemOf(file)}.js`;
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

/**
 * A `sw.js` beside the page has the same URL as its bundle. Returns whether a request for that URL is an import, such
 * as `./sw.js?serviceworker`. A browser says what a request is for, except to an origin that is not secure.
 */
function isImport({ headers, url = '' }: Connect.IncomingMessage): boolean {
  if (headers['service-worker'] === 'script') return false;
  const destination = headers['sec-fetch-dest'];
  return destination ? /^(?:script|(?:shared)?worker)$/.test(destination) : url.includes('?');
}

export function createServePlugin(app: AppSettings): Plugin {
  const { config, options } = app;
  const registry: Registry = new Map();
  const latest = new Map<string, Built>();
  const inProgress = new Map<string, Promise<Built>>();
  let visit: Promise<void> | undefined;
  const entryAt = (path: string) => [...registry.values()].flat().find((entry) => servedPath(entry) === path);

  /** Reuses an unchanged bundle, since a browser takes any other bytes for a new version. */
  function bundleFor(server: ViteDevServer, entry: WorkerEntry): Built | Promise<Built> {
    const key = bundleKey(entry);
    const built = latest.get(key);
    if (built && isFresh(built)) return built;
    const rebuild = async () => {
      const startedAt = Date.now();
      const bundled = await bundleEntry(app, entry).finally(() => inProgress.delete(key));
      server.watcher.add(bundled.sources);
      latest.set(key, { ...bundled, startedAt, stamps: stampsOf(statsOf(bundled)) });
      return latest.get(key)!;
    };
    if (!inProgress.has(key)) inProgress.set(key, rebuild());
    return inProgress.get(key)!;
  }

  async function contentAt(server: ViteDevServer, path: string, isServiceWorker: boolean) {
    if (!entryAt(path) && isServiceWorker) await (visit ??= visitApp(server));
    const entry = entryAt(path);
    if (entry) {
      const built = await bundleFor(server, entry);
      const code = built.files.get(built.entryFile)!;
      if (!options.precache || entry.kind === 'worklet') return code;
      if (readsList(built)) return withList(built, []);
      // With several workers, another one may read the list.
      if (!options.filename.includes('[name]')) throw missingPlaceholderError(entry);
      return code;
    }
    // A worker that one of the bundles starts.
    return [...latest.values()]
      .find(({ files, entryFile }) => path !== entryFile && files.has(path))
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
      const isWorkerPath = path === options.filename || entryAt(path) !== undefined;
      if (isWorkerPath && isImport(request) && isFile(posix.join(config.root, path))) {
        if (request.url!.includes('?')) return next();
        // The browser caches one response for a URL, and Vite would confirm the source when it asks for the worker.
        return void response.writeHead(307, { Location: '?import' }).end();
      }
      const isServiceWorker = request.headers['service-worker'] === 'script' || path === options.filename;
      const type =
        /\.[cm]?js$/.test(path) || entryAt(path) || isServiceWorker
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
    ...createSourceHooks(
      app,
      () => registry,
      (_context, entry) => ({
        path: JSON.stringify(underBase(config, entry.kind, servedPath(entry))),
        isFromRoot: false,
      }),
    ),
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
