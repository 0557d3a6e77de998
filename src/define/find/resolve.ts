import { type Chain, isCalled, isWritten, typeofAround } from '../../syntax/chain.js';
import type { Site } from '../../syntax/walk.js';
import { type Constant, type Constants, isChangeable, isInherited } from '../keys/constants.js';
import type { Key, KeyNode } from '../keys/table.js';
import { isStructure, UNDEFINED } from '../keys/value.js';

/** A chain such as `process.env.A.length`, matched against the keys. */
export interface Match extends Chain {
  /** The key node of each name, as far as the keys go. */
  nodes: KeyNode[];
  /** How many of the names are read. In `a.b = 1` that is one, since `b` is only written to. */
  readLength: number;
  /** The number of names in the longest key that the chain reads, or 0 if it reads none. */
  keyLength: number;
}

/** The part of a chain that has a known value. */
export interface Resolved {
  constant: Constant;
  site: Site;
  length: number;
  /** The module may change the next member, so that must be read from the object at run time. */
  isBeforeWritten: boolean;
}

function matchFrom(chain: Chain, root: KeyNode, skipped: KeyNode[]): Match {
  const nodes = [...skipped];
  for (let node = root.children?.get(chain.names[nodes.length] ?? ''); node;) {
    nodes.push(node);
    node = nodes.length < chain.names.length ? node.children?.get(chain.names[nodes.length]!) : undefined;
  }
  const readLength = chain.names.length - (isWritten(chain.sites.at(-1)!) ? 1 : 0);
  const keyLength = nodes.slice(0, readLength).findLastIndex((node) => node.key) + 1;
  return { names: chain.names, sites: chain.sites, base: chain.base, nodes, readLength, keyLength };
}

/** Returns the ways to read a chain, the one with the longest key first. `globalThis.a` can also be read as `a`. */
export function matchChain(chain: Chain, root: KeyNode): Match[] {
  const [first, second] = chain.names;
  const matches = [matchFrom(chain, root, [])];
  if (first === 'globalThis' || (first === 'global' && second === 'process'))
    matches.push(matchFrom(chain, root, [root]));
  return matches.sort((a, b) => b.keyLength - a.keyLength);
}

/** Returns the key node of the chain's last name, if the keys go that far and the chain is not written to. */
function wholeNode({ nodes, names, readLength }: Match): KeyNode | undefined {
  return readLength === names.length ? nodes[readLength - 1] : undefined;
}

/** If the whole chain names a real object that leads to keys, as `process.env` does to `process.env.A`, returns it. */
export function runtimeObjectOf(match: Match, constants: Constants): Constant | undefined {
  const node = wholeNode(match);
  const constant = node?.children && !node.key ? constants.at(node) : undefined;
  return constant?.value ? undefined : constant;
}

/** For `typeof window` and a key of that name, returns the key and the whole `typeof` expression. */
export function resolveTypeof(match: Match): { key: Key; site: Site } | undefined {
  const key = wholeNode(match)?.typeofKey;
  const site = key && typeofAround(match.sites.at(-1)!);
  return site && { key, site };
}

/** Follows the chain from its longest key into the key's data: with the key `O`, `O.a.b` resolves to the member `b`. */
export function resolveValue(match: Match, constants: Constants): Resolved | undefined {
  const { names, sites, nodes, keyLength, readLength } = match;
  if (keyLength === 0) return undefined;
  const isMethodCall = (member: Constant, index: number) =>
    index >= match.base - 1 && isCalled(sites[index]!) && constants.usesThis(member);
  let constant = constants.at(nodes[keyLength - 1]!);
  let length = keyLength;
  const stop = (isBeforeWritten: boolean) => ({
    constant,
    site: sites[length - 1]!,
    length,
    isBeforeWritten,
  });

  // A method that a dotted key adds to an object is called on that object.
  const owner =
    length > 1 && isMethodCall(constant, length - 1) ? constants.at(nodes[length - 2]!) : undefined;
  if (owner && isStructure(owner.value)) {
    [constant, length] = [owner, length - 1];
    return stop(false);
  }

  for (; isStructure(constant.value) && length < names.length; length++) {
    const name = names[length]!;
    if (length === readLength || isChangeable(constant, name)) return stop(true);
    const member = constants.member(constant, name);
    if (member?.value) {
      if (isMethodCall(member, length)) break;
      constant = member;
    } else if (constant.value.kind === 'array' && name === 'length') {
      const text = String(constant.value.members.size);
      constant = constants.derived({ kind: 'literal', text, type: 'number' }, constant.key, [
        ...constant.path,
        name,
      ]);
    } else if (isInherited(constant, name)) break;
    else constant = constants.derived(UNDEFINED, constant.key, [...constant.path, name]);
  }
  return stop(false);
}
