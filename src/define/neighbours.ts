/**
 * Others may define globals below the same object as this plugin. With our key `process.env.A` and Vite's
 * `process.env.NODE_ENV`, code that takes `process.env` whole must get both. This file finds those others: the
 * bundler itself, and the build's other instances of `define` and `replace`.
 */
import type { NormalizedInputOptions } from 'rollup';
import type { Host } from '../host/host.js';
import type { Instance } from '../host/instance.js';
import { instancesIn } from '../host/plugin-list.js';
import type { MentionFinder } from './find/mentions.js';
import { definedBy } from './hosts.js';
import type { Definer } from './instance.js';
import type { Layers } from './keys/constants.js';
import { globalsOf } from './keys/other-instances.js';
import { type KeyNode, readHostKeys } from './keys/table.js';

export interface Neighbours {
  /** Finds our keys, and also the bundler's objects that our keys add to. */
  mentions: MentionFinder;
  /** Returns the other instances that define something below the same globals. */
  instances(): Instance[];
  /** Returns the keys of everyone who defines globals in this module, in their order. */
  layersFor(id: string): Layers;
  /** Call this when a build starts. */
  reset(input: NormalizedInputOptions | undefined): void;
}

interface Found {
  hostKeys: KeyNode;
  others: { instance: Instance; isEarlier: boolean; root: KeyNode }[];
}

export function createNeighbours(definer: Definer, host: Host): Neighbours {
  const own = definer.options.table.root;
  let input: NormalizedInputOptions | undefined;
  let found: Found | undefined;
  const readHost = () => readHostKeys(definedBy(host, input), own);

  function find(): Found {
    const instances = instancesIn(host.plugins());
    const position = instances.indexOf(definer);
    const others = instances
      .flatMap((instance, index) =>
        instance === definer ? [] : { instance, isEarlier: index < position, root: globalsOf(instance, own) },
      )
      .filter(({ root }) => root.children);
    return { hostKeys: readHost(), others };
  }

  return {
    mentions: definer.finder.withObjectsOf(readHost(), own),
    instances: () => (found ??= find()).others.map(({ instance }) => instance),
    layersFor(id) {
      const { hostKeys, others } = (found ??= find());
      const applying = others.filter(({ instance }) => instance.filter.accepts({ id }));
      const rootsOf = (isEarlier: boolean) =>
        applying.filter((other) => other.isEarlier === isEarlier).map(({ root }) => root);
      return { own, earlier: rootsOf(true), later: [...rootsOf(false), hostKeys] };
    },
    reset(given) {
      [input, found] = [given, undefined];
    },
  };
}
