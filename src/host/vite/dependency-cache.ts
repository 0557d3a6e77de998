import type { UserConfig } from 'vite';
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
