/** Browsers and Vitest keep code from one run to the next. Both must be told when a value has changed. */
import type { ResolvedConfig, UserConfig } from 'vite';
import { type Context, isRolldown } from '../context.js';
import type { Instance } from '../instance.js';

/**
 * Browsers keep a pre-bundled dependency for good, under a hash that covers the names of the optimizer's plugins.
 * Returns an empty plugin for the optimizer, whose name changes with the values.
 */
export function dependencyCacheKey(instance: Instance, context: Context): UserConfig['optimizeDeps'] {
  // We cannot know what a function will return, so with one, each start counts as a change.
  const name = `${instance.name}:${instance.fingerprint()}${instance.hasLiveValues ? Math.random() : ''}`;
  return isRolldown(context)
    ? { rolldownOptions: { plugins: [{ name }] } }
    : { esbuildOptions: { plugins: [{ name, setup() {} }] } };
}

/** The parts of the argument of `configureVitest` that we use. */
export interface VitestContext {
  project: { vite: { config: ResolvedConfig } };
  experimental_defineCacheKeyGenerator?(generate: (module: { sourceCode: string }) => string | false): void;
}

/** Vitest's `fsModuleCache` knows the config file, but not the values that the file works out when it runs. */
export function addToVitestCacheKey(
  vitest: VitestContext,
  instance: Instance,
  allowsCache: (config: ResolvedConfig) => boolean,
): void {
  vitest.experimental_defineCacheKeyGenerator?.(({ sourceCode }) => {
    const isCacheable = !instance.hasLiveValues && allowsCache(vitest.project.vite.config);
    // `false` keeps the module out of the cache.
    return isCacheable || !instance.mentions(sourceCode) ? instance.fingerprint() : false;
  });
}
