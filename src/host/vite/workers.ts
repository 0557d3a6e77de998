/**
 * Vite bundles each worker without the app's plugins, so we add a copy of ours to `worker.plugins`.
 * https://v6.vite.dev/config/worker-options
 */
import type { Plugin, ResolvedConfig } from 'vite';
import type { Instance } from '../instance.js';
import { apiWith, appOfWorker, instanceKey, instanceOf, isAddedToWorker, listedOf } from '../plugin-list.js';
import type { WorkerBuild } from './build.js';

/**
 * Returns the copy of `plugin` for a worker's bundle, or none if it is not ours or has `workers: false`.
 * Pass `app` when a separate run of Vite makes that bundle.
 */
export function forWorker(plugin: Plugin, app?: ResolvedConfig): Plugin[] {
  if (!instanceOf(plugin)?.options.workers) return [];
  const { config: _config, apply: _apply, ...listed } = listedOf(plugin);
  return [{ ...listed, api: apiWith({ appOfWorker: () => app }, listed) }];
}

function withSameSettings({ name, fingerprint }: Instance, list: readonly Plugin[]): Plugin[] {
  return list.filter(
    (one) => instanceOf(one)?.name === name && instanceOf(one)!.fingerprint() === fingerprint(),
  );
}

/** Our copy is needless when the user has listed the same settings in `worker.plugins`. That plugin does the work. */
export function isNeedlessInWorker(plugin: Plugin, list: readonly Plugin[]): boolean {
  return isAddedToWorker(plugin) && !withSameSettings(instanceOf(plugin)!, list).every(isAddedToWorker);
}

export function describeWorker(instance: Instance, list: readonly Plugin[]): WorkerBuild {
  const allAdded = list.filter(isAddedToWorker);
  const added =
    allAdded.find((one) => instanceOf(one) === instance) ?? withSameSettings(instance, allAdded)[0];
  const owner = added && instanceOf(added)!;
  return {
    owner: owner && { instance: owner, key: instanceKey(owner, allAdded) },
    app: added && appOfWorker(added),
  };
}
