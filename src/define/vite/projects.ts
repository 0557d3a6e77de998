/**
 * A Vitest project that extends a config lists that config's plugins, and then its own. Of two plugins with the same
 * key, the first one usually wins. But here the project means to override what it extends, as it can with Vitest's own
 * `define`. So each plugin gets a rank, and gives up the keys that a plugin of a higher rank defines.
 */
import type { Plugin } from 'vite';
import type { Instance } from '../../host/instance.js';
import { instancesIn } from '../../host/plugin-list.js';
import { stateOfProcess } from '../../host/state.js';
import { isVitestProject, pluginsOfConfigFile } from '../../host/unofficial/vitest.js';
import type { Definer } from '../instance.js';
import type { Key, KeyNode } from '../keys/table.js';
import { isStructure } from '../keys/value.js';
import { appliesEverywhere, nodesAlong } from './ownership.js';

const RANKS = { ofRoot: 0, ofFile: 1, ofInlineProject: 2 };

/** Vitest reads the root config first, and loads its file anew for a project, so only the process can remember this. */
const createRoot = () => ({ identities: [] as string[] });

/** A project's file may merge the root config into its own. It then starts with plugins that have the root's keys. */
function findMergedRoot(plugins: readonly Plugin[], ofFile: readonly Instance[]): readonly Instance[] {
  const root = stateOfProcess(createRoot);
  if (!isVitestProject(plugins)) root.identities = ofFile.map((instance) => instance.identity());
  const startsWithRoot = root.identities.every((one, index) => ofFile[index]?.identity() === one);
  return startsWithRoot ? ofFile.slice(0, root.identities.length) : [];
}

/** Returns whether the path is a key, or a member of a key's object. */
function holds(
  node: KeyNode | undefined,
  [name, ...rest]: readonly string[],
  inherited?: Key['value'],
): boolean {
  const value = node?.key?.value ?? inherited;
  if (name === undefined) return value !== undefined;
  const member = typeof value === 'object' && isStructure(value) ? value.members.get(name) : undefined;
  return holds(node?.children?.get(name), rest, member);
}

/** Call this for the root config too. `plugins` is the list that the `config` hook sees. */
export function rankPlugins(plugins: readonly Plugin[]) {
  const ofFile = instancesIn(pluginsOfConfigFile(plugins));
  const ofRoot = findMergedRoot(plugins, ofFile);
  const rankOf = (one: Instance) =>
    ofRoot.includes(one) ? RANKS.ofRoot : ofFile.includes(one) ? RANKS.ofFile : RANKS.ofInlineProject;
  // A narrowed plugin would leave the other modules without the key.
  const overriding = instancesIn(plugins).filter(
    (one): one is Definer => one.name === 'define' && appliesEverywhere(one as Definer, plugins),
  );

  function isOverridden(instance: Instance, { path, isTypeof }: Pick<Key, 'path' | 'isTypeof'>): boolean {
    const hasKey = ({ options: { table } }: Definer) =>
      isTypeof ? nodesAlong(table.root, path)[path.length - 1]?.typeofKey : holds(table.root, path);
    return overriding.some((other) => rankOf(other) > rankOf(instance) && hasKey(other));
  }

  /** Returns the keys of a `define` that still count. */
  const keysOf = (definer: Definer) => definer.keys.filter((key) => !isOverridden(definer, key));
  return { rankOf, isOverridden, keysOf };
}
