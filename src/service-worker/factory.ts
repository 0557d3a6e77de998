import type { Plugin as RollupPlugin } from 'rollup';
import type { Plugin, UserConfig } from 'vite';
import type { ServiceWorkerOptions } from '../../types/vite.cjs';
import { optionError } from '../options/read.js';
import { insertHelper } from '../host/plugin-list.js';
import { editablePlugins, insertAfterCompilers } from '../host/unofficial/vite.js';
import { createEmitPlugins } from './in-build.js';
import { resolveOptions } from './options.js';
import { createServePlugin } from './in-dev.js';
import { createServerPlugin } from './transform.js';

export function serviceWorker(input?: ServiceWorkerOptions): Plugin {
  const options = resolveOptions(input);
  let userConfig: UserConfig = {};
  return {
    name: 'service-worker',
    config: {
      order: 'post',
      handler: (config) => void (userConfig = config),
    },
    configResolved(config) {
      if (config.isWorker) return;
      if (!config.environments)
        throw optionError(
          'serviceWorker',
          'it needs Vite 6 or later. Update Vite, or put a finished worker in the public folder.',
        );
      const app = { config, userConfig, options };
      const [finder, last] = config.command === 'build' ? createEmitPlugins(app) : [createServePlugin(app)];
      insertAfterCompilers(editablePlugins(config), finder, createServerPlugin(app));
      if (last) insertHelper(editablePlugins(config) as RollupPlugin[], 'end', last as RollupPlugin);
    },
  };
}
