import { load } from '../../load.js';
import { type Context, isRolldown } from '../context.js';
import {
  bindHooks,
  hasOwnHooks,
  type InputOptions,
  inObjectForm,
  lastStage,
  learnOutputs,
  mapHooks,
  withCodeFilter,
} from '../dedicated.js';
import { type BuildHooks, createBuild, type Definition, type Hooks } from '../definition.js';
import { apiOf, type SubstituteApi } from './api.js';
import { insertAfterCompilers } from './app.js';
import type { ViteConfig, ViteEnvironment, VitePlugin } from './types.js';

const CONFIG_HOOKS = ['config', 'configResolved', 'configureServer', 'applyToEnvironment'];

function without(plugin: VitePlugin, hooks: readonly string[]): VitePlugin {
  return Object.fromEntries(Object.entries(plugin).filter(([name]) => !hooks.includes(name))) as VitePlugin;
}

/** Browsers cache dependencies for good under a hash, which covers the names of the optimizer's plugins. */
function dependencyCacheKey(definition: Definition, context: Context) {
  // What a function will return is unknown, so each start counts as a change.
  const start = definition.hasLiveValues ? load('node:crypto').randomUUID() : '';
  const name = `${definition.name}:${definition.fingerprint()}${start}`;
  return isRolldown(context)
    ? { rolldownOptions: { plugins: [{ name }] } }
    : { esbuildOptions: { plugins: [{ name, setup() {} }] } };
}

/** In a worker bundle: the plugin with the same settings that the user listed, or that this package added. */
function findTwin(definition: Definition, config: ViteConfig, isAdded: boolean): SubstituteApi | undefined {
  if (!config.isWorker) return undefined;
  return config.plugins
    .filter(({ name }) => name === definition.name)
    .map(apiOf)
    .find((api) => api?.isAdded === isAdded && api.fingerprint() === definition.fingerprint());
}

export function createViteHooks(definition: Definition, shared: Hooks, hasLateTransform: boolean) {
  const hooksByEnvironment = new WeakMap<ViteEnvironment, BuildHooks>();
  /** As it stands in the config, where it may be a copy with another `enforce` or a wrapped hook. */
  let listed: VitePlugin | undefined;
  let host: Context;

  const api: SubstituteApi = {
    checks: definition.checks,
    fingerprint: definition.fingerprint,
    isAdded: false,
    forWorker() {
      if (!listed || !definition.workers) return [];
      const plugin = without(listed, ['config', 'apply', ...Object.keys(definition.appHooks ?? {})]);
      return [{ ...plugin, api: { substitute: { ...api, isAdded: true } } }];
    },
  };

  function config(this: Context, _config: unknown, { command }: { command: string }) {
    // Vite before 7 has no version here, and other shapes for these options.
    if (this?.meta?.viteVersion === undefined) return undefined;
    return {
      worker: { plugins: () => api.forWorker() },
      ...(command === 'serve' && { optimizeDeps: dependencyCacheKey(definition, this) }),
    };
  }

  function configResolved(this: Context, resolved: ViteConfig) {
    host = { meta: this?.meta ?? {} };
    if (!resolved.isWorker) listed = resolved.plugins.find((plugin) => apiOf(plugin) === api);
    if (!hasLateTransform || this?.meta?.viteVersion === undefined) return;
    const name = `${definition.name}:late`;
    insertAfterCompilers(resolved, {
      name,
      applyToEnvironment(environment: ViteEnvironment) {
        const handler = hooksByEnvironment.get(environment)?.lateTransform?.(false);
        if (!handler) return false;
        return {
          name,
          cacheKey: definition.name,
          transform: withCodeFilter(handler, definition.codeFilter()),
        };
      },
    });
  }

  function applyToEnvironment(this: VitePlugin, environment: ViteEnvironment): VitePlugin[] | boolean {
    const topLevel = environment.getTopLevelConfig();
    const isAdded = apiOf(this)?.isAdded ?? false;
    const twin = findTwin(definition, topLevel, !isAdded);
    // The one that the user listed does the work, and answers to the app's checks.
    if (twin && isAdded) return false;
    if (!hasOwnHooks(this, shared)) return true;

    const build = createBuild(twin ? twin.checks : definition.checks, true);
    const hooks = definition.createHooks(build);
    hooksByEnvironment.set(environment, hooks);
    const early = hooks.earlyTransform;
    const dedicated: VitePlugin = {
      ...without(this, CONFIG_HOOKS),
      ...inObjectForm(bindHooks(hooks, build), definition.codeFilter()),
      ...mapHooks(build, host),
      options(this: Context, input: InputOptions) {
        learnOutputs(build, this, input);
      },
    };
    return [
      dedicated,
      ...(early
        ? [
            {
              name: `${definition.name}:early`,
              cacheKey: definition.name,
              transform: { order: 'pre', filter: { id: early.ids }, handler: early.handler },
            },
          ]
        : []),
      ...lastStage(definition, hooks),
    ];
  }

  return { api: { substitute: api }, config, configResolved, applyToEnvironment, ...definition.appHooks };
}
