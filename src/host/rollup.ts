import type { RolldownOptions } from 'rolldown';
import type { InputOptions, Plugin, RollupOptions } from 'rollup';
import type { Core } from './instance.js';
import { andThen, isThenable, type MaybePromise } from '../utils/promise.js';
import { apiOf, coreOf } from './plugin-list.js';
import { createBuild } from './hooks.js';
import { type BuildPlugins, createBuildPlugins, installBuildPlugins, startBuild } from './stand-in.js';
import { type Context, isRolldown, isRollupBefore } from './context.js';
import { ROLLUP } from './host.js';
import { createRolldownHost } from '../define/rolldown.js';

export function flattenPlugins(plugins: unknown): MaybePromise<Plugin[]> {
  const flat = [plugins].flat(Infinity).filter(Boolean);
  return flat.some(isThenable) ? Promise.all(flat).then(flattenPlugins) : (flat as Plugin[]);
}

/** Rolldown 1's watcher calls `options` once for each output. The calls must share one build, to report once. */
const sharedByOutputs = new WeakMap<object, Map<Plugin, { plugins: BuildPlugins; callsLeft: number }>>();

function pluginsFor(context: Context, input: RollupOptions, listed: Plugin, list: Plugin[]): BuildPlugins {
  function create(outputCount: number): BuildPlugins {
    const host = isRolldown(context) ? createRolldownHost(input as RolldownOptions) : ROLLUP;
    const build = createBuild({
      host,
      isExclusive: true,
      checks: coreOf(listed)!.checks,
      plugins: () => list,
    });
    const started = startBuild(listed, Object.assign(build, { outputCount }));
    const form = isRolldown(context) ? 'filtered' : isRollupBefore(context, 3) ? 'plain' : 'ordered';
    const { standIn, helpers } = createBuildPlugins(listed, () => started, form);
    // Only Vite has a place between the compilers and the end of the list.
    return { standIn, helpers: helpers.filter(([role]) => role !== 'after compilers') };
  }

  const { output } = input;
  if (!isRolldown(context) || !context?.meta?.watchMode || !Array.isArray(output)) return create(1);
  if (!sharedByOutputs.has(output)) sharedByOutputs.set(output, new Map());
  const byPlugin = sharedByOutputs.get(output)!;
  if (!byPlugin.get(listed)?.callsLeft)
    byPlugin.set(listed, { plugins: create(output.length), callsLeft: output.length });
  const shared = byPlugin.get(listed)!;
  shared.callsLeft--;
  return shared.plugins;
}

/** Gives a Rollup or Rolldown build a stand-in with state of its own, and the helpers. */
export function addBuildPlugins(
  context: Context,
  input: InputOptions,
  core: Core,
): MaybePromise<InputOptions | null> {
  return andThen(flattenPlugins(input.plugins), (given) => {
    const listed = given.find((plugin) => coreOf(plugin) === core && !apiOf(plugin)!.getListed);
    if (!listed) return null;
    const plugins = [...given];
    installBuildPlugins(plugins, listed, pluginsFor(context, input, listed, given));

    // Rollup 1 caches no module at all beside a plugin with a cache key, so it gets one only where it must.
    if (isRollupBefore(context, 3) && given.filter(({ name }) => name === listed.name).length === 1) {
      for (const plugin of plugins) if (!given.includes(plugin)) delete plugin.cacheKey;
    }
    const { transform } = input as RolldownOptions;
    const kept = (isRolldown(context) && core.keptAsWritten?.()) || {};
    const own = Object.keys(kept).length > 0 && {
      transform: { ...transform, define: { ...transform?.define, ...kept } },
    };
    return { ...input, ...own, plugins };
  });
}
