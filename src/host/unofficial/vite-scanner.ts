import type { Plugin, PluginBuild } from 'esbuild';

/**
 * Up to Vite 7, the dependency scan is an esbuild plugin that Vite makes for each scan and lists after those of the
 * config. Only `initialOptions` shows it. esbuild looks up a plugin's `setup` when its turn comes, so an earlier plugin
 * can still wrap that. Returns false if this run is not a scan.
 * Test: test/replace/features/conditions/scan.test.js
 */
export function wrapScanner({ initialOptions }: PluginBuild, wrap: (plugin: Plugin) => Plugin): boolean {
  const scanner = initialOptions.plugins?.find(({ name }) => name === 'vite:dep-scan');
  if (scanner) scanner.setup = wrap({ ...scanner }).setup;
  return scanner !== undefined;
}
