/**
 * Others may define globals below the same object as this plugin. With our key `process.env.A` and Vite's
 * `process.env.NODE_ENV`, code that takes `process.env` whole must get both. This file finds those others: the
 * bundler itself, and the build's other instances of `define` and `replace`.
 */
import type { NormalizedInputOptions } from 'rollup';
import type { Host } from '../host/host.js';
import type { Instance, NamedKey } from '../host/instance.js';
import { instancesIn } from '../host/plugin-list.js';
import type { MentionFinder } from './find/mentions.js';
import { definedBy, type HostRules } from './hosts.js';
import type { Definer } from './instance.js';
import type { Layers } from './keys/constants.js';
import { globalsOf } from './keys/other-instances.js';
import { arrangeKeys, type KeyNode, readHostKeys } from './keys/table.js';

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
  ownKeys: KeyNode;
  hostKeys: KeyNode;
  others: { instance: Instance; isEarlier: boolean; root: KeyNode }[];
}

export function createNeighbours(definer: Definer, host: Host, { standingOf }: HostRules): Neighbours {
  const own = definer.options.table.root;
  let input: NormalizedInputOptions | undefined;
  let found: Found | undefined;
  const readHost = () => readHostKeys(definedBy(host, input), own);

  function keptBy<Key extends NamedKey>(instance: Instance, keys: readonly Key[]): Key[] {
    const overridden = new Set(standingOf?.(instance).overridden);
    return keys.filter(({ index }) => !overridden.has(index));
  }

  function find(): Found {
    const instances = instancesIn(host.plugins());
    if (standingOf) instances.sort((a, b) => standingOf(b).rank - standingOf(a).rank);
    const position = instances.indexOf(definer);
    const others = instances
      .flatMap((instance, index) => {
        if (instance === definer) return [];
        const root = globalsOf({ listGlobals: () => keptBy(instance, instance.listGlobals()) }, own);
        return { instance, isEarlier: index < position, root };
      })
      .filter(({ root }) => root.children);
    const ownKeys = standingOf ? arrangeKeys(keptBy(definer, definer.keys)) : own;
    return { ownKeys, hostKeys: readHost(), others };
  }

  return {
    mentions: definer.finder.withObjectsOf(readHost(), own),
    instances: () => (found ??= find()).others.map(({ instance }) => instance),
    layersFor(id) {
      const { ownKeys, hostKeys, others } = (found ??= find());
      const applying = others.filter(({ instance }) => instance.filter.accepts({ id }));
      const rootsOf = (isEarlier: boolean) =>
        applying.filter((other) => other.isEarlier === isEarlier).map(({ root }) => root);
      return { own: ownKeys, earlier: rootsOf(true), later: [...rootsOf(false), hostKeys] };
    },
    reset(given) {
      [input, found] = [given, undefined];
    },
  };
}
