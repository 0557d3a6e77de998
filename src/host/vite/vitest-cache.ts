import type { ResolvedConfig } from 'vite';
import type { Instance } from '../instance.js';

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
