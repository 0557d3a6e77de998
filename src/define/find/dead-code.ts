/** Finds the code that can never run once the keys have their values. In any doubt, code counts as alive. */
import type { Globals } from '../../syntax/globals.js';
import { isHoistedFunction, type Node, type NodeOf, statementsOf } from '../../syntax/node.js';
import type { Site } from '../../syntax/walk.js';
import {
  areIdentical,
  type Evaluate,
  type FindReplacement,
  isShortCircuited,
  skipsRight,
} from './known-values.js';

/**
 * The ways in which the function can go on after a statement: `next` for the following statement, or a jump such
 * as `break` or `continue outer`. A statement that always returns or throws has none.
 */
type Exits = ReadonlySet<string>;

export interface DeadCodeSettings {
  globals: Globals;
  evaluate: Evaluate;
  findReplacement: FindReplacement;
  /** Whether an expression statement ends the program, as `process.exit()` does. */
  neverReturns?(expression: Node): boolean;
  /** Counts a function declaration after a `return` or `throw` as dead, although it could be called earlier. */
  ignoresHoisting?: boolean;
}

const NEXT: Exits = new Set(['next']);
const NONE: Exits = new Set();
/** Statements are followed this deep, which keeps the stack small. */
const DEEPEST = 200;
/** A function's callers are followed this far. Further up, most of a large module would have to be resolved. */
const MOST_CALLERS = 2;

const union = (...all: Exits[]): Exits => new Set(all.flatMap((exits) => [...exits]));
const without = (exits: Exits, name: string): Exits => new Set([...exits].filter((one) => one !== name));
/** The jump ends here, and the program goes on with the next statement. */
const landing = (exits: Exits, jump: string) => (exits.has(jump) ? union(without(exits, jump), NEXT) : exits);

function remembered<Input, Result>(compute: (input: Input) => Result): (input: Input) => Result {
  const results = new Map<Input, Result>();
  return (input) => {
    if (!results.has(input)) results.set(input, compute(input));
    return results.get(input)!;
  };
}

/** Returns a function that tells whether the code at a site can never run. */
export function createDeadCodeFinder(settings: DeadCodeSettings): (site: Site) => boolean {
  const { globals, evaluate, findReplacement, neverReturns, ignoresHoisting } = settings;
  const isHoisted = (statement: Node) => !ignoresHoisting && isHoistedFunction(statement);
  const deadByNode = new Map<Node, boolean>();
  let depth = 0;
  let callers = 0;

  function descend<Result>(compute: () => Result, whenTooDeep: Result): Result {
    if (depth > DEEPEST) return whenTooDeep;
    depth++;
    const result = compute();
    depth--;
    return result;
  }

  /** Follows a list of statements. `deadFrom` is the offset after the first one that never goes on to the next. */
  const followList = remembered((statements: readonly Node[]): { exits: Exits; deadFrom: number } => {
    const jumps = new Set<string>();
    for (const statement of statements) {
      const exits = exitsOf(statement);
      for (const exit of exits) if (exit !== 'next') jumps.add(exit);
      if (!exits.has('next')) return { exits: jumps, deadFrom: statement.end };
    }
    return { exits: jumps.add('next'), deadFrom: Infinity };
  });

  /** Finds the cases that can run, and the offset after the first test that is sure to match. */
  const followSwitch = remembered(({ discriminant, cases }: NodeOf<'SwitchStatement'>) => {
    const value = evaluate(discriminant);
    const matches = cases.map(({ test }) =>
      value && test ? areIdentical(value, evaluate(test)) : undefined,
    );
    const matched = cases[matches.indexOf(true)];
    const testsDeadFrom = matched?.end ?? Infinity;
    const alive = new Set<Node>();
    const jumps = new Set<string>();
    let fallsThrough = false;
    for (const [index, one] of cases.entries()) {
      const isEntered = one.test ? matches[index] !== false && one.start < testsDeadFrom : !matched;
      if (!isEntered && !fallsThrough) continue;
      alive.add(one);
      const { exits } = followList(one.consequent);
      fallsThrough = exits.has('next');
      for (const exit of exits) if (exit !== 'next') jumps.add(exit);
    }
    if (fallsThrough || (!matched && cases.every(({ test }) => test))) jumps.add('next');
    return { alive, testsDeadFrom, exits: landing(jumps, 'break') };
  });

  const exitsOf = remembered((statement: Node | null): Exits => {
    // What is too deep to follow may jump anywhere, which `any` stands for.
    return statement ? descend(() => findExits(statement), new Set(['next', 'any'])) : NEXT;
  });

  function findExits(node: Node): Exits {
    const exits = findOwnExits(node);
    return exits.has('any') ? union(exits, NEXT) : exits;
  }

  function findOwnExits(node: Node): Exits {
    switch (node.type) {
      case 'ReturnStatement':
      case 'ThrowStatement':
        return NONE;
      case 'ExpressionStatement':
        return neverReturns?.(node.expression) ? NONE : NEXT;
      case 'BreakStatement':
      case 'ContinueStatement': {
        const keyword = node.type === 'BreakStatement' ? 'break' : 'continue';
        return new Set([node.label ? `${keyword} ${node.label.name}` : keyword]);
      }
      case 'BlockStatement':
        return followList(node.body).exits;
      case 'LabeledStatement':
        return landing(exitsOf(node.body), `break ${node.label.name}`);
      case 'SwitchStatement':
        return followSwitch(node).exits;
      case 'IfStatement': {
        const branches = [exitsOf(node.consequent), exitsOf(node.alternate)] as const;
        // Most branches just go on, and then their test need not be evaluated.
        if (branches.every((exits) => exits.size === 1 && exits.has('next'))) return NEXT;
        const test = evaluate(node.test);
        return test ? branches[test.isTruthy ? 0 : 1] : union(...branches);
      }
      case 'TryStatement': {
        const tried = union(exitsOf(node.block), node.handler ? exitsOf(node.handler.body) : NONE);
        const last = exitsOf(node.finalizer);
        return last.has('next') ? union(tried, without(last, 'next')) : last;
      }
      case 'DoWhileStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
      case 'ForStatement':
      case 'WhileStatement':
        return union(without(without(exitsOf(node.body), 'break'), 'continue'), NEXT);
      case 'WithStatement':
        return exitsOf(node.body);
      default:
        return NEXT;
    }
  }

  /** Whether the code certainly cannot throw, as in a `try` block that a key has emptied. */
  function cannotThrow(code: Node | null): boolean {
    if (!code) return true;
    const node = findReplacement(code) ?? code;
    const all = (...parts: (Node | null)[]) => descend(() => parts.every(cannotThrow), false);
    switch (node.type) {
      case 'EmptyStatement':
      case 'Literal':
        return true;
      case 'BlockStatement':
        return node.body.every((statement) => all(statement));
      case 'ExpressionStatement':
        return all(node.expression);
      case 'SequenceExpression':
        return all(...node.expressions);
      case 'UnaryExpression':
        return all(node.argument) && evaluate(node) !== undefined;
      case 'BinaryExpression':
        return all(node.left, node.right) && evaluate(node) !== undefined;
      case 'LogicalExpression':
        return all(node.left) && (skipsRight(node, evaluate) || all(node.right));
      case 'ConditionalExpression':
      case 'IfStatement': {
        const test = all(node.test) && evaluate(node.test);
        return test ? all(test.isTruthy ? node.consequent : node.alternate) : false;
      }
      default:
        return false;
    }
  }

  /** Whether this is a function with a name of its own, and only dead code uses that name. */
  function isOnlyUsedByDeadCode({ node, parent, field }: Site): boolean {
    const isAssigned = field === 'init' && node.type.endsWith('FunctionExpression');
    const owner = isAssigned ? parent!.node : node;
    const isNamed = owner.type === 'FunctionDeclaration' || owner.type === 'VariableDeclarator';
    if (!isNamed || (owner.type === 'VariableDeclarator' && !isAssigned)) return false;
    if (callers === MOST_CALLERS || !owner.id || parent!.node.type.startsWith('Export')) return false;
    const variable = globals.constantOf(owner.id);
    if (!variable || variable.escapes) return false;
    const uses = variable.reads.filter((read) => read.node.start < node.start || read.node.start >= node.end);
    callers++;
    const isUnused = uses.length > 0 && uses.every(isDead);
    callers--;
    return isUnused;
  }

  /** Whether the site is skipped even when its parent runs. */
  function isSkipped(site: Site): boolean {
    const { node, parent, field } = site;
    const owner = parent!.node;
    switch (owner.type) {
      case 'IfStatement':
      case 'ConditionalExpression':
        return field !== 'test' && evaluate(owner.test)?.isTruthy === (field === 'alternate');
      case 'LogicalExpression':
        return field === 'right' && skipsRight(owner, evaluate) === true;
      case 'ForStatement':
      case 'WhileStatement':
        return /^(?:body|update)$/.test(field) && !!owner.test && evaluate(owner.test)?.isTruthy === false;
      case 'MemberExpression':
      case 'CallExpression':
        return /^(?:property|arguments)$/.test(field) && isShortCircuited(owner, evaluate);
      case 'TryStatement':
        return field === 'handler' && cannotThrow(owner.block);
      case 'SwitchCase': {
        const { alive, testsDeadFrom } = followSwitch(parent!.parent!.node as NodeOf<'SwitchStatement'>);
        if (field === 'test') return node.start >= testsDeadFrom;
        if (isHoisted(node)) return false;
        return !alive.has(owner) || node.start >= followList(owner.consequent).deadFrom;
      }
      case 'BlockStatement':
      case 'Program':
      case 'StaticBlock':
        return !isHoisted(node) && node.start >= followList(statementsOf(owner)).deadFrom;
      default:
        return false;
    }
  }

  function isDead(site: Site): boolean {
    const unknown: Site[] = [];
    let outer = site;
    for (; outer.parent && !deadByNode.has(outer.node); outer = outer.parent) unknown.push(outer);
    let isInDeadCode = deadByNode.get(outer.node) ?? false;
    for (const inner of unknown.reverse()) {
      // Functions that call each other find this entry, and so count as alive.
      deadByNode.set(inner.node, false);
      isInDeadCode ||= isSkipped(inner) || isOnlyUsedByDeadCode(inner);
      deadByNode.set(inner.node, isInDeadCode);
    }
    return isInDeadCode;
  }

  return isDead;
}
