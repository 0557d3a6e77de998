/**
 * This folder is Vite's side of the host. Vite runs many builds for one app, one for each environment and each
 * worker, and it has a dev server. Start here, with the hooks that only Vite calls. `configResolved` is where an app
 * gets its stand-ins, as `options` is for Rollup.
 */
import type { InputOptions, Plugin as RollupPlugin } from 'rollup';
import type { ConfigEnv, Environment, Plugin, ResolvedConfig, UserConfig } from 'vite';
import { andThen, type MaybePromise } from '../../utils/promise.js';
import type { Builds } from '../builds.js';
import { type Context, environmentOf, isVite7OrLater } from '../context.js';
import type { PluginParts, StartedBuild } from '../features.js';
import { instanceOf, isStandIn } from '../plugin-list.js';
import { flattenPlugins } from '../rollup.js';
import { editablePlugins, isViteList } from '../unofficial/vite.js';
import { delayVitestRewrite, isVitest } from '../unofficial/vitest.js';
import { startApp } from '../state.js';
import { forClient } from './client.js';
import { createViteHost } from './host.js';
import { joinOptimizer } from './optimizer/index.js';
import { describeBuild, installStandIn, type Original, withoutConfigHooks } from './stand-ins.js';
import { addToVitestCacheKey, type VitestContext } from './vitest-cache.js';
import { forWorker, isNeedlessInWorker } from './workers.js';

export interface ViteSide {
  config(this: Context, userConfig: UserConfig, env: ConfigEnv): MaybePromise<UserConfig>;
  /** The same hook, when it is known to run before that of Vitest. */
  earlyConfig: ViteSide['config'];
  configResolved(this: Context, config: ResolvedConfig): void;
  applyToEnvironment(this: Plugin | undefined, environment: Environment): Plugin[] | boolean;
  configureVitest(vitest: VitestContext): void;
  /** Does the work of the `options` hook. Returns `undefined` if the call does not come from Vite. */
  options(context: Context, input: InputOptions): InputOptions | null | undefined;
  /** Serves a plugin that another one holds, as `perEnvironmentPlugin` does. */
  buildWithoutStandIn(context: Context): StartedBuild;
}

/** Merges as Vite does: objects by their members, and arrays one after the other. */
function merge(base: unknown, added: unknown): unknown {
  if (Array.isArray(base) && Array.isArray(added)) return [...base, ...added];
  if (base?.constructor !== Object || added?.constructor !== Object) return added ?? base;
  const merged: Record<string, unknown> = { ...base };
  for (const [name, value] of Object.entries(added)) merged[name] = merge(merged[name], value);
  return merged;
}

export function createViteSide(parts: PluginParts, own: RollupPlugin, callFor: Builds['callFor']): ViteSide {
  const { instance, features } = parts;
  const original: Original = { parts, callFor, placeholder: withoutConfigHooks(own as Plugin) };
  const isOwn = (plugin: Plugin) => instanceOf(plugin) === instance;
  const withoutStandIn = new WeakMap<Environment, StartedBuild>();
  const finishedLists = new WeakSet<object>();
  /** Vite 5 tells a worker's hooks nothing about their config. It resolves that config just before it runs them. */
  let latestWorkerConfig: ResolvedConfig | undefined;

  function installIn(list: Plugin[], topLevel: ResolvedConfig, context?: Context): void {
    const needless = list.filter((plugin) => isOwn(plugin) && isNeedlessInWorker(plugin, list));
    for (const plugin of list.filter((one) => isOwn(one) && !needless.includes(one)))
      installStandIn(original, list, plugin, topLevel, context);
    for (const plugin of needless) list.splice(list.indexOf(plugin), 1);
  }

  /** Reaches the lists that `configResolved` does not show: `build.rollupOptions.plugins`, and a worker's before Vite 7. */
  const options: ViteSide['options'] = (context, input) => {
    const environment = environmentOf(context);
    const held = environment?.mode === 'dev' ? environment.plugins.find(isOwn) : undefined;
    // A stand-in has joined the optimizer by itself.
    if (held && !isStandIn(held)) joinOptimizer(original, held, side.buildWithoutStandIn(context).host);
    const plugins = [input.plugins].flat().filter(Boolean) as Plugin[];
    const listed = plugins.find(isOwn);
    if (listed && isStandIn(listed)) return environment || isViteList(plugins) ? null : undefined;
    const config = environment?.getTopLevelConfig() ?? (isViteList(plugins) ? latestWorkerConfig : undefined);
    if (!config) return undefined;
    if (!listed) return null;
    installIn(plugins, config, context);
    return { ...input, plugins } as InputOptions;
  };

  function configFor(
    context: Context,
    userConfig: UserConfig,
    env: ConfigEnv,
    plugins: Plugin[],
    isEarly: boolean,
  ): UserConfig {
    // The config may hold a copy of the plugin, with another `enforce` or a wrapped hook. Workers get that copy.
    const listed = plugins.find(isOwn) ?? own;
    function ownOptions(this: Context, input: InputOptions) {
      return options(this, input);
    }
    return [
      { worker: { plugins: () => forWorker({ options: ownOptions, ...listed } as Plugin) } },
      ...features
        .filter(({ needsEarlyConfig }) => isEarly || !needsEarlyConfig)
        .map((feature) => feature.viteConfig?.(instance, userConfig, env, plugins, context)),
    ].reduce<unknown>(merge, {}) as UserConfig;
  }

  function addPluginsForApp(config: ResolvedConfig, context: Context): void {
    startApp(config);
    const app = {
      instance,
      config,
      isVite7OrLater: isVite7OrLater(context),
      ...forClient(instance, config, own as Plugin),
    };
    const added = features.flatMap((feature) => feature.vitePlugins?.(app) ?? []);
    editablePlugins(config).splice(config.plugins.findIndex(isOwn) + 1, 0, ...added);
  }

  const configHook = (isEarly: boolean): ViteSide['config'] =>
    function (userConfig, env) {
      return andThen(flattenPlugins(userConfig.plugins), (plugins) =>
        configFor(this, userConfig, env, plugins as Plugin[], isEarly),
      );
    };

  const side: ViteSide = {
    options,
    config: configHook(false),
    earlyConfig: configHook(true),

    configResolved(config) {
      const list = editablePlugins(config);
      // For a worker, Vite 5 and 6 pass the app's list of plugins. The `options` hook will see the worker's own.
      if (config.isWorker && !isVite7OrLater(this)) return void (latestWorkerConfig = config);
      if (finishedLists.has(list)) return;
      finishedLists.add(list);
      if (!config.isWorker) addPluginsForApp(config, this);
      installIn(list, config);
      if (isVitest(config) && instance.listGlobals().some(({ label }) => label.startsWith('import.meta')))
        delayVitestRewrite(list);
    },

    /** The plugin applies to every environment. A wrapper may call this for those that it chooses, and return the result. */
    applyToEnvironment(environment) {
      const topLevel = environment.getTopLevelConfig();
      const listed = topLevel.plugins.filter(isOwn);
      if (listed.some(isStandIn)) return [original.placeholder];
      const callsOurHooks = this && topLevel.plugins.includes(this) && (this.transform ?? this.renderChunk);
      if (listed.length > 0 || callsOurHooks) return true;
      // The wrapper has no hooks of ours, so what it returns must do all the work.
      const plugins = [original.placeholder];
      installStandIn(original, plugins, original.placeholder, topLevel);
      return plugins;
    },

    configureVitest(vitest) {
      const allowsCache = (config: ResolvedConfig) =>
        features.every((feature) => feature.allowsDiskCache?.(instance, config) ?? true);
      addToVitestCacheKey(vitest, instance, allowsCache);
    },

    buildWithoutStandIn(context) {
      const environment = environmentOf(context)!;
      if (!withoutStandIn.has(environment)) {
        const vite = describeBuild(instance, environment.getTopLevelConfig(), environment.plugins, context);
        withoutStandIn.set(environment, parts.startBuild(createViteHost(instance, vite)));
      }
      return withoutStandIn.get(environment)!;
    },
  };
  return side;
}
