import type { ViteConfig, VitePlugin } from './types.js';

/** The config of the app that a worker or service worker is being bundled for; for the app, its own. */
export function appConfigOf(config: ViteConfig): ViteConfig {
  const main = config.mainConfig ?? config;
  return main.inlineConfig.substituteApp?.() ?? main;
}

/**
 * Adds a plugin after the compilers that users list and before Vite rewrites `import.meta.env` and
 * `new URL()`. No `enforce` or `order` names that place.
 */
export function insertAfterCompilers(config: ViteConfig, plugin: VitePlugin): void {
  const index = config.plugins.findIndex(({ name }) => name === 'vite:define');
  config.plugins.splice(index === -1 ? config.plugins.length : index, 0, plugin);
}
