import type { ResolvedConfig } from 'vite';
import { hasPlugin } from './vite.js';

/**
 * Nuxt publishes only the assets folder of Vite's output, and serves Vite below that folder.
 * Test: test/frameworks/frameworks.test.js
 */
export function usesNuxt(config: ResolvedConfig): boolean {
  return hasPlugin(config, /^nuxt:/);
}

/**
 * Returns the warnings about `publicFiles`, or `undefined` outside Nuxt.
 * Test: test/frameworks/frameworks.test.js
 */
export function publicFilesInNuxt(config: ResolvedConfig): string[] | undefined {
  if (!usesNuxt(config)) return undefined;
  return [
    '`publicFiles` has no effect, because Nuxt copies the public folder by itself. Generate those files in a server route, or remove the option.',
  ];
}
