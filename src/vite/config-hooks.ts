import { randomUUID } from 'node:crypto';
import type { InputOptions, Plugin as RollupPlugin } from 'rollup';
import type { ConfigEnv, Environment, Plugin, ResolvedConfig, UserConfig } from 'vite';
import type { SubstitutePlugin } from '../../types/api.cjs';
import { type Core, createBuild, LAST_STAGE, type PluginSpec } from '../rollup/build.js';
import { type Context, isRolldown } from '../rollup/context.js';
import { type Copy, createCopy, flattenPlugins } from '../rollup/build-plugins.js';
import type { Host } from '../rollup/host.js';
import { coreOf } from '../rollup/neighbours.js';
import { createPlugin } from '../rollup/plugin.js';
import { delayVitestRewrite, editablePlugins, insertAfterCompilers, isVitest, uses } from '../unofficial.js';
import { apiOf, type SubstituteApi, without } from './api.js';
import { followApp } from './app-checks.js';
import { createViteHost, type ViteHost } from './vite-host.js';
import { createPwaCheck, noteStart } from './separate-compilers.js';
import type { Target } from './environment.js';
import { createWatchPlugin } from './dev-watcher.js';

export interface ViteAdditions {
  enforce?: 'pre' | 'post' | undefined;
  config?(userConfig: UserConfig, env: ConfigEnv): object;
  host?(target: Target): Partial<Host>;
  /** Plugins for the app itself, which go right after the listed one. Worker bundles do not get them. */
  forApp?(config: ResolvedConfig): Plugin[];
}

type PartialEnvironment = Parameters<NonNullable<Plugin['applyToEnvironment']>>[0];

const CONFIG_HOOKS = ['config', 'configResolved', 'applyToEnvironment'];

/** Browsers cache dependencies for good under a hash, which covers the names of the optimizer's plugins. */
function dependencyCacheKey(core: Core, context: Context): UserConfig['optimizeDeps'] {
  // What a function will return is unknown, so each start counts as a change.
  const name = `${core.name}:${core.fingerprint()}${core.hasLiveValues ? randomUUID() : ''}`;
  return isRolldown(context)
    ? { rolldownOptions: { plugins: [{ name }] } }
    : { esbuildOptions: { plugins: [{ name, setup() {} }] } };
}

/** The plugin that users list, with what Vite needs on top of Rollup's hooks. */
export function createVitePlugin(spec: PluginSpec, additions: ViteAdditions): SubstitutePlugin {
  const { core } = spec;
  const { enforce, forApp } = additions;
  let isLiveInDependency = false;
  const hosts = new WeakMap<object, ViteHost>();
  const copies = new WeakMap<object, Copy>();
  /** Vite 5 has no environments, and tells a hook nothing about its config. */
  let vite5Config: ResolvedConfig | undefined;
  let declaresEnvironments = false;

  /** The plugin with the same settings that the user has listed, or that this package has added to a worker. */
  function findTwin(siblings: readonly Plugin[], isAdded: boolean): SubstituteApi | undefined {
    const isSame = (other: Core) => other.name === core.name && other.fingerprint() === core.fingerprint();
    return siblings
      .map(apiOf)
      .find((other) => other && Boolean(other.added) === isAdded && isSame(other.getCore()));
  }

  function targetOf(
    config: ResolvedConfig,
    environment?: PartialEnvironment,
    siblings?: readonly Plugin[],
  ): Target {
    const topLevel = environment?.getTopLevelConfig() ?? config;
    const name = environment?.name ?? (config.build.ssr ? 'ssr' : 'client');
    if (!config.isWorker) return { config, topLevel, environment, name, declaresEnvironments };
    const list = siblings ?? topLevel.plugins;
    const added =
      list.map(apiOf).find((other) => other?.added && other.getCore() === core) ?? findTwin(list, true);
    return {
      config,
      topLevel,
      environment,
      name,
      declaresEnvironments,
      worker: { checkedBy: added?.getCore(), app: added?.added?.app },
    };
  }

  const hostFor = (target: Target): ViteHost => ({
    ...createViteHost(core, target, enforce, () => (isLiveInDependency = true)),
    ...additions.host?.(target),
  });

  function findHost(context: Context): ViteHost | undefined {
    const { environment } = (context ?? {}) as { environment?: Environment };
    const config = environment?.config ?? vite5Config;
    if (!config) return undefined;
    if (!hosts.has(config)) hosts.set(config, hostFor(targetOf(config, environment)));
    return hosts.get(config);
  }

  const { plugin: base, isUnwrapped } = createPlugin(spec, findHost);
  const rollupOptions = base.options;

  /** `false` where the user has listed the same settings in `worker.plugins`. That one does the work. */
  function copyFor(listed: Plugin, siblings: readonly Plugin[], target: Target): Copy | false | undefined {
    if (apiOf(listed)!.added && findTwin(siblings, false)) return false;
    if (!isUnwrapped(listed as RollupPlugin)) return undefined;
    const build = createBuild(hostFor(target), true, (target.worker?.checkedBy ?? core).checks);
    const options = ({ output }: InputOptions & { output?: unknown }) => {
      // Vite writes the formats of a library one after the other.
      if (Array.isArray(output) && !target.worker) build.outputCount = output.length;
    };
    return createCopy(
      spec,
      { ...(without(listed, CONFIG_HOOKS) as RollupPlugin), options },
      build,
      'filtered',
    );
  }

  const pluginsOf = (copy: Copy) => [copy.main, ...copy.early, ...copy.retry(LAST_STAGE, true)] as Plugin[];
  const afterCompilers = (copy: Copy | undefined) => (copy?.retry(1, true) ?? []) as Plugin[];

  /** Vite 5 cannot be handed a copy, so the list of plugins is changed in place. */
  function swapInList(list: Plugin[], config: ResolvedConfig): void {
    for (const listed of list.filter((plugin) => coreOf(plugin) === core)) {
      const copy = copyFor(listed, list, targetOf(config, undefined, list));
      if (copy === undefined) continue;
      list.splice(list.indexOf(listed), 1, ...(copy ? pluginsOf(copy) : []));
      if (copy) insertAfterCompilers(list, ...afterCompilers(copy));
    }
  }

  const api: SubstituteApi = {
    getCore: () => core,
    forWorker(listed, app) {
      if (!core.options.workers) return [];
      return [{ ...without(listed, ['config', 'apply']), api: { substitute: { ...api, added: { app } } } }];
    },
  };

  function config(this: Context, userConfig: UserConfig, env: ConfigEnv): UserConfig {
    declaresEnvironments = Object.keys(userConfig.environments ?? {}).some((name) => name !== 'client');
    // As it stands in the config, where it may be a copy with another `enforce` or a wrapped hook.
    const findListed = async () =>
      ((await flattenPlugins(userConfig.plugins)) as Plugin[]).find((one) => coreOf(one) === core);
    // Vite may swap in another object for this one, so nothing here may rely on `configResolved`.
    const plugins = () => [findListed().then((listed) => api.forWorker(listed ?? plugin))];
    return {
      worker: { plugins },
      ...additions.config?.(userConfig, env),
      ...(env.command === 'serve' && { optimizeDeps: dependencyCacheKey(core, this) }),
    };
  }

  function pluginsForApp(resolved: ResolvedConfig): Plugin[] {
    const isServed = resolved.command === 'serve';
    return [
      ...(forApp?.(resolved) ?? []),
      ...(isServed && core.options.watch.length > 0
        ? [createWatchPlugin(core, () => isLiveInDependency)]
        : []),
      ...(!isServed && core.options.workers && uses(resolved, 'pwa') ? [createPwaCheck(core, resolved)] : []),
    ];
  }

  function configResolved(this: Context, resolved: ResolvedConfig): void {
    const list = editablePlugins(resolved);
    const hasBuildAppHook = this?.meta !== undefined;
    vite5Config = resolved.environments ? undefined : resolved;
    // For a worker, Vite 5 and 6 pass the app's list.
    if (resolved.isWorker && !hasBuildAppHook) return;
    if (!resolved.isWorker) {
      followApp(core, resolved, hasBuildAppHook);
      noteStart(core);
      list.splice(list.findIndex((one) => coreOf(one) === core) + 1, 0, ...pluginsForApp(resolved));
    }
    if (vite5Config) swapInList(list, resolved);
    else
      insertAfterCompilers(list, {
        name: `${core.name}:late`,
        applyToEnvironment: (environment) => afterCompilers(copies.get(environment)),
      });
    if (isVitest(resolved) && core.listKeys().some(({ label }) => label.startsWith('import.meta')))
      delayVitestRewrite(list);
  }

  function applyToEnvironment(this: Plugin, environment: PartialEnvironment): Plugin[] | boolean {
    const { plugins } = environment.getTopLevelConfig();
    const copy = copyFor(this, plugins, targetOf(environment.config, environment));
    if (!copy) return copy === undefined;
    copies.set(environment, copy);
    const hasLateStage = plugins.some(({ name }) => name === `${core.name}:late`);
    return [...pluginsOf(copy), ...(hasLateStage ? [] : afterCompilers(copy))];
  }

  function options(this: Context, input: InputOptions) {
    if (!vite5Config?.isWorker) return rollupOptions?.call(this, input) ?? null;
    const plugins = [...(input.plugins as Plugin[])];
    swapInList(plugins, vite5Config);
    return { ...input, plugins };
  }

  const fields = {
    ...(rollupOptions && { options }),
    ...(enforce && { enforce }),
    api: { substitute: api },
  };
  const plugin = Object.assign(base, fields, { config, configResolved, applyToEnvironment }) as Plugin;
  return plugin as SubstitutePlugin;
}
