import { resolve as resolvePath } from 'node:path';
import type { ResolvedConfig } from 'vite';
import { hasPlugin } from './vite.js';

/**
 * SvelteKit warns about every plugin with a `transformIndexHtml` hook, which it never calls.
 * Test: test/frameworks/frameworks.test.js
 */
export function usesSvelteKit(config: ResolvedConfig): boolean {
  return hasPlugin(config, /^vite-plugin-sveltekit/);
}

/**
 * SvelteKit 2 builds its client, and then its service worker, from a hook of the server's build. Returns the folders
 * that such a build writes to besides its own.
 * Test: test/frameworks/written-files.test.js
 */
export function otherOutputFolders(config: ResolvedConfig | undefined): string[] {
  const isOuterBuild = config?.build.ssr && !config.builder && usesSvelteKit(config);
  return isOuterBuild ? [resolvePath(config.root, config.build.outDir, '../client')] : [];
}

interface SvelteKitApi {
  options?: { kit?: { outDir?: string; files?: { serviceWorker?: string } } };
}

export interface SeparateWorker {
  /** Where the tool looks for the source, without an extension. */
  entry: string;
  /** The result's name among the app's files, and its path. */
  fileName: string;
  output: string;
  /** The worker is bundled at the end of this config's build, and not of the app's other one. */
  followsThisBuild: boolean;
}

/**
 * SvelteKit 2 bundles its service worker in a run of Vite without the app's plugins, at the end of the server's build.
 * SvelteKit 3 has an environment for the worker instead.
 * Test: test/frameworks/frameworks.test.js
 */
export function workerOfSvelteKit2(config: ResolvedConfig): SeparateWorker | undefined {
  const api = config.plugins.find(({ name }) => name === 'vite-plugin-sveltekit-setup')?.api;
  const { outDir, files } = (api as SvelteKitApi | undefined)?.options?.kit ?? {};
  if (!outDir || !files?.serviceWorker || config.environments?.serviceWorker) return undefined;
  const fileName = 'service-worker.js';
  const output = `${outDir}/output/client/${fileName}`;
  return { entry: files.serviceWorker, fileName, output, followsThisBuild: Boolean(config.build.ssr) };
}
