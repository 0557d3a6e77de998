import type { Plugin } from 'rollup';
import { warn } from '../context.js';
import type { Host } from '../host.js';
import type { Instance } from '../instance.js';
import { createHost } from '../rollup.js';
import { sourcePosition } from '../source-position.js';
import { describeModule, type Source, type TransformCall } from '../source.js';
import { folderOfViteClient } from '../unofficial/vite.js';
import type { ViteBuild } from './build.js';
import { isWorkerInDev, isWorkerWrapper, readRawImport } from './requests.js';

/** `plugins` is the list in which the plugin has a stand-in. Without one, the bundler runs no helpers either. */
export function createViteHost(instance: Instance, vite: ViteBuild, plugins?: readonly object[]): Host {
  const { config, environment, worker } = vite;
  const isDevServer = config.command === 'serve';
  const dependencies = `${config.cacheDir}/deps`;
  const viteClient = folderOfViteClient(config);

  function describe(call: TransformCall): Source | undefined {
    const { context, code, id, meta } = call;
    if (isWorkerWrapper(id) || (!instance.options.workers && isWorkerInDev(id))) return undefined;
    // The optimizer has given us the files that this bundle is made of.
    if (vite.hasJoinedOptimizer && id.startsWith(dependencies)) return undefined;
    // Vite's client must test for the real `process`, and has placeholders of its own, such as `__HMR_TIMEOUT__`.
    if (viteClient && id.startsWith(viteClient)) return undefined;
    const source = describeModule(call, host.wantsMap);
    const inVite: Partial<Source> = {
      keepsQuery: false,
      // Vite 8 sets the type to `js` once its own compiler has run.
      isLowered: meta?.moduleType === 'js' && /\.(?:[cm]?ts|[jt]sx)$/.test(id),
      locate: (offset) => sourcePosition(context, id, source.code, offset),
      warn: (message, position) => warn(context, message, position, isDevServer),
    };
    return Object.assign(source, inVite, readRawImport(code, id));
  }

  const host = createHost({
    vite,
    isDevServer,
    root: config.root,
    hasHelpers: plugins !== undefined,
    isShared: plugins === undefined,
    plugins: () => ((worker && plugins) ?? environment?.plugins ?? plugins) as Plugin[],
    describe,
  });
  return host;
}
