import type { ResolvedConfig } from 'vite';
import { hasPlugin } from './vite.js';

const PLUGIN_NAME = /^vite-plugin-vanilla-extract$/;

/**
 * vanilla-extract evaluates `.css.ts` files in a Vite server of its own.
 * Test: test/frameworks/frameworks.test.js
 */
export function usesVanillaExtract(config: ResolvedConfig): boolean {
  return hasPlugin(config, PLUGIN_NAME);
}

/**
 * With `unstable_mode: 'transform'`, vanilla-extract evaluates nothing, and adds this import instead.
 * Test: test/frameworks/frameworks.test.js
 */
export function isEvaluatedStylesheet(id: string, code: string): boolean {
  return /\.css\.[cm]?[jt]sx?(?:$|\?)/.test(id) && !code.includes('@vanilla-extract/css/fileScope');
}

/**
 * Returns the place of vanilla-extract's plugin in the list, or -1. No hook tells us that its `transform` has failed
 * in dev, so that hook is wrapped.
 * Test: test/frameworks/frameworks.test.js
 */
export function indexOfVanillaExtract({ plugins }: ResolvedConfig): number {
  return plugins.findIndex(({ name }) => PLUGIN_NAME.test(name));
}
