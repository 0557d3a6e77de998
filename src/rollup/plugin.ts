import type { InputOptions, Plugin } from 'rollup';
import { createLateOrder } from '../unofficial.js';
import { type BuildHooks, createBuild, type Hooks, joinHooks, type PluginSpec } from './build.js';
import { type Context, isRolldown, isRollupBefore } from './context.js';
import { swapForCopies } from './build-plugins.js';
import { type Host, ROLLUP } from './host.js';

/** The tool that a call comes from, when it is not plain Rollup or Rolldown. */
export type FindHost = (context: Context) => Host | undefined;

/**
 * The object that users list. Its hooks are plain functions, which every host and wrapper can call. From its
 * `options` hook, a host that allows it is handed a copy for each build instead.
 */
export function createPlugin(spec: PluginSpec, findHost: FindHost) {
  const { name } = spec.core;
  const hooksByHost = new WeakMap<Host, BuildHooks>();

  function hooksFor(host: Host): BuildHooks {
    if (!hooksByHost.has(host))
      hooksByHost.set(host, spec.createHooks(createBuild(host, false, spec.core.checks)));
    return hooksByHost.get(host)!;
  }

  const forward = (hook: keyof Hooks) =>
    function (this: Context, ...args: unknown[]): unknown {
      const handler = hooksFor(findHost(this) ?? ROLLUP).hooks[hook];
      return handler && Reflect.apply(handler, this, args);
    };
  const names = Object.keys(hooksFor(ROLLUP).hooks) as (keyof Hooks)[];
  const forwarded: Hooks = Object.fromEntries(names.map((hook) => [hook, forward(hook)]));
  // Rollup denies its cache to plugins that share a name, unless they have a key.
  const plugin = { name, cacheKey: name, ...forwarded, ...(forwarded.transform && { options }) };

  let hadOptionsCall = false;

  if (hooksFor(ROLLUP).retry) {
    // Only where this very object is listed: a wrapper calls its `transform` as a function.
    const order = createLateOrder(plugin as Plugin);
    const orderHooks: Hooks = {
      buildStart(input) {
        const isListed = input?.plugins?.includes(plugin as Plugin);
        if (isListed && !isRolldown(this) && !isRollupBefore(this, 3) && !findHost(this)) order.set();
      },
      buildEnd: order.unset,
    };
    Object.assign(plugin, joinHooks(forwarded, orderHooks), {
      outputOptions(this: Context) {
        if (isRolldown(this) && !hadOptionsCall && !findHost(this)) order.set();
      },
    });
  }
  const ownHooks = { ...plugin };

  /** False for a copy in which somebody has wrapped a hook: swapping its hooks would bypass the wrapper. */
  function isUnwrapped(listed: Plugin): boolean {
    return names.every((hook) => listed[hook] === ownHooks[hook]);
  }

  function options(this: Context, input: InputOptions) {
    hadOptionsCall = true;
    return findHost(this) ? null : swapForCopies(this, input, spec, isUnwrapped);
  }

  return { plugin, isUnwrapped };
}
