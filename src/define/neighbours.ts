import type { Plugin } from 'rollup';
import type { Core } from '../host/instance.js';
import type { Layers } from './keys/constants.js';
import type { Definer } from './instance.js';
import { type KeyNode, readOtherKeys } from './keys/table.js';
import { coresIn } from '../host/plugin-list.js';

export interface Neighbours {
  /** The other plugins that define something below the same globals. */
  cores: Core[];
  layersFor(id: string): Layers;
}

/** The other plugins of this package in one build, and the host, as far as they define what `definer` does. */
export function findNeighbours(
  definer: Definer,
  plugins: readonly Pick<Plugin, 'api'>[],
  hostKeys: KeyNode,
): Neighbours {
  const own = definer.options.table.root;
  const cores = coresIn(plugins);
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
