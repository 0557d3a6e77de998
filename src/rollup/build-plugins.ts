import type { RolldownOptions } from 'rolldown';
import type { InputOptions, OutputOptions, Plugin, RollupOptions } from 'rollup';
import { andThen, isThenable, type MaybePromise } from '../promise.js';
import { FEW_WORDS } from '../text/narrowing.js';
import { anyOf } from '../text/search.js';
import { type Build, type BuildHooks, createBuild, LAST_STAGE, type PluginSpec } from './build.js';
import { type Context, isRolldown, isRollupBefore } from './context.js';
import { ROLLUP } from './host.js';
import { createRolldownHost } from './rolldown.js';

/** Rolldown tests a filter in Rust, on UTF-8, which has no half of a surrogate pair. */
const LONE_SURROGATE = /\p{Surrogate}/u;

/** A hook filter spares Rolldown a call into JavaScript for each module without a key. */
function filterFor(words: BuildHooks['words']): { filter?: { code: RegExp } } {
  const isUsable =
    words?.length && words.length <= FEW_WORDS && !words.some((word) => LONE_SURROGATE.test(word));
  return isUsable ? { filter: { code: new RegExp(anyOf(words)) } } : {};
}

/** The plugins that serve one build in the place of the listed one. */
export interface Copy {
  main: Plugin;
  early: Plugin[];
  /** Empty for a plugin that never waits for a compiler. */
  retry(stage: number, isAfterCompilers: boolean): Plugin[];
}

/** Rollup 1 and 2 take only `plain` function hooks. Filters pay where the host is native code. */
export type HookForm = 'plain' | 'ordered' | 'filtered';

export function createCopy(spec: PluginSpec, listed: Plugin, build: Build, form: HookForm): Copy {
  const { hooks, words, early, retry } = spec.createHooks(build);
  const { transform, renderChunk, generateBundle } = hooks;
  const filter = form === 'filtered' ? filterFor(words) : {};
  const hook = <Handler, Settings>(handler: Handler, settings: Settings) =>
    form === 'plain' ? handler : { handler, ...settings };
  const helper = (role: string, handler: unknown) =>
    ({ name: `${spec.core.name}:${role}`, cacheKey: listed.cacheKey, transform: handler }) as Plugin;

  // Rolldown builds once for each output, after this hook. Outputs may overlap, so one that wants a map decides.
  let isMapWanted = false;
  function outputOptions(this: Context, output: OutputOptions) {
    if (isRolldown(this)) build.wantsMap = isMapWanted ||= Boolean(output.sourcemap);
  }

  const main = {
    ...listed,
    ...hooks,
    ...(transform && { transform: hook(transform, filter) }),
    ...(renderChunk && { renderChunk: hook(renderChunk, filter) }),
    // Last, to see what other plugins emit and minify.
    ...(generateBundle && { generateBundle: hook(generateBundle, { order: 'post' }) }),
    ...(form === 'filtered' && { outputOptions: { order: 'post', handler: outputOptions } }),
  } as Plugin;
  return {
    main,
    early: early ? [helper('early', hook(early.handler, { order: 'pre', filter: { id: early.ids } }))] : [],
    retry(stage, isAfterCompilers) {
      const settings = { ...filter, ...(stage === LAST_STAGE && { order: 'post' }) };
      return retry ? [helper('late', hook(retry(stage, isAfterCompilers), settings))] : [];
    },
  };
}

export function flattenPlugins(plugins: unknown): MaybePromise<Plugin[]> {
  const flat = [plugins].flat(Infinity).filter(Boolean);
  return flat.some(isThenable) ? Promise.all(flat).then(flattenPlugins) : (flat as Plugin[]);
}

/** Rolldown's watcher calls `options` once for each output. The calls must share a copy, to report once. */
const copiesByOutputs = new WeakMap<object, Map<Plugin, SharedCopy>>();

interface SharedCopy {
  copy: Copy;
  callsLeft: number;
}

function copyFor(
  context: Context,
  input: RollupOptions,
  spec: PluginSpec,
  listed: Plugin,
  later: Plugin[],
): Copy {
  const form = isRolldown(context) ? 'filtered' : isRollupBefore(context, 3) ? 'plain' : 'ordered';
  const build = createBuild(
    isRolldown(context) ? createRolldownHost(input as RolldownOptions) : ROLLUP,
    true,
    spec.core.checks,
  );
  build.later = later;
  const { output } = input;
  if (!isRolldown(context) || !context?.meta?.watchMode || !Array.isArray(output)) {
    return createCopy(spec, listed, build, form);
  }
  const copies = copiesByOutputs.get(output) ?? new Map<Plugin, SharedCopy>();
  copiesByOutputs.set(output, copies);
  if (!copies.get(listed)?.callsLeft) {
    build.outputCount = output.length;
    copies.set(listed, { copy: createCopy(spec, listed, build, form), callsLeft: output.length });
  }
  const shared = copies.get(listed)!;
  shared.callsLeft--;
  return shared.copy;
}

/** The work of the `options` hook: gives a Rollup or Rolldown build a copy with state of its own. */
export function swapForCopies(
  context: Context,
  input: InputOptions,
  spec: PluginSpec,
  isOurs: (plugin: Plugin) => boolean,
): MaybePromise<InputOptions | null> {
  return andThen(flattenPlugins(input.plugins), (plugins) => {
    const index = plugins.findIndex(isOurs);
    if (index === -1) return null;
    const listed = plugins[index]!;
    const later = plugins.slice(index + 1);
    const copy = copyFor(context, input, spec, listed, later);
    // Any later plugin may be the compiler, and the one after it may change a key.
    const laterWithRetries = later.flatMap((plugin, at) => [
      plugin,
      ...(plugin.transform && !plugin.name?.endsWith(':late') ? copy.retry(at + 1, false) : []),
    ]);
    const swapped = [
      ...copy.early,
      ...plugins.slice(0, index),
      copy.main,
      ...laterWithRetries,
      ...copy.retry(LAST_STAGE, true),
    ];

    // Rollup 1 caches no module at all beside a plugin with a cache key, so it gets one only where it must.
    if (isRollupBefore(context, 3) && plugins.filter(({ name }) => name === listed.name).length === 1) {
      for (const plugin of swapped) if (!plugins.includes(plugin)) delete plugin.cacheKey;
    }
    const { transform } = input as RolldownOptions;
    const kept = (isRolldown(context) && spec.core.keptAsWritten?.()) || {};
    const own = Object.keys(kept).length > 0 && {
      transform: { ...transform, define: { ...transform?.define, ...kept } },
    };
    return { ...input, ...own, plugins: swapped };
  });
}
