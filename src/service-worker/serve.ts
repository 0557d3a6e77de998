import { type Stats, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { Connect, Plugin, ViteDevServer } from 'vite';
import { createFingerprint } from '../options/fingerprint.js';
import { readSource } from '../files.js';
import { useBeforeFiles } from '../unofficial.js';
import { requestedPath, send } from '../vite/serve.js';
import { type App, type Bundled, bundleTarget } from './bundle.js';
import { bundleKey, stemOf, type Target } from './targets.js';
import { absoluteUrl, type Registry, rewriteRegistrations } from './transform.js';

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
    stampsOf(allStats) === built.stamps && allStats.every((stats) => stats && stats.mtimeMs < built.startedAt)
  );
}

/** After a restart, a browser checks its service worker before it has asked for the module that registers it. */
async function visitApp(server: ViteDevServer): Promise<void> {
  const client = server.environments.client;
  const html = readSource(join(server.config.root, 'index.html')) ?? '';
  const page = await server.transformIndexHtml('/index.html', html);
  const scripts = [...page.matchAll(/<script\b[^>]*\ssrc=["']?([^"'\s>]+)/g)].map(([, src]) => src!);
  const urls = new Set(scripts.map((src) => src.replace(server.config.base, '/').replace(/^\.?\/?/, '/')));
  for (const url of urls) {
    await client.warmupRequest(url);
    const imports = (await client.moduleGraph.getModuleByUrl(url))?.importedModules ?? [];
    for (const imported of imports) if (!imported.file?.includes('/node_modules/')) urls.add(imported.url);
  }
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
    // A page that fails to compile is reported when it is asked for.
    if (!targetAt(path) && isServiceWorker) await (visit ??= visitApp(server).catch(() => {}));
    const target = targetAt(path);
    if (target) {
      const { files, entry } = await bundleFor(server, target);
      return files.get(entry);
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
    transform(code, id) {
      return rewriteRegistrations(this, app, registry, { code, id }, (target) =>
        absoluteUrl(config.base, target, servedPath(target)),
      );
    },
    configureServer(server) {
      server.watcher.on('unlink', (file) => registry.delete(normalizePath(file)));
      server.watcher.on('change', (file) => {
        const isSource = [...latest.values()].some(({ sources }) => sources.includes(normalizePath(file)));
        // A browser looks for a new version when the page loads.
        if (isSource) server.environments.client.hot.send({ type: 'full-reload' });
      });
      return () => useBeforeFiles(server, createMiddleware(server));
    },
  };
}
