import { type Chain, isCalled, isWritten, typeofAround } from '../../syntax/chain.js';
import type { Site } from '../../syntax/walk.js';
import { type Constant, type Constants, isChangeable, isInherited } from '../keys/constants.js';
import type { Key, KeyNode } from '../keys/table.js';
import { isStructure, UNDEFINED } from '../keys/value.js';

/** A chain, matched against the keys. */
export interface Match extends Chain {
  /** The node of each name, as far as the keys go. */
  nodes: KeyNode[];
  /** How many names are read. A last name that is written to is not. */
  readLength: number;
  /** How many names the longest key that is read covers. */
  keyLength: number;
}

/** The part of a chain that has a known value. */
export interface Resolved {
  constant: Constant;
  site: Site;
  length: number;
  /** Why the chain goes on at run time from an object: its next member is written to, here or elsewhere. */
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

/** The ways to read a chain, the one with the longest key first. `globalThis.a` is also `a`. */
export function matchChain(chain: Chain, root: KeyNode): Match[] {
  const [first, second] = chain.names;
  const matches = [matchFrom(chain, root, [])];
  if (first === 'globalThis' || (first === 'global' && second === 'process'))
    matches.push(matchFrom(chain, root, [root]));
  return matches.sort((a, b) => b.keyLength - a.keyLength);
}

/** The node of the whole chain, if it is read and the keys go that far. */
function wholeNode({ nodes, names, readLength }: Match): KeyNode | undefined {
  return readLength === names.length ? nodes[readLength - 1] : undefined;
}

/** The run-time object, such as `process.env`, that a whole chain names on the way to keys. */
export function runtimeObjectOf(match: Match, constants: Constants): Constant | undefined {
  const node = wholeNode(match);
  const constant = node?.children && !node.key ? constants.at(node) : undefined;
  return constant?.value ? undefined : constant;
}

export function resolveTypeof(match: Match): { key: Key; site: Site } | undefined {
  const key = wholeNode(match)?.typeofKey;
  const site = key && typeofAround(match.sites.at(-1)!);
  return site && { key, site };
}

/** Follows the chain from its longest key into the key's data. */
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
