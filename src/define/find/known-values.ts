/** Works out what an expression gives once the keys have their values, as far as that is certain without running it. */
import type { Globals } from '../../syntax/globals.js';
import { isWrapper, nameOf, type Node, type NodeOf, staticName, withoutWrappers } from '../../syntax/node.js';
import type { Site } from '../../syntax/walk.js';

/** What is certain about a value. Of `anything && false`, for example, only the truth is. */
export type Known =
  | { kind: 'primitive'; isTruthy: boolean; value: unknown }
  | { kind: 'object' | 'function'; isTruthy: true }
  | { kind: 'truth'; isTruthy: boolean };

/** Returns `undefined` where nothing is certain. */
export type Evaluate = (expression: Node) => Known | undefined;

/** Returns the expression that takes a node's place in the output, if one does. */
export type FindReplacement = (node: Node) => Node | undefined;

/** A deeper expression counts as unknown, so that a long chain of operators cannot overflow the stack. */
const DEEPEST = 200;
/** Constants that each double the one before would otherwise fill the memory. */
const LONGEST_STRING = 100_000;

const GLOBAL_VALUES = new Map<string, unknown>([
  ['undefined', undefined],
  ['NaN', NaN],
  ['Infinity', Infinity],
]);
const CONVERSIONS = new Map<string, (value: unknown) => unknown>([
  ['Boolean', Boolean],
  ['Number', Number],
  ['String', String],
]);
const STRING_METHODS = new Set(
  `at charAt charCodeAt endsWith includes indexOf lastIndexOf slice startsWith substring toLowerCase toUpperCase
  trim trimEnd trimStart`.split(/\s+/),
);

// The operands may be any primitives but bigints. They are typed as numbers so that TypeScript allows each operator.
const UNARY: Record<string, (a: number) => unknown> = { '-': (a) => -a, '+': (a) => +a, '~': (a) => ~a };
const BINARY: Record<string, (a: number, b: number) => unknown> = {
  '<': (a, b) => a < b,
  '>': (a, b) => a > b,
  '<=': (a, b) => a <= b,
  '>=': (a, b) => a >= b,
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
};

const truth = (isTruthy: boolean): Known => ({ kind: 'truth', isTruthy });

export function primitive(value: unknown): Known {
  const isTooLong = typeof value === 'string' && value.length > LONGEST_STRING;
  return isTooLong ? truth(true) : { kind: 'primitive', isTruthy: Boolean(value), value };
}

/** Returns whether the value is `null` or `undefined`, where that is certain. */
function isNullish(known: Known | undefined): boolean | undefined {
  if (known?.kind === 'primitive') return known.value === null || known.value === undefined;
  return known?.isTruthy ? false : undefined;
}

/** Returns the result of `a === b`, where that is certain. */
export function areIdentical(a: Known | undefined, b: Known | undefined): boolean | undefined {
  if (!a || !b) return undefined;
  if (a.kind === 'primitive' && b.kind === 'primitive') return a.value === b.value;
  const differInKind = a.kind !== b.kind && a.kind !== 'truth' && b.kind !== 'truth';
  return differInKind || a.isTruthy !== b.isTruthy ? false : undefined;
}

function areLooselyEqual(a: Known | undefined, b: Known | undefined): boolean | undefined {
  // oxlint-disable-next-line eqeqeq -- the program's own operator
  if (a?.kind === 'primitive' && b?.kind === 'primitive') return a.value == b.value;
  if (isNullish(a)) return isNullish(b);
  return isNullish(b) ? isNullish(a) : undefined;
}

/** Whether the syntax alone rules out `null` and `undefined`, as that of `a === b` does. */
function isNeverNullish(node: Node, evaluate: Evaluate, depth = 0): boolean {
  const all = (...parts: Node[]) =>
    depth < DEEPEST && parts.every((part) => isNeverNullish(part, evaluate, depth + 1));
  const isAbsent = isNullish(evaluate(node));
  if (isAbsent !== undefined) return !isAbsent;
  switch (node.type) {
    case 'UnaryExpression':
      // A key such as `typeof window` can have any value.
      return node.operator !== 'void' && node.operator !== 'typeof';
    case 'SequenceExpression':
      return all(node.expressions.at(-1)!);
    case 'ConditionalExpression':
      return all(node.consequent, node.alternate);
    case 'LogicalExpression':
      if (node.operator === '&&') return all(node.left, node.right);
      return all(node.right) || (node.operator === '??' && all(node.left));
    default:
      return node.type === 'BinaryExpression' || node.type === 'TemplateLiteral';
  }
}

/** Returns whether `&&`, `||` or `??` skips its right side, where that is certain. */
export function skipsRight(
  { operator, left }: NodeOf<'LogicalExpression'>,
  evaluate: Evaluate,
): boolean | undefined {
  const known = evaluate(left);
  if (operator !== '??') return known && known.isTruthy === (operator === '||');
  return isNullish(known) ? false : isNeverNullish(left, evaluate) || undefined;
}

/** Whether an optional chain has ended before this member access or call, as `null?.a.b(c)` has before `(c)`. */
export function isShortCircuited(link: Node, evaluate: Evaluate): boolean {
  for (let node = link; node.type === 'MemberExpression' || node.type === 'CallExpression';) {
    const head: Node = node.type === 'MemberExpression' ? node.object : node.callee;
    if (node.optional && isNullish(evaluate(head))) return true;
    node = head;
  }
  return false;
}

/** Returns what two values have in common, for an expression that gives one of them. */
function either(a: Known | undefined, b: Known | undefined): Known | undefined {
  if (!a || a.isTruthy !== b?.isTruthy) return undefined;
  const isSame = a.kind === 'primitive' && b.kind === 'primitive' && Object.is(a.value, b.value);
  return isSame ? a : truth(a.isTruthy);
}

/** An accessor can change any other member through `this`, and a prototype may have one. */
function mayRunWhenRead(member: Node): boolean {
  return member.type === 'Property' && (member.kind !== 'init' || staticName(member) === '__proto__');
}

/** `overrides` holds the nodes whose value the caller knows better than the output shows. */
export function createEvaluator(
  globals: Globals,
  findReplacement: FindReplacement,
  overrides: Iterable<[Node, Known]> = [],
): Evaluate {
  const results = new Map<Node, Known | undefined>(overrides);
  let depth = 0;

  function evaluate(node: Node): Known | undefined {
    if (results.has(node) || depth > DEEPEST) return results.get(node);
    // A constant that refers to itself finds this entry, and so is unknown.
    results.set(node, undefined);
    depth++;
    const replacement = findReplacement(node);
    const known = replacement ? evaluate(replacement) : evaluateNode(node);
    depth--;
    results.set(node, known);
    return known;
  }

  /** Returns the values of the expressions if all are primitives on which no operator can throw. */
  function valuesOf(expressions: readonly (Node | null)[]): unknown[] | undefined {
    const values: unknown[] = [];
    for (const expression of expressions) {
      const known = expression && evaluate(expression);
      if (known?.kind !== 'primitive' || typeof known.value === 'bigint') return undefined;
      values.push(known.value);
    }
    return values;
  }

  /** A name inside a key's value has no site in the module, and always means the global. */
  function isGlobal(identifier: NodeOf<'Identifier'>): boolean {
    const site = globals.siteOf(identifier);
    return !site || !globals.isHidden(identifier.name, site.scope);
  }

  /** Returns the expression that `const a = …` or `const { a } = KEY` gives to the declared name. */
  function initialValueOf({ parent, field }: Site): Node | undefined {
    if (parent?.node.type === 'VariableDeclarator') return parent.node.init ?? undefined;
    if (parent?.node.type !== 'Property' || field !== 'value') return undefined;
    const source = initialValueOf(parent.parent!);
    const object = source && (findReplacement(source) ?? source);
    const name = staticName(parent.node);
    if (object?.type !== 'ObjectExpression' || name === undefined || name === '__proto__') return undefined;
    if (object.properties.some(mayRunWhenRead)) return undefined;
    // A later spread or computed name could replace the member.
    const member = object.properties.findLast((one) => (staticName(one) ?? name) === name);
    return member?.type === 'Property' && staticName(member) === name ? member.value : undefined;
  }

  function evaluateName(identifier: NodeOf<'Identifier'>): Known | undefined {
    const site = globals.siteOf(identifier);
    const variable = site && globals.variableOf(site);
    if (!variable) {
      const isConstant = GLOBAL_VALUES.has(identifier.name) && isGlobal(identifier);
      return isConstant ? primitive(GLOBAL_VALUES.get(identifier.name)) : undefined;
    }
    const initial = variable.writes.length === 0 ? initialValueOf(variable.declaration) : undefined;
    if (!initial) return undefined;
    let statement = variable.declaration;
    while (statement.node.type !== 'VariableDeclaration') statement = statement.parent!;
    const { kind } = statement.node;
    // `eval` could write to it.
    if (kind !== 'const' && variable.escapes) return undefined;
    // A `var` is `undefined` until its statement has run.
    return kind === 'var' ? either(evaluate(initial), primitive(undefined)) : evaluate(initial);
  }

  function evaluateUnary({ operator, argument }: NodeOf<'UnaryExpression'>): Known | undefined {
    if (operator === 'void') return primitive(undefined);
    const operand = evaluate(argument);
    if (operator === '!') return operand && primitive(!operand.isTruthy);
    if (operator === 'typeof') {
      if (!operand || operand.kind === 'truth') return truth(true);
      return primitive(operand.kind === 'primitive' ? typeof operand.value : operand.kind);
    }
    const values = valuesOf([argument]);
    return values && UNARY[operator] && primitive(UNARY[operator](values[0] as number));
  }

  function evaluateBinary({ operator, left, right }: NodeOf<'BinaryExpression'>): Known | undefined {
    if (/^[=!]==?$/.test(operator)) {
      const compare = operator.length === 3 ? areIdentical : areLooselyEqual;
      const isEqual = evaluate(left) && compare(evaluate(left), evaluate(right));
      return isEqual === undefined ? undefined : primitive(isEqual === operator.startsWith('='));
    }
    const values = BINARY[operator] && valuesOf([left, right]);
    return values && primitive(BINARY[operator]!(values[0] as number, values[1] as number));
  }

  function evaluateLogical(logical: NodeOf<'LogicalExpression'>): Known | undefined {
    const { operator, left, right } = logical;
    const skips = skipsRight(logical, evaluate);
    if (skips !== undefined) return evaluate(skips ? left : right);
    return operator === '??' ? undefined : either(truth(operator === '||'), evaluate(right));
  }

  function evaluateMember(member: NodeOf<'MemberExpression'>): Known | undefined {
    const name = staticName(member) ?? '';
    const [text] = (/^(?:length|\d+)$/.test(name) && valuesOf([member.object])) || [];
    return typeof text === 'string' ? primitive(Reflect.get(Object(text), name)) : undefined;
  }

  function evaluateCall(call: NodeOf<'CallExpression'>): Known | undefined {
    const { callee, arguments: given } = call;
    if (findReplacement(callee)) return undefined;
    if (callee.type === 'Identifier') {
      const convert = given.length === 1 ? CONVERSIONS.get(callee.name) : undefined;
      if (!convert || !isGlobal(callee)) return undefined;
      const argument = evaluate(given[0]!);
      if (argument?.kind === 'primitive') return primitive(convert(argument.value));
      return argument && nameOf(callee) === 'Boolean' ? primitive(argument.isTruthy) : undefined;
    }
    const method = staticName(callee) ?? '';
    if (callee.type !== 'MemberExpression' || !STRING_METHODS.has(method)) return undefined;
    const object = withoutWrappers(callee.object);
    const isList = object.type === 'ArrayExpression' && method === 'includes';
    const receiver = isList ? valuesOf(object.elements) : valuesOf([callee.object])?.[0];
    const values = (typeof receiver === 'string' || Array.isArray(receiver)) && valuesOf(given);
    if (!values) return undefined;
    return primitive(Reflect.apply(Reflect.get(Object(receiver), method), receiver, values));
  }

  function evaluateNode(node: Node): Known | undefined {
    if (node.type === 'ChainExpression' && isShortCircuited(node.expression, evaluate))
      return primitive(undefined);
    if (isWrapper(node)) return evaluate(node.expression);
    switch (node.type) {
      case 'Literal':
        return 'regex' in node ? { kind: 'object', isTruthy: true } : primitive(node.value);
      case 'TemplateLiteral': {
        const values = valuesOf(node.expressions);
        return (
          values && primitive(String.raw({ raw: node.quasis.map(({ value }) => value.cooked!) }, ...values))
        );
      }
      case 'ObjectExpression':
      case 'ArrayExpression':
        return { kind: 'object', isTruthy: true };
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
        return { kind: 'function', isTruthy: true };
      case 'Identifier':
        return evaluateName(node);
      case 'UnaryExpression':
        return evaluateUnary(node);
      case 'BinaryExpression':
        return evaluateBinary(node);
      case 'LogicalExpression':
        return evaluateLogical(node);
      case 'MemberExpression':
        return evaluateMember(node);
      case 'CallExpression':
        return evaluateCall(node);
      case 'SequenceExpression':
        return evaluate(node.expressions.at(-1)!);
      case 'AssignmentExpression':
        return node.operator === '=' ? evaluate(node.right) : undefined;
      case 'ConditionalExpression': {
        const test = evaluate(node.test);
        if (test) return evaluate(test.isTruthy ? node.consequent : node.alternate);
        return either(evaluate(node.consequent), evaluate(node.alternate));
      }
      default:
        return undefined;
    }
  }

  return evaluate;
}
