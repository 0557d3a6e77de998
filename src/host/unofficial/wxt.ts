/**
 * WXT runs Vite several times for one extension, and writes the manifest and the public files by itself.
 * Test: test/frameworks/written-files.test.js
 */
import type { ResolvedConfig } from 'vite';
import { stateOfProcess } from '../state.js';
import { hasPlugin } from './vite.js';

function usesWxt(config: ResolvedConfig): boolean {
  return hasPlugin(config, /^wxt:/);
}

/** WXT's runs share nothing but the process. */
const createGivenWarnings = () => new Set<string>();

/** Returns the warning only at the first call for `key`, so that it does not repeat for each run. */
function once(key: string, warning: string): string[] {
  const given = stateOfProcess(createGivenWarnings);
  return given.has(key) ? [] : (given.add(key), [warning]);
}

/** Returns the warnings about `publicFiles`, or `undefined` outside WXT. */
export function publicFilesInWxt(config: ResolvedConfig, key: string): string[] | undefined {
  if (!usesWxt(config)) return undefined;
  return once(
    `publicFiles ${key}`,
    '`publicFiles` has no effect, because WXT copies the public folder by itself. Make those files in its `build:publicAssets` hook, or remove the option.',
  );
}

/**
 * Returns the warnings about the patterns of `assets` that name no file of this run, or `undefined` outside WXT. A later
 * run may make the file, but none makes the manifest.
 */
export function unmatchedAssetsInWxt(
  config: ResolvedConfig,
  key: string,
  unmatched: readonly { label: string; matches(fileName: string): boolean }[],
): string[] | undefined {
  if (!usesWxt(config)) return undefined;
  const manifest = unmatched.find(({ matches }) => matches('manifest.json'));
  if (!manifest) return [];
  return once(
    key,
    `${manifest.label} in \`assets\` cannot reach manifest.json, which WXT writes after Vite has ended. Put the values into the \`manifest\` option of wxt.config.ts.`,
  );
}
