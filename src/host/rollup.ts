/** Rollup and Rolldown without Vite. Their `options` hook is where a build gets its stand-in and its helpers. */
import type { RolldownOptions } from 'rolldown';
import type { InputOptions, Plugin, RollupOptions } from 'rollup';
import { andThen, isThenable, type MaybePromise } from '../utils/promise.js';
import type { Builds } from './builds.js';
import { type Context, isRolldown, isRollupBefore } from './context.js';
import type { PluginParts } from './features.js';
import type { Host } from './host.js';
import { instanceOf, isStandIn } from './plugin-list.js';
import { describeModule } from './source.js';
import { type BuildPlugins, createBuildPlugins, installBuildPlugins } from './stand-in.js';

/** Returns a host with the facts that hold for Rollup when nothing else is known, changed by `facts`. */
export function createHost(facts: Partial<Host>): Host {
  const host: Host = {
    mayBeOldRollup: false,
    isDevServer: false,
    root: '',
    hasHelpers: false,
    isShared: false,
    hasSeenModules: false,
    wantsMap: true,
    outputCount: 1,
    plugins: () => [],
    describe: (call) => describeModule(call, host.wantsMap),
    ...facts,
  };
  return host;
}

/** A config's `plugins` may hold nested lists, promises and falsy entries. */
export function flattenPlugins(plugins: unknown): MaybePromise<Plugin[]> {
  const flat = [plugins].flat(Infinity).filter(Boolean);
  return flat.some(isThenable) ? Promise.all(flat).then(flattenPlugins) : (flat as Plugin[]);
}

/** Rolldown 1's watcher calls `options` once for each output. Those calls share one build, so that it reports once. */
const sharedByOutputs = new WeakMap<object, Map<Plugin, { plugins: BuildPlugins; callsLeft: number }>>();

function shareAmongOutputs(outputs: object[], listed: Plugin, create: () => BuildPlugins): BuildPlugins {
  if (!sharedByOutputs.has(outputs)) sharedByOutputs.set(outputs, new Map());
  const byPlugin = sharedByOutputs.get(outputs)!;
  if (!byPlugin.get(listed)?.callsLeft)
    byPlugin.set(listed, { plugins: create(), callsLeft: outputs.length });
  const shared = byPlugin.get(listed)!;
  shared.callsLeft--;
  return shared.plugins;
}

/** The work of the `options` hook. Returns `null` if the plugin is not in the list, because a wrapper holds it. */
export function addBuildPlugins(
  { instance, features, startBuild }: PluginParts,
  callFor: Builds['callFor'],
  context: Context,
  input: RollupOptions,
): MaybePromise<InputOptions | null> {
  const rolldown = isRolldown(context) ? (input as RolldownOptions) : undefined;
  const isOldRollup = isRollupBefore(context, 3);
  const outputs = rolldown && context?.meta?.watchMode && Array.isArray(input.output) && input.output;

  function createFor(listed: Plugin, list: Plugin[]): BuildPlugins {
    const build = startBuild(
      createHost({
        rolldown,
        mayBeOldRollup: isOldRollup,
        hasHelpers: true,
        outputCount: outputs ? outputs.length : 1,
        plugins: () => list,
      }),
    );
    const form = rolldown ? 'filtered' : isOldRollup ? 'plain' : 'ordered';
    return createBuildPlugins(listed, { of: () => build, callFor }, form);
  }

  return andThen(flattenPlugins(input.plugins), (given) => {
    const listed = given.find((plugin) => instanceOf(plugin) === instance && !isStandIn(plugin));
    if (!listed) return null;
    const plugins = [...given];
    const create = () => createFor(listed, plugins);
    installBuildPlugins(plugins, listed, outputs ? shareAmongOutputs(outputs, listed, create) : create());

    // Rollup 1 caches no module at all beside a plugin with a cache key, so the plugin keeps one only where it must.
    if (isOldRollup && given.filter(({ name }) => name === listed.name).length === 1) {
      const added = plugins.filter((plugin) => !given.includes(plugin));
      for (const [index, plugin] of added.entries()) {
        delete plugin.cacheKey;
        // Without that key, it denies `this.cache` to the second plugin of a name.
        const isRepeated = added.slice(0, index).some(({ name }) => name === plugin.name);
        if (isRepeated && plugin.transform && !isStandIn(plugin)) plugin.name += `:${index}`;
      }
    }
    const options = { ...input, plugins };
    for (const feature of rolldown ? features : [])
      Object.assign(options, feature.rolldownOptions?.(instance, options as RolldownOptions));
    return options;
  });
}
