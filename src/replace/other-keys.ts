import type { Build } from '../host/features.js';
import { instancesIn } from '../host/plugin-list.js';

/**
 * Returns whether one of our plugins in this build, or Vite's `define`, would replace a name where `after` follows it.
 * A warning that the name stays in the output would then be wrong.
 */
export function isReplacedByAny({ instance, host }: Build, name: string, after = ''): boolean {
  if (Object.hasOwn(host.vite?.config.define ?? {}, name)) return true;
  return [instance, ...instancesIn(host.plugins())].some(({ mentions }) => mentions(name + after));
}
