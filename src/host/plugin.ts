import type { InputOptions, Plugin } from 'rollup';
import type { SubstitutePlugin } from '../../types/api.cjs';
import type { Core } from './instance.js';
import { createLateOrder } from './unofficial.js';
import type { PluginApi } from './plugin-list.js';
import { type Build, type BuildHooks, createBuild, type Hooks, joinHooks } from './hooks.js';
import { type Context, isRolldown, isRollupBefore } from './context.js';
import { type Host, ROLLUP } from './host.js';
import { addBuildPlugins } from './rollup.js';

/** What a tool on top of Rollup's plugin API adds to the plugin. */
export interface Extension {
  /** Further hooks and settings. */
  fieldsOf(plugin: Plugin): object;
  /** Nothing when the call does not come from that tool. */
  findHost(context: Context): Host | undefined;
  /** Takes the place of the `options` hook, and says so by giving a result. */
  options(context: Context, input: InputOptions): InputOptions | null | undefined;
}

/**
 * The object that users list. Its hooks are plain functions, which every host and wrapper can call. They keep
 * no state: each call goes to the hooks of the build that it comes from.
 */
export function createPlugin<Compiled extends Core>(
  core: Compiled,
  createHooks: (core: Compiled, build: Build) => BuildHooks,
  extension: Extension,
): SubstitutePlugin {
  const hooksByContext = new WeakMap<object, Hooks>();
  const sharedByHost = new WeakMap<Host, Hooks>();
  // For a wrapper that passes no context.
  let calling: Hooks | undefined;
  let hadOptionsCall = false;

  const api: PluginApi = {
    getCore: () => core,
    createHooks: (build) => createHooks(core, build),
    callFor(hooks, context, call) {
      if (context) hooksByContext.set(context, hooks);
      calling = hooks;
      try {
        return call();
      } finally {
        calling = undefined;
      }
    },
  };

  /** For a build that has no stand-in: an output plugin, or one that another plugin wraps or adds. */
  function sharedHooks(host: Host): Hooks {
    if (sharedByHost.has(host)) return sharedByHost.get(host)!;
    let plugins: readonly Plugin[] = [];
    const build = createBuild({ host, isExclusive: false, checks: core.checks, plugins: () => plugins });
    const { hooks, editAssets, checkOutput } = createHooks(core, build);
    const notePlugins: Hooks = { buildStart: (input) => void (plugins = input?.plugins ?? []) };
    const steps = [editAssets, checkOutput].flatMap((step) => (step ? { generateBundle: step } : []));
    sharedByHost.set(host, [hooks.buildStart ? notePlugins : {}, hooks, ...steps].reduce(joinHooks));
    return sharedByHost.get(host)!;
  }

  const forward = (name: keyof Hooks) =>
    function (this: Context, ...args: unknown[]): unknown {
      const hooks = calling ?? hooksByContext.get(this!) ?? sharedHooks(extension.findHost(this) ?? ROLLUP);
      return hooks[name] && Reflect.apply(hooks[name], this, args);
    };

  function options(this: Context, input: InputOptions) {
    hadOptionsCall = true;
    const extended = extension.options(this, input);
    return extended === undefined ? addBuildPlugins(this, input, core) : extended;
  }

  const names = Object.keys(sharedHooks(ROLLUP)) as (keyof Hooks)[];
  const hooks: Hooks = Object.fromEntries(
    names.map((name) => [name, Object.assign(forward(name), { ignoresCodeWithoutKeys: true })]),
  );
  const plugin = {
    name: core.name,
    // Rollup denies its cache to plugins that share a name, unless they have a key.
    cacheKey: core.name,
    api: { substitute: api },
    ...hooks,
    ...(hooks.transform && { options }),
  } as Plugin;
  Object.assign(plugin, extension.fieldsOf(plugin));

  if (core.name === 'define')
    goLateWithoutHelpers(
      plugin,
      hooks,
      (context) => !extension.findHost(context),
      () => hadOptionsCall,
    );
  return plugin as SubstitutePlugin;
}

/** A plugin that another one's `options` hook has added gets no helpers, and so goes after the compilers itself. */
function goLateWithoutHelpers(
  plugin: Plugin,
  hooks: Hooks,
  isBundlerAlone: (context: Context) => boolean,
  hadOptionsCall: () => boolean,
): void {
  const order = createLateOrder(plugin);
  const orderHooks: Hooks = {
    buildStart(input) {
      const isListed = input?.plugins?.includes(plugin) && isBundlerAlone(this);
      if (isListed && !isRolldown(this) && !isRollupBefore(this, 3)) order.set();
    },
    buildEnd: order.unset,
  };
  Object.assign(plugin, joinHooks(hooks, orderHooks), {
    outputOptions(this: Context) {
      if (isRolldown(this) && !hadOptionsCall() && isBundlerAlone(this)) order.set();
    },
  });
}
