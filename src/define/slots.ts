import { analyse, type Parse } from './expression.js';
import type { Key, KeyNode } from './keys.js';
import { isStructure, type Value } from './value.js';

/** One place in the globals that the keys describe, with dotted keys merged into the objects above them. */
export interface Slot {
  /** Undefined for a real object that only leads to keys. */
  value: Value | undefined;
  /** The key that supplies the value. */
  key: Key | undefined;
  node: KeyNode | undefined;
  members?: Map<string, Slot>;
  /** The members that the module writes to. */
  written?: Set<string>;
  /** An array that the module gets hold of, and so may change. */
  hasEscaped?: boolean;
}

export interface Slots {
  at(node: KeyNode): Slot;
  member(slot: Slot, name: string): Slot | undefined;
  memberNames(slot: Slot): string[];
}

const EMPTY_OBJECT: Value = { kind: 'object', members: new Map() };

/** Whether the member has to be read from the object at run time, because the module may have changed it. */
export function isChangeable(slot: Slot, name: string): boolean {
  return (
    !slot.node?.children?.get(name)?.key && (slot.hasEscaped === true || slot.written?.has(name) === true)
  );
}

export function isInherited(slot: Slot, name: string): boolean {
  return name in (slot.value?.kind === 'array' ? [] : {});
}

/** The slots of one module. They are made on request, so only the functions of keys in use are called. */
export function createSlots(valueOf: (key: Key) => Value, parse: Parse): Slots {
  const byNode = new Map<KeyNode, Slot>();
  const opened = (value: Value) => (value.kind === 'expression' && analyse(value, parse).structure) || value;

  function create(node: KeyNode): Slot {
    if (node.key) return { value: opened(valueOf(node.key)), key: node.key, node };
    const parent = node.parent && at(node.parent);
    if (!isStructure(parent?.value)) return { value: undefined, key: undefined, node };
    const inherited = parent.value.members.get(node.name) ?? (node.children && EMPTY_OBJECT);
    return { value: inherited && opened(inherited), key: parent.key, node };
  }

  function at(node: KeyNode): Slot {
    if (!byNode.has(node)) byNode.set(node, create(node));
    return byNode.get(node)!;
  }

  function member(slot: Slot, name: string): Slot | undefined {
    const node = slot.node?.children?.get(name);
    if (node) return at(node);
    const value = isStructure(slot.value) ? slot.value.members.get(name) : undefined;
    if (!value) return undefined;
    slot.members ??= new Map();
    if (!slot.members.has(name))
      slot.members.set(name, { value: opened(value), key: slot.key, node: undefined });
    return slot.members.get(name);
  }

  function memberNames(slot: Slot): string[] {
    const own = isStructure(slot.value) ? slot.value.members.keys() : [];
    const merged = [...(slot.node?.children?.values() ?? [])].filter((node) => node.key ?? node.children);
    return [...new Set([...own, ...merged.map((node) => node.name)])];
  }

  return { at, member, memberNames };
}
