import { isCalled, isWritten, memberRead, unwrapped } from '../syntax/chain.js';
import type { Globals, Site } from '../syntax/globals.js';
import { type Node, staticName } from '../syntax/node.js';

/** How much of an object the code around it can observe. What it cannot stays out of the bundle. */
export type Demand = { kind: 'truth' | 'presence' | 'whole' | 'call' } | MemberDemand;

export interface MemberDemand {
  kind: 'members';
  /** Worked out on request, since a chain can be far deeper than any data. */
  members: Map<string, () => Demand>;
  /** A rest element or a computed name can reach the other members too. */
  isOpen: boolean;
  /** The object comes by way of `||`, `??` or the like, so it may be missing without harm. */
  isIndirect: boolean;
}

export const WHOLE: Demand = { kind: 'whole' };
const TRUTH: Demand = { kind: 'truth' };
/** That it is some object: its `typeof`, or a comparison with a primitive. */
const PRESENCE: Demand = { kind: 'presence' };

function demandOfPattern(pattern: Node, isIndirect: boolean, isOpen = false): Demand {
  if (pattern.type === 'AssignmentPattern') return demandOfPattern(pattern.left, true);
  if (pattern.type !== 'ObjectPattern') return WHOLE;
  const demand: MemberDemand = { kind: 'members', members: new Map(), isOpen, isIndirect };
  for (const property of pattern.properties) {
    const name = property.type === 'Property' ? staticName(property) : undefined;
    if (name === undefined) demand.isOpen = true;
    else if (demand.members.has(name)) demand.members.set(name, () => WHOLE);
    else demand.members.set(name, () => demandOfPattern(property.value as Node, false));
  }
  return demand;
}

function passesValueUp({ node, parent, field }: Site): boolean {
  switch (parent?.node.type) {
    case 'LogicalExpression':
      return field === 'right' || parent.node.operator !== '&&';
    case 'ConditionalExpression':
      return field !== 'test';
    case 'SequenceExpression':
      return parent.node.expressions.at(-1) === node;
    default:
      return false;
  }
}

function isDiscarded(site: Site): boolean {
  const { type } = site.parent!.node;
  if (type === 'SequenceExpression') return !passesValueUp(site) || isDiscarded(site.parent!);
  return type === 'ExpressionStatement' || type === 'ForStatement';
}

function comparesWithPrimitive({ parent, field }: Site): boolean {
  const { operator, left, right } = parent!.node;
  const other = field === 'left' ? right : left;
  const isLiteral = other.type === 'Literal';
  const isNullish =
    other.name === 'undefined' || other.operator === 'void' || (isLiteral && other.value === null);
  return /^[=!]==$/.test(operator) ? isNullish || isLiteral : /^[=!]=$/.test(operator) && isNullish;
}

export function createDemandFinder(globals: Globals): (site: Site) => Demand {
  const consumers = new Map<Site, Site>();

  /** Remembered, or a long chain of `||` would be climbed once for each of its operands. */
  function consumerOf(start: Site): Site {
    const passed: Site[] = [];
    let site = start;
    while (!consumers.has(site) && passesValueUp(site)) {
      passed.push(site);
      site = unwrapped(site.parent!);
    }
    const consumer = consumers.get(site) ?? site;
    for (const step of passed) consumers.set(step, consumer);
    return consumer;
  }

  function demandOf(origin: Site): Demand {
    if (isCalled(origin)) return { kind: 'call' };
    const site = consumerOf(unwrapped(origin));
    const isIndirect = site !== unwrapped(origin);
    const { node } = site.parent!;
    const read = memberRead(site);
    if (read) {
      if (isWritten(read.site)) return WHOLE;
      return {
        kind: 'members',
        members: new Map([[read.name, () => demandOf(read.site)]]),
        isOpen: false,
        isIndirect,
      };
    }
    if (site.field === 'test') return node.type === 'SwitchCase' ? WHOLE : TRUTH;
    switch (node.type) {
      case 'ExpressionStatement':
      case 'LogicalExpression':
      case 'SequenceExpression':
        return TRUTH;
      case 'UnaryExpression':
        return { '!': TRUTH, void: TRUTH, typeof: PRESENCE }[node.operator] ?? WHOLE;
      case 'BinaryExpression':
        return comparesWithPrimitive(site) ? PRESENCE : WHOLE;
      case 'CallExpression':
        return node.callee.name === 'Boolean' && !globals.isHidden('Boolean', site.scope) ? TRUTH : WHOLE;
      case 'VariableDeclarator':
        return demandOfPattern(node.id!, isIndirect);
      case 'AssignmentPattern':
        return demandOfPattern(node.left, isIndirect);
      case 'AssignmentExpression':
        return demandOfPattern(node.left, isIndirect, !isDiscarded(site.parent!));
      default:
        return WHOLE;
    }
  }

  return demandOf;
}
