import type { Plugin } from 'rollup';
import type { Layers } from '../define/keys/constants.js';
import type { Definer } from '../define/definer.js';
import { type KeyNode, readOtherKeys } from '../define/keys/table.js';
import type { Core } from './build.js';

/** How plugins of this package recognise each other in a list. Not for outside use. */
export function coreOf(plugin: Pick<Plugin, 'api'>): Core | undefined {
  return plugin.api?.substitute?.getCore?.();
}

export type Neighbours = ReturnType<typeof findNeighbours>;

/** The other plugins of this package in one build, and the host, as far as they define what `definer` does. */
export function findNeighbours(definer: Definer, plugins: readonly Pick<Plugin, 'api'>[], hostKeys: KeyNode) {
  const own = definer.options.table.root;
  const cores = [...new Set(plugins.flatMap((plugin) => coreOf(plugin) ?? []))];
  const position = cores.indexOf(definer);
  const others = cores
    .map((core, index) => ({ core, isEarlier: index < position }))
    .filter(({ core }) => core !== definer)
    .map((other) => ({ ...other, root: readOtherKeys(other.core.listKeys(), own) }))
    .filter(({ root }) => root.children);

  function layersFor(id: string): Layers {
    const applying = others.filter(({ core }) => core.filter.accepts(id, true));
    const rootsOf = (isEarlier: boolean) =>
      applying.filter((other) => other.isEarlier === isEarlier).map(({ root }) => root);
    return { own, earlier: rootsOf(true), later: [...rootsOf(false), hostKeys] };
  }

  return { cores: others.map(({ core }) => core), layersFor };
}
