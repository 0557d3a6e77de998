import type { Plugin as RollupPlugin, RollupOptions } from 'rollup';
import type { Environment, Plugin, ResolvedConfig } from 'vite';
import { andThen } from '../../utils/promise.js';
import type { Builds } from '../builds.js';
import { type Context, environmentOf, isRolldown } from '../context.js';
import type { PluginParts, StartedBuild } from '../features.js';
import type { Instance } from '../instance.js';
import { callHook, isOriginal, listedOf, markOriginal } from '../plugin-list.js';
import { flattenPlugins } from '../rollup.js';
import { type BuildPlugins, createBuildPlugins, encloseWrapper, installBuildPlugins } from '../stand-in.js';
import type { ViteBuild } from './build.js';
import { createViteHost } from './host.js';
import { joinOptimizer } from './optimizer/index.js';
import { describeWorker } from './workers.js';

/** What a stand-in needs of the plugin object that it stands in for. */
export interface Original {
  parts: PluginParts;
  callFor: Builds['callFor'];
  /** What the plugin's own `applyToEnvironment` returns to a wrapper, to say "apply the stand-in here". */
  placeholder: Plugin;
}

export function describeBuild(
  instance: Instance,
  topLevel: ResolvedConfig,
  list: readonly Plugin[],
  context: Context,
): ViteBuild {
  const environment = environmentOf(context);
  const config = environment?.config ?? topLevel;
  const name = environment?.name ?? (config.build.ssr ? 'ssr' : 'client');
  const worker = topLevel.isWorker ? describeWorker(instance, list) : undefined;
  return { config, topLevel, environment, name, worker, usesRolldown: isRolldown(context) };
}

/** Returns whether the user's copy of the plugin has its own `applyToEnvironment`, which may leave some out. */
export function narrowsEnvironments({ applyToEnvironment }: Plugin): boolean {
  return applyToEnvironment !== undefined && !isOriginal(applyToEnvironment);
}

/** Vite warns about these hooks on a plugin that `applyToEnvironment` returns, because it is too late to call them. */
export function withoutConfigHooks(plugin: Plugin): Plugin {
  const { config: _config, configResolved: _resolved, applyToEnvironment: _apply, ...rest } = plugin;
  return rest;
}

/**
 * Applies the stand-in and its helpers to just those environments that the user's `applyToEnvironment` chooses.
 * Vite asks after every `configResolved`, which is where other plugins wrap hooks.
 */
function followEnvironments(listed: Plugin, placeholder: Plugin, built: BuildPlugins, builds: Builds): void {
  const standIn = built.standIn as Plugin;
  if (!narrowsEnvironments(listed)) {
    standIn.applyToEnvironment = markOriginal(() => (encloseWrapper(built.standIn, builds), true));
    return;
  }
  const choose = async (environment: unknown) => {
    const chosen = await listed.applyToEnvironment!(environment as Environment);
    return chosen === true ? [placeholder] : ((await flattenPlugins(chosen)) as Plugin[]);
  };

  standIn.applyToEnvironment = (environment) =>
    andThen(choose(environment), (plugins) => {
      encloseWrapper(built.standIn, builds);
      if (plugins.length === 1 && plugins[0] === placeholder) return true;
      return plugins.map((plugin) => (plugin === placeholder ? withoutConfigHooks(standIn) : plugin));
    }) as Promise<boolean>;
  for (const { plugin } of built.helpers)
    (plugin as Plugin).applyToEnvironment = async (environment) =>
      (await choose(environment)).includes(placeholder);
}

/**
 * Puts a stand-in in the place of `plugin`, and adds its helpers to the list. They start a build for each environment
 * that calls them. When the list belongs to a single one, pass the context of a hook that runs for it.
 */
export function installStandIn(
  { parts, callFor, placeholder }: Original,
  list: Plugin[],
  plugin: Plugin,
  topLevel: ResolvedConfig,
  contextOfList?: Context,
): void {
  const listed = listedOf(plugin);
  const started = new WeakMap<object, StartedBuild>();
  const asGiven = [...list];

  function buildOfEnvironment(context?: Context): StartedBuild {
    const known = environmentOf(contextOfList) ? contextOfList : context;
    const key = environmentOf(known) ?? list;
    if (!started.has(key)) {
      const vite = describeBuild(parts.instance, topLevel, asGiven, known);
      started.set(key, parts.startBuild(createViteHost(parts.instance, vite, list)));
    }
    return started.get(key)!;
  }

  const builds: Builds = { of: buildOfEnvironment, callFor };
  const built = createBuildPlugins(listed as RollupPlugin, builds, 'filtered');
  built.standIn.options = function (this: Context, input: RollupOptions) {
    // Vite writes the formats of a library one after the other.
    if (Array.isArray(input.output) && !topLevel.isWorker)
      buildOfEnvironment(this).host.outputCount = input.output.length;
    if (topLevel.command === 'serve' && !topLevel.isWorker && listed.transform) {
      // A plugin may also have wrapped the hook in `configureServer`.
      encloseWrapper(built.standIn, builds);
      joinOptimizer({ parts, callFor }, built.standIn as Plugin, buildOfEnvironment(this).host);
    }
    return callHook(listed.options, this, [input]) as RollupOptions | null;
  };
  followEnvironments(listed, placeholder, built, builds);
  installBuildPlugins(list as RollupPlugin[], plugin as RollupPlugin, built);
}
