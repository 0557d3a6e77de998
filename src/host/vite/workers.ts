import type { Plugin as RollupPlugin } from 'rollup';
import type { Plugin, ResolvedConfig } from 'vite';
import type { Core } from '../instance.js';
import { apiOf, coreOf, instanceKey, type PluginApi } from '../plugin-list.js';
import type { WorkerBuild } from './build.js';

interface WorkerApi extends PluginApi {
  /** Set on the plugins that this package adds to a worker's bundle. */
  getApp?(): ResolvedConfig | undefined;
}

const isAdded = (plugin: Plugin) => apiOf<WorkerApi>(plugin)?.getApp !== undefined;

/** The plugin as the user listed it. */
export function listedOf(plugin: Plugin): RollupPlugin {
  return apiOf(plugin)?.getListed?.() ?? (plugin as RollupPlugin);
}

/**
 * Vite's plugins do not reach a worker's bundle, so this is added to `worker.plugins`. `app` is for a bundle that
 * a separate run of Vite makes. Nothing for a plugin of another package.
 * https://v6.vite.dev/config/worker-options
 */
export function forWorker(plugin: Plugin, app?: ResolvedConfig): Plugin[] {
  if (!coreOf(plugin)?.options.workers) return [];
  const { config: _config, apply: _apply, ...listed } = listedOf(plugin) as Plugin;
  return [{ ...listed, api: { substitute: { ...apiOf(listed), getApp: () => app } } }];
}

function withSameSettings(core: Core, list: readonly Plugin[]): Plugin[] {
  return list.filter(
    (one) => coreOf(one)?.name === core.name && coreOf(one)!.fingerprint() === core.fingerprint(),
  );
}

/** The user has listed the same settings in `worker.plugins` too. That plugin does the work. */
export function isNeedlessInWorker(plugin: Plugin, list: readonly Plugin[]): boolean {
  return isAdded(plugin) && !withSameSettings(coreOf(plugin)!, list).every(isAdded);
}

export function describeWorker(core: Core, list: readonly Plugin[]): WorkerBuild {
  const allAdded = list.filter(isAdded);
  const added = allAdded.find((one) => coreOf(one) === core) ?? withSameSettings(core, allAdded)[0];
  const owner = added && coreOf(added)!;
  return {
    checkedBy: owner && { key: instanceKey(owner, allAdded), checks: owner.checks },
    app: added && apiOf<WorkerApi>(added)!.getApp!(),
  };
}
