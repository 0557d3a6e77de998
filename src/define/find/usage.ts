import { declaredBy } from '../../syntax/bindings.js';
import { isCalled, isWritten, memberRead, unwrapped } from '../../syntax/chain.js';
import type { Globals, Variable } from '../../syntax/globals.js';
import { analyseTemporaries, guardedBy, isNullish, readGuard } from '../../syntax/lowered.js';
import { type Node, type NodeOf, staticName } from '../../syntax/node.js';
import { varScopeOf } from '../../syntax/scope.js';
import type { Site } from '../../syntax/walk.js';
import { isBuiltIn, memberTestOf } from './member-tests.js';

/**
 * How much of an object the code around it can observe. What it cannot observe stays out of the bundle.
 *
 * - `truth`: only that it is truthy, as in `if (O)`.
 * - `presence`: only that it is some object, as in `typeof O` or `O == null`.
 * - `identity`: which object it is, as in `O === other`.
 * - `coercion`: that, and the primitive that it converts to, as in `O > 1`.
 * - `existence`: for a member, only whether the object has it, as in `'a' in O`.
 * - `call`: it is called. `whole`: anything, as in `f(O)`.
 */
export type Usage =
  | { kind: 'truth' | 'identity' | 'coercion' | 'existence' | 'whole' | 'call' }
  /** If the test is what a compiler has made of `?.` or `??`, `guarded` returns the use that follows it. */
  | { kind: 'presence'; guarded?(): Usage }
  | MemberUsage
  | AliasUsage;

/** The code reads members by name, as in `O.a` or `const { a } = O`. */
export interface MemberUsage {
  kind: 'members';
  /** How each member is used in turn. That is worked out on request, since a chain can be far deeper than the data. */
  members: Map<string, () => Usage>;
  /** A rest element or a computed name can reach the other members too. */
  isOpen: boolean;
  /** The object arrives through `||`, `??` or the like, so the code also works if it is missing. */
  isIndirect: boolean;
}

/** The object is kept in a variable that never changes, or in a compiler's temporary. */
export interface AliasUsage {
  kind: 'alias';
  reads: readonly Site[];
  usages(): Usage[];
  /** False if the variable may hold another object instead, as after `const env = test ? process.env : {}`. */
  isCertain: boolean;
}

export const WHOLE: Usage = { kind: 'whole' };
const TRUTH: Usage = { kind: 'truth' };
const PRESENCE: Usage = { kind: 'presence' };
export const IDENTITY: Usage = { kind: 'identity' };

function usageOfMember(name: string, usage: () => Usage, isIndirect: boolean): MemberUsage {
  return { kind: 'members', members: new Map([[name, usage]]), isOpen: false, isIndirect };
}

/** A member that is read twice is used in both ways, like an alias with two reads. */
export function addMember({ members }: MemberUsage, name: string, usage: () => Usage): void {
  const earlier = members.get(name);
  const both: Usage | undefined = earlier && {
    kind: 'alias',
    reads: [],
    isCertain: false,
    usages: () => [earlier(), usage()],
  };
  members.set(name, both ? () => both : usage);
}

/** Whether the parent expression can give this one's value as its own, as `a || b` can for both sides. */
export function passesValueUp({ node, parent, field }: Site): boolean {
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

/**
 * Whether the consumer gets the object whenever that exists. It does in `object ?? {}`, but not in `other ?? object`.
 */
function alwaysReaches(origin: Site, consumer: Site): boolean {
  let site = unwrapped(origin);
  const isGuarded = ({ node, parent }: Site) =>
    [...(readGuard(parent!.node)?.values() ?? [])].some(
      ({ start }) => node.start <= start && start < node.end,
    );
  while (site.node !== consumer.node && (site.field === 'left' || isGuarded(site)))
    site = unwrapped(site.parent!);
  return site.node === consumer.node;
}

/** Whether nothing takes the value of the expression. */
export function isDiscarded(site: Site): boolean {
  const { type } = site.parent!.node;
  if (type === 'SequenceExpression') return !passesValueUp(site) || isDiscarded(site.parent!);
  return type === 'ExpressionStatement' || type === 'ForStatement';
}

function usageOfOperand({ operator, left, right }: NodeOf<'BinaryExpression'>, field: string): Usage {
  const other = field === 'left' ? right : left;
  if (/^[=!]==$/.test(operator)) return isNullish(other) || other.type === 'Literal' ? PRESENCE : IDENTITY;
  if (/^(?:[=!]=|[<>]=?)$/.test(operator))
    return isNullish(other) && /^[=!]/.test(operator) ? PRESENCE : { kind: 'coercion' };
  return operator === 'instanceof' && field === 'left' ? IDENTITY : WHOLE;
}

/**
 * Whether every read sees the variable's value. A `var` is `undefined` until its statement has run, so that statement
 * must come first and have no condition.
 */
function isSetBeforeUse({ declaration, reads }: Variable): boolean {
  const statement = declaredBy(declaration).parent!.parent!;
  if (statement.node.type !== 'VariableDeclaration') return false;
  if (statement.node.kind !== 'var') return true;
  const isUnconditional =
    statement.scope === varScopeOf(statement.scope) &&
    /^(?:Program|BlockStatement|Export)/.test(statement.parent!.node.type);
  return (
    isUnconditional &&
    reads.every(
      ({ node, scope }) => node.start > declaration.node.start || varScopeOf(scope) !== statement.scope,
    )
  );
}

/** Returns a function that says how the code uses the value of the expression at a site. */
export function createUsageFinder(globals: Globals): (site: Site) => Usage {
  const temporaries = analyseTemporaries(globals);
  const consumers = new Map<Site, Site>();
  const aliases = new Map<Node, Usage>();

  /**
   * Returns the outermost expression that can give this one's value. The results are cached, or a long chain of `||`
   * would be climbed once for each operand.
   */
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

  function usageOfVariable(identifier: Node, isCertain: boolean): Usage {
    const known = aliases.get(identifier);
    if (known)
      return known.kind === 'alias' && known.isCertain !== isCertain ? { ...known, isCertain } : known;
    const variable = globals.constantOf(identifier);
    if (!variable || !isSetBeforeUse(variable)) return WHOLE;
    let usages: Usage[] | undefined;
    const { reads, escapes } = variable;
    const usage: Usage = {
      kind: 'alias',
      reads,
      isCertain,
      usages: () => (usages ??= [...reads.map(usageOf), ...(escapes ? [WHOLE] : [])]),
    };
    aliases.set(identifier, usage);
    return usage;
  }

  /** In `(_a = object) == null`, the object is used both by the reads of `_a` and by the code around the assignment. */
  function usageOfTemporary(assignment: Site, target: Node, alwaysArrives: boolean): Usage | undefined {
    const temporary = temporaries.assignedAt(target);
    if (!temporary) return undefined;
    const { reads } = temporary;
    const passedOn = isDiscarded(assignment) ? [] : [usageOf(assignment)];
    const isCertain =
      alwaysArrives &&
      temporary.isCertain &&
      passedOn.every(({ kind }) => kind === 'presence' || kind === 'truth');
    let usages: Usage[] | undefined;
    return {
      kind: 'alias',
      reads,
      isCertain,
      usages: () => (usages ??= [...reads.map(usageOf), ...passedOn]),
    };
  }

  function usageOfPattern(
    pattern: Node,
    from: { isIndirect: boolean; isCertain: boolean },
    isOpen = false,
  ): Usage {
    if (pattern.type === 'AssignmentPattern')
      return usageOfPattern(pattern.left, { ...from, isIndirect: true });
    if (pattern.type === 'Identifier') return isOpen ? WHOLE : usageOfVariable(pattern, from.isCertain);
    if (pattern.type !== 'ObjectPattern') return WHOLE;
    const usage: MemberUsage = { kind: 'members', members: new Map(), isOpen, isIndirect: from.isIndirect };
    for (const property of pattern.properties) {
      const name = staticName(property);
      if (name === undefined || property.type !== 'Property') usage.isOpen = true;
      else addMember(usage, name, () => usageOfPattern(property.value, { ...from, isIndirect: false }));
    }
    return usage;
  }

  function usageOf(origin: Site): Usage {
    if (isCalled(origin)) return { kind: 'call' };
    const site = consumerOf(unwrapped(origin));
    const isIndirect = site !== unwrapped(origin);
    const test = memberTestOf(site, globals);
    if (test) return usageOfMember(test.name, () => ({ kind: 'existence' }), isIndirect);
    const read = memberRead(site);
    if (read)
      return isWritten(read.site) ? WHOLE : usageOfMember(read.name, () => usageOf(read.site), isIndirect);

    const { node } = site.parent!;
    if (node.type === 'SwitchStatement' || node.type === 'SwitchCase') return IDENTITY;
    if (site.field === 'test') return TRUTH;
    switch (node.type) {
      case 'ExpressionStatement':
      case 'LogicalExpression':
      case 'SequenceExpression':
        return TRUTH;
      case 'UnaryExpression':
        return node.operator === 'typeof'
          ? PRESENCE
          : node.operator === '!' || node.operator === 'void'
            ? TRUTH
            : WHOLE;
      case 'BinaryExpression': {
        const next = isNullish(node.right) && guardedBy(site);
        const guarded = next && globals.siteOf(next);
        return guarded
          ? { kind: 'presence', guarded: () => usageOf(guarded) }
          : usageOfOperand(node, site.field);
      }
      case 'CallExpression': {
        const method = temporaries.methodCalledOn(site);
        if (method !== undefined) return usageOfMember(method, () => ({ kind: 'call' }), isIndirect);
        return isBuiltIn(node.callee, /^Boolean$/, site, globals) ? TRUTH : WHOLE;
      }
      case 'VariableDeclarator':
        return usageOfPattern(node.id, { isIndirect, isCertain: alwaysReaches(origin, site) });
      case 'AssignmentPattern':
        return usageOfPattern(node.left, { isIndirect, isCertain: false });
      case 'AssignmentExpression':
        return (
          usageOfTemporary(site.parent!, node.left, alwaysReaches(origin, site)) ??
          usageOfPattern(node.left, { isIndirect, isCertain: false }, !isDiscarded(site.parent!))
        );
      default:
        return WHOLE;
    }
  }

  return usageOf;
}

/** Returns the usages of an alias's reads, through any further aliases. Any other usage is returned alone. */
export function flattenAliases(usage: Usage): Usage[] {
  const found: Usage[] = [];
  const seen = new Set<readonly Site[]>();
  for (const pending = [usage]; pending.length > 0;) {
    const next = pending.pop()!;
    if (next.kind !== 'alias') found.push(next);
    else if (!seen.has(next.reads)) {
      seen.add(next.reads);
      for (const inner of next.usages()) pending.push(inner);
    }
  }
  return found;
}

/** Whether the code can see members that it does not name. */
export function seesEveryMember(usage: Usage): boolean {
  return flattenAliases(usage).some(
    (one) => one.kind === 'whole' || one.kind === 'call' || (one.kind === 'members' && one.isOpen),
  );
}
