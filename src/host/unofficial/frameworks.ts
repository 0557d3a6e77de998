import type { ResolvedConfig } from 'vite';
import { hasPlugin } from './vite.js';

/**
 * These frameworks may run their client and server builds as separate calls of Vite.
 * Test: test/frameworks/frameworks.test.js
 */
export function mayBuildSeparately(config: ResolvedConfig): boolean {
  return hasPlugin(config, /^(?:nuxt:|vitepress$|vite-plugin-sveltekit|astro:|react-router|remix|vike:)/);
}
