import { analyse, type Parse } from './expression.js';
import type { Key, KeyNode } from './table.js';
import { isStructure, type Value } from './value.js';

/** The keys of this plugin, and of the others that define globals, in the order in which they win. */
export interface Layers {
  own: KeyNode;
  /** Plugins that are listed before this one. They have replaced their plain reads already. */
  earlier: readonly KeyNode[];
  /** Plugins that are listed after this one, and then the host. */
  later: readonly KeyNode[];
}

/**
 * What one path, such as `process.env`, holds once everything is merged. With the keys `O: { a: 1 }` and `'O.b': 2`,
 * the constant for `O` has both members, and also those that other layers define beneath `O`.
 */
export interface Constant {
  path: readonly string[];
  /**
   * It is `undefined` for a real object that only leads to keys, such as `process.env` with the key `process.env.A`.
   */
  value: Value | undefined;
  /** The key that supplies the value. */
  key: Key | undefined;
  /** The node for this path in our own tree of keys, if the tree goes this far. */
  node: KeyNode | undefined;
  /** The members that the module writes to. */
  written?: Set<string>;
  /** The module may change any member, as it can through an array's methods or a method that uses `this`. */
  hasEscaped?: boolean;
}

/** What one layer defines at one path. */
interface LayerEntry {
  node: KeyNode | undefined;
  isOwn: boolean;
  read(): { value: Value; key: Key } | undefined;
}

interface Merged extends Constant {
  entries: LayerEntry[];
  members: Map<string, Merged | undefined>;
  withOthers?: Merged;
}

/** The constants of one module. Values are read on request, so only the functions of keys in use are called. */
export interface Constants {
  at(node: KeyNode): Constant;
  member(constant: Constant, name: string): Constant | undefined;
  memberNames(constant: Constant): string[];
  /**
   * With the key `import.meta.env.A`, a bare `import.meta.env` is Vite's object plus `A`. Returns that merged object,
   * or `undefined` if no other layer has an object there.
   */
  objectOfOthers(constant: Constant): Constant | undefined;
  /** Makes a constant for a value that no key spells out, such as an array's length. */
  derived(value: Value, key: Key | undefined, path: readonly string[]): Constant;
  /** Whether the value may be a function that reads the object that it is called on. */
  usesThis(constant: Constant | undefined): boolean;
}

const EMPTY_OBJECT: Value = { kind: 'object', members: new Map() };

/** Whether the member has to be read from the object at run time, because the module may have changed it. */
export function isChangeable(constant: Constant, name: string): boolean {
  return (
    !constant.node?.children?.get(name)?.key &&
    (constant.hasEscaped === true || constant.written?.has(name) === true)
  );
}

/** Whether every object or array has this member from its prototype, as it has `toString`. */
export function isInherited(constant: Constant, name: string): boolean {
  return name in (constant.value?.kind === 'array' ? [] : {});
}

function once<Result>(compute: () => Result): () => Result {
  let known: [Result] | undefined;
  return () => (known ??= [compute()])[0];
}

export function createConstants(
  { own, earlier, later }: Layers,
  valueOf: (key: Key) => Value,
  parse: Parse,
): Constants {
  const opened = (value: Value) => (value.kind === 'expression' && analyse(value, parse).structure) || value;

  /**
   * Returns the members that one layer adds to the parent. Only objects are merged: any other value hides the layers
   * after it.
   */
  function structureIn(parent: Merged, entry: LayerEntry) {
    const found = isStructure(parent.value) ? entry.read() : undefined;
    const isMerged =
      found?.value === parent.value || (found?.value.kind === 'object' && parent.value?.kind === 'object');
    return isMerged && isStructure(found?.value)
      ? { members: found.value.members, key: found.key }
      : undefined;
  }

  function entryOfMember(parent: Merged, entry: LayerEntry, name: string): LayerEntry {
    const node = entry.node?.children?.get(name);
    const read = once(() => {
      if (node?.key) return { value: opened(valueOf(node.key)), key: node.key };
      const structure = structureIn(parent, entry);
      const value = structure?.members.get(name);
      return value && { value: opened(value), key: structure!.key };
    });
    return { node, isOwn: entry.isOwn, read };
  }

  /**
   * Other layers count only inside an object of ours. Replacing that object hides its reads from them, so we must
   * supply their members too. Anywhere else they replace their own keys.
   */
  function merge(
    path: readonly string[],
    entries: LayerEntry[],
    parent: Merged | undefined,
    countsOthers: () => boolean,
  ): Merged {
    const ownEntry = entries.find((entry) => entry.isOwn)!;
    const read = once((): Pick<Constant, 'value' | 'key'> => {
      if (ownEntry.node?.key) return ownEntry.read()!;
      const found = countsOthers() ? entries.find((entry) => entry.read())?.read() : undefined;
      const leadsToKeys = isStructure(parent?.value) && entries.some(({ node }) => node?.children);
      return found ?? { value: leadsToKeys ? EMPTY_OBJECT : undefined, key: parent?.key };
    });
    return {
      path,
      entries,
      members: new Map(),
      node: ownEntry.node,
      get value() {
        return read().value;
      },
      get key() {
        return read().key;
      },
    };
  }

  const layers = [...earlier, own, ...later].map((node): LayerEntry => ({
    node,
    isOwn: node === own,
    read: () => undefined,
  }));
  const globalObject = merge([], layers, undefined, () => false);

  function member(constant: Constant, name: string): Constant | undefined {
    const parent = constant as Merged;
    if (!parent.members.has(name)) {
      const entries = parent.entries.map((entry) => entryOfMember(parent, entry, name));
      const merged = merge([...parent.path, name], entries, parent, () => isStructure(parent.value));
      parent.members.set(name, (merged.node ?? merged.value) ? merged : undefined);
    }
    return parent.members.get(name);
  }

  function at(node: KeyNode): Constant {
    return node.parent ? member(at(node.parent), node.name)! : globalObject;
  }

  function memberNames(constant: Constant): string[] {
    const { entries, value } = constant as Merged;
    const names = entries
      .filter((entry) => entry.isOwn || isStructure(value))
      .flatMap((entry) => [
        ...(structureIn(constant as Merged, entry)?.members.keys() ?? []),
        ...[...(entry.node?.children?.values() ?? [])]
          .filter((node) => node.key ?? node.children)
          .map((node) => node.name),
      ]);
    return [...new Set(names)];
  }

  function objectOfOthers(constant: Constant): Constant | undefined {
    const merged = constant as Merged;
    merged.withOthers ??= merge(merged.path, merged.entries, undefined, () => true);
    return merged.withOthers.value?.kind === 'object' ? merged.withOthers : undefined;
  }

  function derived(value: Value, key: Key | undefined, path: readonly string[]): Constant {
    return merge(
      path,
      [{ node: undefined, isOwn: true, read: () => ({ value: opened(value), key: key! }) }],
      undefined,
      () => true,
    );
  }

  function usesThis(constant: Constant | undefined): boolean {
    const value = constant?.value;
    return value?.kind === 'expression' && analyse(value, parse).usesThis;
  }

  return { at, member, memberNames, objectOfOthers, derived, usesThis };
}
