import type { Plugin, UserConfig } from 'vite';
import type { ServiceWorkerOptions } from '../../types/vite.cjs';
import { optionError } from '../options/read.js';
import { editablePlugins, insertAfterCompilers } from '../unofficial.js';
import { createBuildPlugins } from './in-build.js';
import { resolveOptions } from './options.js';
import { createWorkerObserver } from './precache.js';
import { createServePlugin } from './in-dev.js';
import { createServerPlugin } from './transform.js';

export function serviceWorker(input?: ServiceWorkerOptions): Plugin {
  const options = resolveOptions(input);
  let userConfig: UserConfig = {};
  return {
    name: 'service-worker',
    config: {
      order: 'post',
      handler(config) {
        userConfig = config;
        return options.precache && { worker: { plugins: () => [createWorkerObserver()] } };
      },
    },
    configResolved(config) {
      if (config.isWorker) return;
      if (!config.environments)
        throw optionError(
          'serviceWorker',
          'it needs Vite 6 or later. Update Vite, or put a finished worker in the public folder.',
        );
      const app = { config, userConfig, options };
      const [finder, ...last] =
        config.command === 'build' ? createBuildPlugins(app) : [createServePlugin(app)];
      insertAfterCompilers(editablePlugins(config), finder, createServerPlugin(app));
      editablePlugins(config).push(...last);
    },
  };
}
