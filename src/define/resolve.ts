import { type Chain, isCalled, isWritten, typeofAround } from '../syntax/chain.js';
import type { Site } from '../syntax/globals.js';
import type { KeyNode } from './keys.js';
import { needsItsObject } from './printer.js';
import { isChangeable, isInherited, type Constant, type Constants } from './constants.js';
import { isStructure, UNDEFINED } from './value.js';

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
  return { names: chain.names, sites: chain.sites, nodes, readLength, keyLength };
}

/** The ways to read a chain, the one with the longest key first. `globalThis.a` is also `a`. */
export function matchChain(chain: Chain, root: KeyNode): Match[] {
  const matches = [matchFrom(chain, root, [])];
  if (chain.names[0] === 'globalThis') matches.push(matchFrom(chain, root, [root]));
  return matches.sort((a, b) => b.keyLength - a.keyLength);
}

/** The node of the whole chain, if it is read and the keys go that far. */
export function wholeNode({ nodes, names, readLength }: Match): KeyNode | undefined {
  return readLength === names.length ? nodes[readLength - 1] : undefined;
}

export function resolveTypeof(match: Match): { node: KeyNode; site: Site } | undefined {
  const node = wholeNode(match)?.typeofNode;
  const site = node && typeofAround(match.sites.at(-1)!);
  return site && { node, site };
}

/** Follows the chain from its longest key into the key's data. */
export function resolveValue(match: Match, constants: Constants): Resolved | undefined {
  const { names, sites, nodes, keyLength, readLength } = match;
  if (keyLength === 0) return undefined;
  let constant = constants.at(nodes[keyLength - 1]!);
  let length = keyLength;
  const stop = (isBeforeWritten: boolean) => ({
    constant,
    site: sites[length - 1]!,
    length,
    isBeforeWritten,
  });

  for (; isStructure(constant.value) && length < names.length; length++) {
    const name = names[length]!;
    if (length === readLength || isChangeable(constant, name)) return stop(true);
    const member = constants.member(constant, name);
    if (member?.value) {
      if (needsItsObject(member) && isCalled(sites[length]!)) break;
      constant = member;
    } else if (constant.value.kind === 'array' && name === 'length') {
      const text = String(constant.value.members.size);
      constant = { value: { kind: 'literal', text, type: 'number' }, key: constant.key, node: undefined };
    } else if (isInherited(constant, name)) break;
    else constant = { value: UNDEFINED, key: constant.key, node: undefined };
  }
  return stop(false);
}
