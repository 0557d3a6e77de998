/**
 * Reads what compilers make of `?.` and `??` for an old target. `a.b?.c` becomes
 * `(_a = a.b) == null ? void 0 : _a.c`, and the like, with a temporary variable and a guard against null.
 */
import { lowerBound } from '../utils/search.js';
import { unwrapped } from './chain.js';
import type { Globals, Variable } from './globals.js';
import { dottedName, nameOf, type Node, type NodeOf, staticName, withoutWrappers } from './node.js';
import type { Site } from './walk.js';

/** One assignment to a temporary variable. */
export interface Temporary {
  assignment: NodeOf<'AssignmentExpression'>;
  /** The reads that may get the assigned value. */
  reads: Site[];
  /** Whether those reads can get no other value. */
  isCertain: boolean;
}

export function isNullish(node: Node): boolean {
  return (
    nameOf(node) === 'undefined' ||
    (node.type === 'UnaryExpression' && node.operator === 'void') ||
    (node.type === 'Literal' && node.raw === 'null')
  );
}

/** Returns the operand that is evaluated first, such as the `a` of `a.b() + c`. */
function firstOperand(expression: Node): Node {
  for (let node = expression; ;) {
    node = withoutWrappers(node);
    if (node.type === 'MemberExpression') node = node.object;
    else if (node.type === 'CallExpression') node = node.callee;
    else if (node.type === 'ConditionalExpression') node = node.test;
    else if (node.type === 'AssignmentExpression') node = node.right;
    else if (node.type === 'BinaryExpression' || node.type === 'LogicalExpression') node = node.left;
    else return node;
  }
}

/**
 * Recognises a compiled `?.` or `??`. Returns a map from each operand that is compared with null to the name that then
 * uses its value: in `(_a = a.b) == null ? void 0 : _a.c`, from `_a = a.b` to the last `_a`.
 */
export function readGuard(conditional: Node): Map<Node, Node> | undefined {
  if (conditional.type !== 'ConditionalExpression') return undefined;
  const isChain = isNullish(conditional.consequent);
  const guarded = new Map<Node, Node>();
  let next = isChain ? firstOperand(conditional.alternate) : conditional.consequent;
  for (let rest: Node | undefined = conditional.test; rest;) {
    const isJoined: boolean = rest.type === 'LogicalExpression' && rest.operator === (isChain ? '||' : '&&');
    const test: Node = isJoined ? (rest as NodeOf<'LogicalExpression'>).right : rest;
    if (test.type !== 'BinaryExpression' || !(isChain ? /^===?$/ : /^!==?$/).test(test.operator))
      return undefined;
    const { left, right } = test;
    const name = nameOf(left.type === 'AssignmentExpression' ? left.left : left);
    if (!isNullish(right) || name === undefined || name !== nameOf(next)) return undefined;
    guarded.set(left, next);
    if (left.type === 'AssignmentExpression') next = firstOperand(left.right);
    rest = isJoined ? (rest as NodeOf<'LogicalExpression'>).left : undefined;
  }
  return guarded;
}

/** Compilers join one pair of comparisons for each `?.` of a chain. */
const LONGEST_GUARD = 100;

/** For an operand that a compiled `?.` or `??` compares with null, returns the name that then uses its value. */
export function guardedBy(operand: Site): Node | undefined {
  let test = operand.parent!;
  for (let steps = 0; test.parent?.node.type === 'LogicalExpression' && steps < LONGEST_GUARD; steps++)
    test = test.parent;
  return test.field === 'test' ? readGuard(test.parent!.node)?.get(operand.node) : undefined;
}

/** Returns the offset up to which the code after an assignment can run only if the assignment has run. */
function reachOf(assignment: Site): number {
  /**
   * The assignment has run only if the expression so far has this truth. It is `undefined` if it has run in any case.
   */
  let ifTruthy: boolean | undefined;
  for (let site = assignment; ; site = site.parent!) {
    const { node, scope } = site.parent!;
    if (node.type === 'LogicalExpression') {
      const goesOnIfTruthy = { '&&': true, '||': false, '??': undefined }[node.operator];
      if (site.field === 'left' && ifTruthy === undefined) continue;
      if (goesOnIfTruthy === undefined || ifTruthy === !goesOnIfTruthy) return site.node.end;
      ifTruthy = goesOnIfTruthy;
    } else if (node.type === 'ConditionalExpression') {
      if (site.field !== 'test') return site.node.end;
      if (ifTruthy !== undefined)
        return ifTruthy ? node.consequent.end : isNullish(node.consequent) ? node.end : site.node.end;
    } else {
      const isPlain =
        /^(?:Binary|Member|Call|Sequence|Unary)Expression$/.test(node.type) ||
        (node.type === 'AssignmentExpression' && node.operator === '=');
      if (!isPlain || ifTruthy !== undefined || scope !== assignment.scope) return site.node.end;
    }
  }
}

/**
 * Whether the variable starts without a value, as a compiler's temporary does. It is either a `var _a`, or a spare
 * parameter of a function that is called at once, as in `((_a) => ...)()`.
 */
function startsEmpty({ node: name, parent, field }: Site): boolean {
  const { node, parent: outer } = parent!;
  if (node.type === 'VariableDeclarator') return !node.init && outer!.field !== 'left';
  if (field !== 'params' || parent!.field !== 'callee' || !('params' in node) || ('id' in node && node.id))
    return false;
  const given = (outer!.node as NodeOf<'CallExpression'>).arguments;
  return (
    (node.params as Node[]).indexOf(name) >= given.length &&
    given.every(({ type }) => type !== 'SpreadElement')
  );
}

/**
 * If plain assignments are all that gives the variable a value, returns each of them by its left side, with the reads
 * that may see it. The map is empty for any other variable.
 */
function findTemporaries({ declaration, reads, writes, escapes }: Variable): Map<Node, Temporary> {
  const assignments = writes.map((write) => unwrapped(write).parent!).sort((a, b) => a.node.end - b.node.end);
  const isTemporary =
    !escapes &&
    startsEmpty(declaration) &&
    assignments.every(({ node }) => node.type === 'AssignmentExpression' && node.operator === '=');
  if (!isTemporary) return new Map();

  const [ends, reaches] = [assignments.map(({ node }) => node.end), assignments.map(reachOf)];
  const isInOneFunction = assignments.every(({ scope }) => scope === assignments[0]!.scope);
  const owned = assignments.map((): Site[] => []);
  const unowned: Site[] = [];
  for (const read of reads) {
    const index = lowerBound(ends, read.node.start + 1) - 1;
    const isOwned =
      isInOneFunction && read.scope === assignments[index]?.scope && read.node.end <= reaches[index]!;
    (isOwned ? owned[index]! : unowned).push(read);
  }
  return new Map(
    assignments.map(({ node }, index) => {
      const assignment = node as NodeOf<'AssignmentExpression'>;
      return [
        assignment.left,
        { assignment, reads: [...owned[index]!, ...unowned], isCertain: unowned.length === 0 },
      ];
    }),
  );
}

export interface Temporaries {
  /** Returns the assignment that has this left side, if it assigns to a temporary. */
  assignedAt(target: Node): Temporary | undefined;
  /** `a.b?.()` becomes `(_a = a.b) == null ? void 0 : _a.call(a)`. For that last `a`, this gives `b`. */
  methodCalledOn(receiver: Site): string | undefined;
}

export function analyseTemporaries(globals: Globals): Temporaries {
  const known = new Map<Variable, Map<Node, Temporary>>();

  function temporariesOf(identifier: Node): Map<Node, Temporary> | undefined {
    const site = globals.siteOf(identifier);
    const variable = site && globals.variableOf(site);
    if (variable && !known.has(variable)) known.set(variable, findTemporaries(variable));
    return variable && known.get(variable);
  }

  function methodCalledOn({ node, parent }: Site): string | undefined {
    const call = parent!.node;
    const callee = call.type === 'CallExpression' && call.arguments[0] === node ? call.callee : undefined;
    if (callee?.type !== 'MemberExpression' || staticName(callee) !== 'call') return undefined;
    const temporary = [...(temporariesOf(callee.object)?.values() ?? [])].find(
      ({ reads, isCertain }) => isCertain && reads.some((read) => read.node === callee.object),
    );
    let method: Node | undefined = temporary?.assignment.right;
    while (method?.type === 'ConditionalExpression' && isNullish(method.consequent))
      method = method.alternate;
    if (method?.type !== 'MemberExpression') return undefined;
    const owner = dottedName(
      method.object.type === 'AssignmentExpression' ? method.object.left : method.object,
    );
    return owner !== undefined && owner === dottedName(node) ? staticName(method) : undefined;
  }

  return { assignedAt: (target) => temporariesOf(target)?.get(target), methodCalledOn };
}

/** For a target without `import.meta`, esbuild writes `const import_meta = {}` and reads that instead. */
export function findLoweredImportMeta(code: string, globals: Globals): Site[] {
  return [...new Set(code.match(/\bimport_meta\d*\b/g))].flatMap((name) =>
    globals.referencesTo(name).filter((site) => {
      const { declaration, writes } = globals.variableOf(site) ?? {};
      const declarator = declaration?.scope === globals.programScope ? declaration.parent!.node : undefined;
      const init = declarator?.type === 'VariableDeclarator' ? declarator.init : undefined;
      return init?.type === 'ObjectExpression' && init.properties.length === 0 && writes!.length === 0;
    }),
  );
}
