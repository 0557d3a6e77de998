import type { ResolvedConfig } from 'vite';
import type { Instance } from '../instance.js';

type DefineGenerator = (generate: (module: { sourceCode: string }) => string | false) => void;

/** The parts of the argument of `configureVitest` that we use. */
export interface VitestContext {
  project: { vite: { config: ResolvedConfig } };
  defineCacheKeyGenerator?: DefineGenerator;
  /** The name in Vitest 4. Vitest 5 prints a warning when this is called. */
  experimental_defineCacheKeyGenerator?: DefineGenerator;
}

/** Vitest's `fsModuleCache` knows the config file, but not the values that the file works out when it runs. */
export function addToVitestCacheKey(
  vitest: VitestContext,
  instance: Instance,
  allowsCache: (config: ResolvedConfig) => boolean,
): void {
  const defineGenerator = vitest.defineCacheKeyGenerator ?? vitest.experimental_defineCacheKeyGenerator;
  defineGenerator?.(({ sourceCode }) => {
    const isCacheable = !instance.hasLiveValues && allowsCache(vitest.project.vite.config);
    // `false` keeps the module out of the cache.
    return isCacheable || !instance.mentions(sourceCode) ? instance.fingerprint() : false;
  });
}
