import type { Plugin as RollupPlugin, RollupOptions } from 'rollup';
import type { Environment, Plugin } from 'vite';
import { coreOf } from '../plugin-list.js';
import { createBuild } from '../hooks.js';
import {
  callHook,
  createBuildPlugins,
  installBuildPlugins,
  startBuild,
  type StartedBuild,
} from '../stand-in.js';
import type { Context } from '../context.js';
import type { Host } from '../host.js';
import type { ViteBuild } from './build.js';
import { listedOf } from './workers.js';

export function environmentOf(context: Context): Environment | undefined {
  return (context as { environment?: Environment } | undefined)?.environment;
}

/** Puts a stand-in in the plugin's place, and adds its helpers. They keep a state for each environment. */
export function installStandIn(
  list: Plugin[],
  plugin: Plugin,
  describe: (environment: Environment | undefined) => ViteBuild,
  hostFor: (build: ViteBuild) => Host,
): void {
  const listed = listedOf(plugin);
  const started = new WeakMap<object, StartedBuild>();

  function buildOf(context?: Context): StartedBuild {
    const environment = environmentOf(context);
    const key = environment ?? list;
    if (!started.has(key)) {
      const build = describe(environment);
      const { checks } = build.worker?.checkedBy ?? coreOf(listed)!;
      const plugins = () => (build.worker ? list : (environment?.plugins ?? list));
      started.set(
        key,
        startBuild(listed, createBuild({ host: hostFor(build), isExclusive: true, checks, plugins })),
      );
    }
    return started.get(key)!;
  }

  const { standIn, helpers } = createBuildPlugins(listed, buildOf, 'filtered');
  standIn.options = function (this: Context, input: RollupOptions) {
    // Vite writes the formats of a library one after the other.
    if (Array.isArray(input.output) && !describe(environmentOf(this)).worker)
      buildOf(this).build.outputCount = input.output.length;
    return callHook(listed.options, this, [input]) as RollupOptions | null;
  };
  const { applyToEnvironment } = listed as Plugin;
  for (const [, helper] of applyToEnvironment ? helpers : []) {
    (helper as Plugin).applyToEnvironment = async (environment) =>
      (await applyToEnvironment!.call(listed, environment)) === true;
  }
  installBuildPlugins(list as RollupPlugin[], plugin as RollupPlugin, { standIn, helpers });
}
