import { readdirSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import type { ResolvedConfig, ViteDevServer } from 'vite';
import { readSource } from '../utils/files.js';

/** The dev server serves any page under the root, whether or not the build lists it. */
function findPages(config: ResolvedConfig, folder = ''): string[] {
  const { root, publicDir, build } = config;
  const skipped = [publicDir, resolve(root, build.outDir)].map((path) => resolve(path));
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = posix.join(folder, entry.name);
    if (!entry.isDirectory()) return name.endsWith('.html') ? [name] : [];
    return /^\.|^node_modules$/.test(entry.name) || skipped.includes(resolve(root, name))
      ? []
      : findPages(config, name);
  });
}

async function scriptsOf(server: ViteDevServer, name: string): Promise<string[]> {
  const { root, base } = server.config;
  const page = await server.transformIndexHtml(`/${name}`, readSource(join(root, name)) ?? '');
  return [...page.matchAll(/<script\b[^>]*\ssrc=["']?([^"'\s>]+)/g)]
    .map(([, src]) => src!.replaceAll('&amp;', '&'))
    .filter((src) => !/^(?:\w+:)?\/\//.test(src))
    .map((src) =>
      src.startsWith(base) ? src.slice(base.length - 1) : posix.resolve('/', posix.dirname(name), src),
    );
}

/** After a restart, a browser checks its service worker before it has asked for the module that registers it. */
export async function visitApp(server: ViteDevServer): Promise<void> {
  const client = server.environments.client;
  // A page that fails to compile is reported when it is asked for.
  const scripts = await Promise.all(
    findPages(server.config).map((name) => scriptsOf(server, name).catch(() => [])),
  );
  const urls = new Set(scripts.flat());
  for (const url of urls) {
    await client.warmupRequest(url);
    const imports = (await client.moduleGraph.getModuleByUrl(url))?.importedModules ?? [];
    for (const imported of imports) if (!imported.file?.includes('/node_modules/')) urls.add(imported.url);
  }
}
