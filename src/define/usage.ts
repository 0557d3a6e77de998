import { isCalled, isWritten, memberRead, unwrapped } from '../syntax/chain.js';
import type { Globals, Site } from '../syntax/globals.js';
import { type Node, staticName } from '../syntax/node.js';

/** How much of an object the code around it can observe. What it cannot stays out of the bundle. */
export type Usage = { kind: 'truth' | 'presence' | 'whole' | 'call' } | MemberUsage;

export interface MemberUsage {
  kind: 'members';
  /** Worked out on request, since a chain can be far deeper than any data. */
  members: Map<string, () => Usage>;
  /** A rest element or a computed name can reach the other members too. */
  isOpen: boolean;
  /** The object comes by way of `||`, `??` or the like, so it may be missing without harm. */
  isIndirect: boolean;
}

export const WHOLE: Usage = { kind: 'whole' };
const TRUTH: Usage = { kind: 'truth' };
/** That it is some object: its `typeof`, or a comparison with a primitive. */
const PRESENCE: Usage = { kind: 'presence' };

function usageOfPattern(pattern: Node, isIndirect: boolean, isOpen = false): Usage {
  if (pattern.type === 'AssignmentPattern') return usageOfPattern(pattern.left, true);
  if (pattern.type !== 'ObjectPattern') return WHOLE;
  const usage: MemberUsage = { kind: 'members', members: new Map(), isOpen, isIndirect };
  for (const property of pattern.properties) {
    const name = property.type === 'Property' ? staticName(property) : undefined;
    if (name === undefined) usage.isOpen = true;
    else if (usage.members.has(name)) usage.members.set(name, () => WHOLE);
    else usage.members.set(name, () => usageOfPattern(property.value as Node, false));
  }
  return usage;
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

export function createUsageFinder(globals: Globals): (site: Site) => Usage {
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

  function usageOf(origin: Site): Usage {
    if (isCalled(origin)) return { kind: 'call' };
    const site = consumerOf(unwrapped(origin));
    const isIndirect = site !== unwrapped(origin);
    const { node } = site.parent!;
    const read = memberRead(site);
    if (read) {
      if (isWritten(read.site)) return WHOLE;
      return {
        kind: 'members',
        members: new Map([[read.name, () => usageOf(read.site)]]),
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
        return usageOfPattern(node.id!, isIndirect);
      case 'AssignmentPattern':
        return usageOfPattern(node.left, isIndirect);
      case 'AssignmentExpression':
        return usageOfPattern(node.left, isIndirect, !isDiscarded(site.parent!));
      default:
        return WHOLE;
    }
  }

  return usageOf;
}
