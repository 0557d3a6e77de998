/**
 * In dev, Vite's optimizer bundles each dependency into one file under `.vite/deps`, and prints its code anew. A key
 * that was copied from the dependency's source may not match that print, and the filters would not see the real paths.
 * So the plugin joins the optimizer, transforms each of the dependency's own files there, and leaves the bundle alone.
 *
 * The optimizer is esbuild up to Vite 7 (esbuild.ts), and Rolldown from Vite 8 (rolldown.ts).
 */
import { normalizePath } from '@rollup/pluginutils';
import type { Plugin as RollupPlugin } from 'rollup';
import type { DepOptimizationOptions, Plugin } from 'vite';
import { fingerprintOf } from '../../../options/fingerprint.js';
import { languageOfExtension } from '../../../utils/languages.js';
import type { Builds } from '../../builds.js';
import type { Context } from '../../context.js';
import type { PluginParts } from '../../features.js';
import type { Host } from '../../host.js';
import type { Instance } from '../../instance.js';
import { passesFilter, type TransformArguments, wouldReach } from '../../narrowing.js';
import {
  callHook,
  filterOf,
  handlerOf,
  isStandIn,
  isWrappedOrFiltered,
  listedOf,
} from '../../plugin-list.js';
import type { ViteBuild } from '../build.js';
import { createViteHost } from '../host.js';
import { warnThrough } from '../requests.js';
import { joinEsbuild } from './esbuild.js';
import { joinRolldown } from './rolldown.js';
import { hidingImportMeta, throwingAtRunTime, type TransformFile } from './transform.js';

/**
 * Vite keeps the bundles on disk, and browsers keep them for good, under a hash of the optimizer's settings. Returns
 * a name for those settings that changes whenever our edits may.
 */
function cacheKeyOf(instance: Instance, { transform }: Plugin, { config }: ViteBuild): string {
  // With our key `process.env.A`, a bare `process.env` also gets the members that Vite's own `define` gives it.
  const rootOf = (key: string) => key.split('.')[0];
  const roots = new Set(instance.listGlobals().map(({ label }) => rootOf(label)));
  const related = Object.entries(config.define ?? {}).filter(([key]) => roots.has(rootOf(key)));
  // We cannot know what a function will return, so with one, each start counts as a change.
  const start = instance.hasLiveValues && Math.random();
  const narrowing = isWrappedOrFiltered(transform) && [filterOf(transform), String(handlerOf(transform))];
  return `${instance.name}_${fingerprintOf([instance.fingerprint(), related, start, narrowing])}`;
}

/** Returns each optimizer that serves the build. Vite 5 has one build, with a second optimizer for SSR. */
function optimizersOf({
  config,
  environment,
}: ViteBuild): { settings: DepOptimizationOptions; ssr: boolean }[] {
  const own = { settings: config.optimizeDeps, ssr: environment?.config.consumer === 'server' };
  return environment ? [own] : [own, { settings: config.ssr.optimizeDeps, ssr: true }];
}

/**
 * Call this from the `options` hook. The dev server runs that hook once for each environment that the plugin applies
 * to, when every plugin has made its settings and the optimizer has not started yet.
 */
export function joinOptimizer(
  { parts, callFor }: { parts: PluginParts; callFor: Builds['callFor'] },
  plugin: Plugin,
  { vite, isDevServer, plugins }: Host,
): void {
  if (!vite || !isDevServer || vite.hasJoinedOptimizer) return;
  const { instance } = parts;
  const listed = listedOf(plugin);
  const key = cacheKeyOf(instance, listed, vite);
  vite.hasJoinedOptimizer = true;

  const plain = createViteHost(instance, vite);
  const build = parts.startBuild({
    ...plain,
    plugins,
    describe(call) {
      const source = plain.describe(call);
      // Another plugin of the optimizer may have compiled the file, so its name does not tell the language.
      const language = () => languageOfExtension(call.meta?.moduleType ?? 'js');
      return source && { ...source, language, isPrebundled: true };
    },
  });

  // The optimizer drops its plugins' warnings, so ours go straight to Vite's logger.
  const log = warnThrough(vite.config, instance.name);
  const warn = (warning: unknown) => log((warning as Error).message ?? warning);
  const transformFor =
    (ssr: boolean): TransformFile =>
    async (parser, code, path, moduleType) => {
      const context = { ...parser, warn, environment: vite.environment } as NonNullable<Context>;
      const args: TransformArguments = [code, normalizePath(path), { moduleType, ssr }];
      if (languageOfExtension(moduleType) === 'unknown' || !passesFilter(filterOf(listed.transform), args))
        return undefined;
      const result = await callFor(build, context, () => callHook(listed.transform, context, args), args[1]);
      // Another plugin may have wrapped the stand-in, which this call has not passed through.
      const mustAsk = result && isStandIn(plugin) && isWrappedOrFiltered(plugin.transform);
      if (mustAsk && !(await wouldReach(plugin as RollupPlugin, build, context, args))) return undefined;
      return (typeof result === 'string' ? { code: result } : result) as ReturnType<TransformFile>;
    };

  const logError = (message: string) => vite.config.logger.error(`[plugin ${instance.name}] ${message}`);
  const join = vite.usesRolldown ? joinRolldown : joinEsbuild;
  for (const { settings, ssr } of optimizersOf(vite))
    join(settings, key, throwingAtRunTime(hidingImportMeta(transformFor(ssr)), logError));
}
