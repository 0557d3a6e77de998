/** Tells code that allows for a missing value, such as `KEY ?? 1`, from code that relies on it, such as `KEY + 1`. */
import { lowerBound } from '../../utils/search.js';
import { unwrapped } from '../../syntax/chain.js';
import type { Globals, Variable } from '../../syntax/globals.js';
import { analyseTemporaries, isNullish, readGuard } from '../../syntax/lowered.js';
import type { Node } from '../../syntax/node.js';
import type { Site } from '../../syntax/walk.js';
import { isBuiltIn } from './member-tests.js';
import { isDiscarded, passesValueUp } from './usage.js';

/** An `undefined` that the expression at `site` gives, or that a pattern takes from it and puts in `target`. */
export interface Absence {
  site: Site;
  target?: Node;
}

export interface Consequences {
  /** The places that use the value without a test. A test around them may still keep them from running. */
  untested: Site[];
  /** The reads of the constants that the value is kept in. */
  copies: Node[];
}

/** Whether the author has written `?.` on the way to this member, and so expects that it may be missing. */
function isOptionalRead({ node: read, parent, field }: Site): boolean {
  // For an old target, a compiler turns `env?.A` into `env == null ? void 0 : env.A`.
  if (
    field === 'alternate' &&
    parent?.node.type === 'ConditionalExpression' &&
    isNullish(parent.node.consequent) &&
    readGuard(parent.node)
  )
    return true;
  let node = read;
  while (node.type === 'MemberExpression' && !node.optional) node = node.object;
  return node.type === 'MemberExpression';
}

function isTested(site: Site, globals: Globals): boolean {
  const { node } = site.parent!;
  switch (node.type) {
    case 'LogicalExpression':
      return site.field === 'left';
    case 'UnaryExpression':
      return /^(?:!|typeof|void)$/.test(node.operator);
    case 'BinaryExpression':
      return /^[=!]==?$/.test(node.operator) && isNullish(site.field === 'left' ? node.right : node.left);
    case 'MemberExpression':
      return site.field === 'object' && node.optional;
    case 'CallExpression':
      if (site.field === 'callee') return node.optional;
      return isBuiltIn(node.callee, /^Boolean$/, site, globals);
    case 'AssignmentExpression':
      return site.field === 'left' && /^(?:\?\?|\|\||&&)=$/.test(node.operator);
    case 'SwitchStatement':
      return node.cases.some(({ test }) => test && isNullish(test));
    case 'SwitchCase':
      return false;
    default:
      return site.field === 'test' || isDiscarded(site);
  }
}

/** Returns a function that follows an `undefined` through operators and variables to the places that use it. */
export function createAbsenceFollower(globals: Globals): (absence: Absence) => Consequences {
  const temporaries = analyseTemporaries(globals);
  const usesInOrder = new Map<Variable, { uses: Site[]; starts: number[] }>();

  /** Of a variable that changes, only the next use is sure to see the value that it has just been given. */
  function nextUse(variable: Variable, offset: number): Site {
    if (!usesInOrder.has(variable)) {
      const uses = [...variable.reads, ...variable.writes].sort((a, b) => a.node.start - b.node.start);
      usesInOrder.set(variable, { uses, starts: uses.map(({ node }) => node.start) });
    }
    const { uses, starts } = usesInOrder.get(variable)!;
    return uses[lowerBound(starts, offset)] ?? variable.reads[0]!;
  }

  return function followAbsence(absence) {
    const untested: Site[] = [];
    const copies: Node[] = [];
    const seen = new Set<Variable>();
    const pending: Site[] = [];

    /** `const key = KEY; if (!key) …` allows for absence, so a variable is judged by what is done with it. */
    function followInto(target: Node, from: Site): void {
      // The pattern has a default.
      if (target.type === 'AssignmentPattern') return;
      const variable =
        target.type === 'Identifier' ? globals.variableOf({ ...from, node: target }) : undefined;
      if (!variable || variable.reads.length === 0) return void untested.push(from);
      if (seen.has(variable)) return;
      seen.add(variable);
      if (variable.writes.length > 0) return void pending.push(nextUse(variable, from.node.end));
      for (const read of variable.reads) {
        copies.push(read.node);
        pending.push(read);
      }
    }

    function follow(start: Site): void {
      for (let site = unwrapped(start); !isTested(site, globals); site = unwrapped(site.parent!)) {
        const { node } = site.parent!;
        if (node.type === 'VariableDeclarator') return followInto(node.id, site);
        if (node.type === 'AssignmentExpression' && node.operator === '=' && site.field === 'right') {
          if (isDiscarded(site.parent!)) return followInto(node.left, site);
          // A compiler turns `KEY?.a` into `(_a = KEY) === null || _a === void 0 ? void 0 : _a.a`.
          const temporary = temporaries.assignedAt(node.left);
          if (temporary?.isCertain) copies.push(...temporary.reads.map((read) => read.node));
        } else if (!passesValueUp(site)) return void untested.push(site);
      }
    }

    if (absence.target) followInto(absence.target, absence.site);
    else if (!isOptionalRead(absence.site)) pending.push(absence.site);
    for (let site = pending.pop(); site; site = pending.pop()) follow(site);
    return { untested, copies };
  };
}
