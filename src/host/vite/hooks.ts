import type { InputOptions } from 'rollup';
import type { ConfigEnv, Environment, Plugin, ResolvedConfig, UserConfig } from 'vite';
import type { Core } from '../instance.js';
import { apiOf, coreOf } from '../plugin-list.js';
import { type Context, isRolldown } from '../context.js';
import type { Host } from '../host.js';
import { flattenPlugins } from '../rollup.js';
import type { Extension } from '../plugin.js';
import { delayVitestRewrite, editablePlugins, isViteList, isVitest } from '../unofficial.js';
import { followApp } from '../../checks/vite.js';
import { createWatchPlugin } from '../../watch/dev-server.js';
import type { ViteBuild } from './build.js';
import { checkSeparateCompilers } from '../../checks/separate-compilers.js';
import { environmentOf, installStandIn } from './stand-ins.js';
import { createViteHost } from './host.js';
import { addToVitestCacheKey } from '../../define/vite/vitest.js';
import { describeWorker, forWorker, isNeedlessInWorker } from './workers.js';

/** What one of the two plugins needs in Vite, beyond what both do. */
export interface ViteAdditions {
  enforce?: 'pre' | 'post' | undefined;
  config?(userConfig: UserConfig, env: ConfigEnv, plugins: readonly Plugin[]): object;
  host(build: ViteBuild): Partial<Host>;
  /** Plugins for the app itself, which go right after the listed one. Worker bundles do not get them. */
  forApp?(config: ResolvedConfig): Plugin[];
  /** Whether Vitest may keep a module that has had keys replaced for a later run. */
  isCacheable(): boolean;
}

/** Browsers cache dependencies for good under a hash, which covers the names of the optimizer's plugins. */
function dependencyCacheKey(core: Core, context: Context): UserConfig['optimizeDeps'] {
  // What a function will return is unknown, so each start counts as a change.
  const name = `${core.name}:${core.fingerprint()}${core.hasLiveValues ? Math.random() : ''}`;
  return isRolldown(context)
    ? { rolldownOptions: { plugins: [{ name }] } }
    : { esbuildOptions: { plugins: [{ name, setup() {} }] } };
}

/** Vite's own hooks, on top of Rollup's. */
export function extendForVite(core: Core, additions: ViteAdditions): Extension {
  const { enforce } = additions;
  const hosts = new WeakMap<Environment, Host>();
  const finishedLists = new WeakSet<object>();
  let isLiveInDependency = false;
  let declaresEnvironments = false;
  /** Vite 5 tells a hook nothing about its config. */
  let latestWorkerConfig: ResolvedConfig | undefined;

  function describer(topLevel: ResolvedConfig, list: readonly Plugin[]) {
    const worker = topLevel.isWorker ? describeWorker(core, list) : undefined;
    return (environment: Environment | undefined): ViteBuild => {
      const config = environment?.config ?? topLevel;
      const name = environment?.name ?? (config.build.ssr ? 'ssr' : 'client');
      return { config, topLevel, environment, name, declaresEnvironments, worker };
    };
  }

  const hostFor = (build: ViteBuild): Host => ({
    ...createViteHost(core, build, enforce, () => (isLiveInDependency = true)),
    ...additions.host(build),
  });

  function installIn(list: Plugin[], describe: (environment: Environment | undefined) => ViteBuild): void {
    const own = list.filter((plugin) => coreOf(plugin) === core);
    for (const plugin of own) {
      if (isNeedlessInWorker(plugin, list)) list.splice(list.indexOf(plugin), 1);
      else installStandIn(list, plugin, describe, hostFor);
    }
  }

  /** For a list that `configResolved` does not show: `build.rollupOptions.plugins`, and a worker's before Vite 7. */
  function options(context: Context, input: InputOptions): InputOptions | null | undefined {
    const environment = environmentOf(context);
    const plugins = [input.plugins].flat().filter(Boolean) as Plugin[];
    const own = plugins.find((plugin) => coreOf(plugin) === core);
    if (own && apiOf(own)!.getListed) return environment || isViteList(plugins) ? null : undefined;
    const config = environment?.getTopLevelConfig() ?? (isViteList(plugins) ? latestWorkerConfig : undefined);
    if (!config) return undefined;
    if (!own) return null;
    const describe = describer(config, plugins);
    installIn(plugins, () => describe(environment));
    return { ...input, plugins } as InputOptions;
  }

  const configHookOf = (original: Plugin) =>
    async function (this: Context, userConfig: UserConfig, env: ConfigEnv): Promise<UserConfig> {
      declaresEnvironments = Object.keys(userConfig.environments ?? {}).some((name) => name !== 'client');
      const plugins = (await flattenPlugins(userConfig.plugins)) as Plugin[];
      // As it stands in the config, where it may be a copy with another `enforce` or a wrapped hook.
      const listed = plugins.find((plugin) => coreOf(plugin) === core) ?? original;
      const ownOptions = function (this: Context, input: InputOptions) {
        return options(this, input);
      };
      return {
        worker: { plugins: () => forWorker({ options: ownOptions, ...listed } as Plugin) },
        ...additions.config?.(userConfig, env, plugins),
        ...(env.command === 'serve' && { optimizeDeps: dependencyCacheKey(core, this) }),
      };
    };

  function configResolved(this: Context, resolved: ResolvedConfig): void {
    const list = editablePlugins(resolved);
    const isVite7OrLater = this?.meta !== undefined;
    // For a worker, Vite 5 and 6 pass the app's list.
    if (resolved.isWorker && !isVite7OrLater) return void (latestWorkerConfig = resolved);
    if (finishedLists.has(list)) return;
    finishedLists.add(list);
    if (!resolved.isWorker) {
      followApp(core, resolved, isVite7OrLater);
      const isWatched = resolved.command === 'serve' && core.options.watch.length > 0;
      list.splice(
        list.findIndex((plugin) => coreOf(plugin) === core) + 1,
        0,
        ...(additions.forApp?.(resolved) ?? []),
        ...(isWatched ? [createWatchPlugin(core, () => isLiveInDependency)] : []),
        ...checkSeparateCompilers(core, resolved),
      );
    }
    installIn(list, describer(resolved, list));
    if (isVitest(resolved) && core.listKeys().some(({ label }) => label.startsWith('import.meta')))
      delayVitestRewrite(list);
  }

  /** For a plugin that another one holds, such as `perEnvironmentPlugin`. */
  function findHost(context: Context): Host | undefined {
    const environment = environmentOf(context);
    if (environment && !hosts.has(environment))
      hosts.set(
        environment,
        hostFor(describer(environment.getTopLevelConfig(), environment.plugins)(environment)),
      );
    return environment && hosts.get(environment);
  }

  return {
    findHost,
    options,
    fieldsOf(plugin) {
      const config = configHookOf(plugin as Plugin);
      return {
        ...(enforce && { enforce }),
        // Vitest takes `define` in a `config` hook of its own, which comes before those of other plugins.
        config: process.env.VITEST && additions.config ? { order: 'pre', handler: config } : config,
        configResolved,
        configureVitest: addToVitestCacheKey(core, additions.isCacheable),
      };
    },
  };
}
