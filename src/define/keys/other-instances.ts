import type { Instance } from '../../host/instance.js';
import { type KeyNode, type OtherKey, readOtherKeys } from './table.js';

/** Returns the keys of another `define` or `replace` that start from the same globals as `own`. */
export function globalsOf(other: Pick<Instance, 'listGlobals'>, own: KeyNode): KeyNode {
  return readOtherKeys(other.listGlobals() as OtherKey[], own);
}
