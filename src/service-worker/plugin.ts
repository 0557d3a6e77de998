import type { Plugin, UserConfig } from 'vite';
import type { ServiceWorkerOptions } from '../../types/vite.cjs';
import { editablePlugins, insertAfterCompilers } from '../unofficial.js';
import { createBuildPlugin } from './build.js';
import { resolveOptions } from './options.js';
import { createServePlugin } from './serve.js';

export function serviceWorker(input?: ServiceWorkerOptions): Plugin {
  const options = resolveOptions(input);
  let userConfig: UserConfig = {};
  return {
    name: 'service-worker',
    config: { order: 'post', handler: (config) => void (userConfig = config) },
    configResolved(config) {
      if (config.isWorker) return;
      const create = config.command === 'build' ? createBuildPlugin : createServePlugin;
      insertAfterCompilers(editablePlugins(config), create({ config, userConfig, options }));
    },
  };
}
