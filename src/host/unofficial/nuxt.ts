import type { ResolvedConfig } from 'vite';
import { hasPlugin } from './vite.js';

/**
 * Nuxt publishes only the assets folder of Vite's output, and serves Vite below that folder.
 * Test: test/frameworks/frameworks.test.js
 */
export function usesNuxt(config: ResolvedConfig): boolean {
  return hasPlugin(config, /^nuxt:/);
}
