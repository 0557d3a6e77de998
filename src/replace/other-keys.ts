import type { ResolvedConfig } from 'vite';
import type { Build } from '../host/features.js';
import { instancesIn } from '../host/plugin-list.js';

function isDefinedByVite({ define = {}, env, build }: ResolvedConfig, name: string): boolean {
  const variable = /^import\.meta\.env\.(.*)/.exec(name)?.[1];
  if (variable !== undefined && Object.hasOwn(env, variable)) return true;
  return Object.hasOwn(define, name) || (name === 'process.env.NODE_ENV' && !build.lib && !build.ssr);
}

/**
 * Returns whether one of our plugins in this build, or Vite's `define`, would replace a name where `after` follows it.
 * A warning that the name stays in the output would then be wrong.
 */
export function isReplacedByAny({ instance, host }: Build, name: string, after = ''): boolean {
  const config = host.vite?.config;
  if (config && isDefinedByVite(config, name)) return true;
  return [instance, ...instancesIn(host.plugins())].some(({ mentions }) => mentions(name + after));
}
