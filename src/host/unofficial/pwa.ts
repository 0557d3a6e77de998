import type { ResolvedConfig } from 'vite';
import { hasPlugin } from './vite.js';

/**
 * vite-plugin-pwa bundles its service worker in a build of its own, and does not show its options.
 * Test: test/frameworks/frameworks.test.js
 */
export function usesPwaPlugin(config: ResolvedConfig): boolean {
  return hasPlugin(config, /^vite-plugin-pwa:build$/);
}

/**
 * That hides the name of the worker too, so any script that the app registers may be the one that the plugin writes.
 * Test: test/frameworks/frameworks.test.js
 */
export function mayBeWrittenByPwaPlugin(config: ResolvedConfig, fileName: string): boolean {
  return usesPwaPlugin(config) && fileName.endsWith('.js');
}

/**
 * vite-plugin-pwa's `injectManifest` writes the list after minifying, and so with quoted names.
 * Test: test/frameworks/frameworks.test.js
 */
export function holdsInjectedManifest(code: string): boolean {
  return code.includes('[{"revision":');
}
