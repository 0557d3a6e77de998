import type { ResolvedConfig } from 'vite';
import { hasPlugin } from './vite.js';

/**
 * WXT runs Vite several times for one extension, and writes the manifest and the public files by itself.
 * Test: test/frameworks/frameworks.test.js
 */
export function usesWxt(config: ResolvedConfig): boolean {
  return hasPlugin(config, /^wxt:/);
}
