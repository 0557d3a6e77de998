import type { SubstitutePlugin } from '../../types/api.cjs';
import { bindHooks, createOptionsHook } from './dedicated.js';
import { createBuild, type Definition } from './definition.js';
import { createViteHooks } from './vite/hooks.js';

/**
 * The object that users list. Its hooks are plain functions, which every host and wrapper can call. Hosts
 * that allow it are handed a dedicated copy for each build instead.
 */
export function createPlugin(definition: Definition): SubstitutePlugin {
  const { name, enforce, checks } = definition;
  const build = createBuild(checks, false);
  const hooks = definition.createHooks(build);
  const shared = bindHooks(hooks, build);
  return {
    name,
    // Rollup denies its cache to plugins that share a name, unless they have a key.
    cacheKey: name,
    ...(enforce && { enforce }),
    ...shared,
    ...(shared.transform && { options: createOptionsHook(definition, shared) }),
    ...createViteHooks(definition, shared, hooks.lateTransform !== undefined),
  } as SubstitutePlugin;
}
