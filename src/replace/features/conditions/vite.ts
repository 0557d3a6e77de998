/** Joins optimizer.ts and hot-updates.ts to the calls of index.ts, which passes them no resolved config. */
import type { Plugin, UserConfig } from 'vite';
import { callHook } from '../../../host/stand-in.js';
import { forHotUpdates as hotUpdatePlugins } from './hot-updates.js';
import { forOptimizer } from './optimizer.js';

export function forScanner(..._unused: unknown[]): UserConfig {
  return {};
}

export function forHotUpdates(..._unused: unknown[]): Plugin[] {
  const optimizer: Plugin = {
    name: 'replace:conditions',
    options(input) {
      if (this.environment) callHook(forOptimizer(this.environment.config).options, this as never, [input]);
    },
    configureServer({ config, environments }) {
      if (!environments) callHook(forOptimizer(config).options, undefined, []);
    },
  };
  return [optimizer, ...hotUpdatePlugins()];
}
