import type { InputOptions, Plugin } from 'rollup';
import type { SubstitutePlugin } from '../../types/api.cjs';
import { andThen, isThenable } from '../utils/promise.js';
import type { Builds } from './builds.js';
import { type Context, environmentOf } from './context.js';
import { joinHooks, type PluginParts, type StartedBuild } from './features.js';
import type { Hooks } from './hooks.js';
import { type TransformArguments, watchingCall } from './narrowing.js';
import { apiWith, isNarrowedIn, markOriginal } from './plugin-list.js';
import { addBuildPlugins, createHost } from './rollup.js';
import { createEarlyConfig } from './unofficial/vitest.js';
import { createViteSide, type ViteSide } from './vite/hooks.js';

const VITE_HOOKS = ['config', 'configResolved', 'applyToEnvironment', 'configureVitest'] as const;

/** Returns the hooks that the plugin object must offer. It is made before we know which bundler will run it. */
function hookNamesOf({ startBuild }: PluginParts): (keyof Hooks)[] {
  const hooks = {
    ...startBuild(createHost({ hasHelpers: true })).hooks,
    ...startBuild(createHost({ hasHelpers: false })).hooks,
  };
  // Rollup 1 and 2 name a chunk before `renderChunk`, and can be told of its changes only through these two.
  const forOldRollup = hooks.renderChunk ? ['renderStart', 'augmentChunkHash'] : [];
  return [...new Set([...Object.keys(hooks), ...forOldRollup])] as (keyof Hooks)[];
}

/**
 * Returns the object that users list. Its hooks are plain functions, which every bundler and wrapper can call. They
 * keep no state: each one passes the call on to the hook of the build that it comes from. A call goes this way:
 *
 *     the bundler
 *     -> the stand-in's hook, which knows its build, and says so through `callFor` (stand-in.ts)
 *     -> the listed object's hook, or a user's wrapper around it
 *     -> `buildFor`, which finds that build again
 *     -> the hook that `startBuild` made for that build
 */
export function createPlugin(parts: PluginParts): SubstitutePlugin {
  const { instance, features, enforce } = parts;
  const buildsByContext = new WeakMap<object, StartedBuild>();
  /** Set while a stand-in calls us. A wrapper in between may not pass the context on. */
  let calling: StartedBuild | undefined;
  const waitingById = new Map<unknown, StartedBuild>();
  let shared: StartedBuild | undefined;
  let viteSide: ViteSide | undefined;
  let isWrapped = false;

  const callFor: Builds['callFor'] = (build, context, call, id) => {
    if (context) buildsByContext.set(context, build);
    calling = build;
    try {
      const result = call();
      if (id === undefined || !isThenable(result)) return result;
      waitingById.set(id, build);
      return Promise.resolve(result).finally(() => waitingById.get(id) === build && waitingById.delete(id));
    } finally {
      calling = undefined;
    }
  };
  const vite = () => (viteSide ??= createViteSide(parts, plugin, callFor));

  /** Serves the calls that come without a stand-in: to an output plugin, or one that another plugin wraps or adds. */
  function startSharedBuild(): StartedBuild {
    let plugins: readonly Plugin[] = [];
    const build = parts.startBuild(
      createHost({
        isShared: true,
        mayBeOldRollup: true,
        plugins: () => plugins,
        unwrappedPlugin: () => (isWrapped ? undefined : plugin),
      }),
    );
    const notePlugins: Hooks = { buildStart: (input) => void (plugins = input?.plugins ?? []) };
    return { ...build, hooks: joinHooks(notePlugins, build.hooks) };
  }

  /** Returns the build that a stand-in has named, now or earlier for this context. Failing that, one without helpers. */
  function buildFor(context: Context, module?: TransformArguments): StartedBuild {
    const known = calling ?? buildsByContext.get(context!) ?? waitingById.get(module?.[1]);
    if (known) return known;
    const build = environmentOf(context)
      ? vite().buildWithoutStandIn(context)
      : (shared ??= startSharedBuild());
    return module && isNarrowedIn(build.host.plugins(), instance)
      ? watchingCall(build, context, module)
      : build;
  }

  function options(this: Context, input: InputOptions) {
    const isVitePossible = viteSide !== undefined || environmentOf(this) !== undefined;
    const fromVite = isVitePossible ? vite().options(this, input) : undefined;
    if (fromVite !== undefined) return fromVite;
    return andThen(addBuildPlugins(parts, callFor, this, input), (changed) => {
      isWrapped ||= changed === null;
      return changed;
    });
  }

  const toBuild = (name: keyof Hooks) =>
    markOriginal(function (this: Context, ...args: unknown[]): unknown {
      const hook = buildFor(this, name === 'transform' ? (args as TransformArguments) : undefined).hooks[
        name
      ];
      return hook && Reflect.apply(hook, this, args);
    });
  const toVite = (name: (typeof VITE_HOOKS)[number] | 'earlyConfig') =>
    markOriginal(function (this: unknown, ...args: unknown[]): unknown {
      return Reflect.apply(vite()[name], this, args);
    });

  const hookNames = hookNamesOf(parts);
  const plugin: Plugin = {
    name: instance.name,
    // Rollup denies its cache to plugins that share a name, unless they have a key.
    cacheKey: instance.name,
    api: Object.assign(
      apiWith({ instance: () => instance, buildFor }),
      ...features.map((feature) => feature.api?.(instance)),
    ),
    ...(enforce && { enforce }),
    // Rollup warns about an output plugin that has a build hook, and `options` is one.
    ...(hookNames.includes('transform') && { options }),
    ...Object.fromEntries(hookNames.map((name) => [name, toBuild(name)])),
    ...Object.fromEntries(VITE_HOOKS.map((name) => [name, toVite(name)])),
  };
  if (features.some((feature) => feature.needsEarlyConfig))
    Object.assign(plugin, createEarlyConfig(toVite('config'), toVite('earlyConfig')));
  return plugin as SubstitutePlugin;
}
