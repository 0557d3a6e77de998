/**
 * The `define` option of Vite and of Vitest applies to every module, and holds one value for each key. So one of our
 * keys means the same there only if this plugin applies everywhere, and nobody else defines that key.
 */
import type { Plugin, UserConfig } from 'vite';
import type { Instance } from '../../host/instance.js';
import { instanceOf, narrowsModules } from '../../host/plugin-list.js';
import { narrowsEnvironments } from '../../host/vite/stand-ins.js';
import type { Definer } from '../instance.js';
import { globalsOf } from '../keys/other-instances.js';
import { type KeyNode, readHostKeys } from '../keys/table.js';

/** Returns the node of each name in the path, as far as the tree goes. */
export function nodesAlong(root: KeyNode, path: readonly string[]): KeyNode[] {
  let node: KeyNode | undefined = root;
  return path.flatMap((name) => (node = node?.children?.get(name)) ?? []);
}

/** A plugin that is not in the list is held by another one, which may call it for some modules only. */
export function appliesEverywhere(definer: Definer, plugins: readonly Plugin[]): boolean {
  const { include, exclude } = definer.options;
  const listed = plugins.filter((plugin) => instanceOf(plugin) === definer);
  const isLimited = listed.some((plugin) => narrowsEnvironments(plugin) || narrowsModules(plugin));
  return !include && !exclude && listed.length > 0 && !isLimited;
}

/** Returns a test of whether the config or one of `rivals` defines a path, an object above it or a member below it. */
export function createRivalTest(
  { options }: Definer,
  userConfig: UserConfig,
  rivals: readonly Instance[],
): (path: readonly string[]) => boolean {
  const { root } = options.table;
  const trees = [
    ...[userConfig, ...Object.values(userConfig.environments ?? {})].map((config) =>
      readHostKeys(config?.define ?? {}, root),
    ),
    ...rivals.map((rival) => globalsOf(rival, root)),
  ];
  return (path) =>
    trees
      .map((tree) => nodesAlong(tree, path))
      .some((nodes) => nodes.length === path.length || nodes.some(({ key }) => key));
}
