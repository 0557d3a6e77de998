import { analyse, type Parse } from './expression.js';
import type { Key, KeyNode } from './keys.js';
import { isStructure, type Value } from './value.js';

/** One place in the globals that the keys describe, with dotted keys merged into the objects above them. */
export interface Constant {
  /** Undefined for a real object that only leads to keys. */
  value: Value | undefined;
  /** The key that supplies the value. */
  key: Key | undefined;
  node: KeyNode | undefined;
  members?: Map<string, Constant>;
  /** The members that the module writes to. */
  written?: Set<string>;
  /** An array that the module gets hold of, and so may change. */
  hasEscaped?: boolean;
}

export interface Constants {
  at(node: KeyNode): Constant;
  member(constant: Constant, name: string): Constant | undefined;
  memberNames(constant: Constant): string[];
}

const EMPTY_OBJECT: Value = { kind: 'object', members: new Map() };

/** Whether the member has to be read from the object at run time, because the module may have changed it. */
export function isChangeable(constant: Constant, name: string): boolean {
  return (
    !constant.node?.children?.get(name)?.key &&
    (constant.hasEscaped === true || constant.written?.has(name) === true)
  );
}

export function isInherited(constant: Constant, name: string): boolean {
  return name in (constant.value?.kind === 'array' ? [] : {});
}

/** The constants of one module. They are made on request, so only the functions of keys in use are called. */
export function createConstants(valueOf: (key: Key) => Value, parse: Parse): Constants {
  const byNode = new Map<KeyNode, Constant>();
  const opened = (value: Value) => (value.kind === 'expression' && analyse(value, parse).structure) || value;

  function create(node: KeyNode): Constant {
    if (node.key) return { value: opened(valueOf(node.key)), key: node.key, node };
    const parent = node.parent && at(node.parent);
    if (!isStructure(parent?.value)) return { value: undefined, key: undefined, node };
    const inherited = parent.value.members.get(node.name) ?? (node.children && EMPTY_OBJECT);
    return { value: inherited && opened(inherited), key: parent.key, node };
  }

  function at(node: KeyNode): Constant {
    if (!byNode.has(node)) byNode.set(node, create(node));
    return byNode.get(node)!;
  }

  function member(constant: Constant, name: string): Constant | undefined {
    const node = constant.node?.children?.get(name);
    if (node) return at(node);
    const value = isStructure(constant.value) ? constant.value.members.get(name) : undefined;
    if (!value) return undefined;
    constant.members ??= new Map();
    if (!constant.members.has(name))
      constant.members.set(name, { value: opened(value), key: constant.key, node: undefined });
    return constant.members.get(name);
  }

  function memberNames(constant: Constant): string[] {
    const own = isStructure(constant.value) ? constant.value.members.keys() : [];
    const merged = [...(constant.node?.children?.values() ?? [])].filter((node) => node.key ?? node.children);
    return [...new Set([...own, ...merged.map((node) => node.name)])];
  }

  return { at, member, memberNames };
}
