import { chainFrom } from '../../syntax/chain.js';
import { analyseGlobals, IMPORT_META } from '../../syntax/globals.js';
import {
  isShorthand,
  nameOf,
  type Node,
  type NodeOf,
  statementsOf,
  staticName,
  staticText,
} from '../../syntax/node.js';
import { PRIMARY, precedenceOf, UPDATE } from '../../syntax/precedence.js';
import type { Site } from '../../syntax/walk.js';
import { offsetsOfWords, patternWithNames } from '../../syntax/words.js';
import type { Printed } from '../print/printed.js';
import type { Expression, Structure, Value } from './value.js';

export type Parse = (code: string) => Node;

export interface Analysis extends Printed {
  /** The TypeScript type, if the syntax shows it. */
  type: string | undefined;
  /** For a plain object or array literal, its members. */
  structure: Structure | undefined;
  /**
   * It is an object literal with a method or accessor. Those may keep state, so it is made once and never taken apart.
   */
  hasMethods: boolean;
  /** Evaluating it reads nothing and changes nothing, so it does not matter when that happens. */
  isInert: boolean;
  /** Its value may be a function that uses `this`. */
  usesThis: boolean;
  /** It is itself a function expression that uses `this`. */
  isMethod: boolean;
  /** The paths that it reads from globals and from `import.meta`, such as `['process', 'env', 'A']`. */
  paths: string[][];
  /** The globals that it reads, with their offsets in `text`. */
  globals: { name: string; start: number; end: number; isShorthand: boolean }[];
}

const everyName = patternWithNames((name) => name, 'g');
const PURE_ANNOTATION = /\/\* *[#@]__PURE__ *\*\/ *$/;
const UNARY_TYPES: Record<string, string> = {
  '!': 'boolean',
  typeof: 'string',
  void: 'undefined',
  '+': 'number',
};
const analyses = new WeakMap<Expression, Analysis>();

function typeOf(node: Node): string | undefined {
  if (node.type === 'TemplateLiteral' || staticText(node) !== undefined) return 'string';
  if (node.type === 'Literal') return /^(?:number|bigint|boolean)$/.exec(typeof node.value)?.[0];
  if (node.type === 'Identifier')
    return node.name === 'NaN' || node.name === 'Infinity' ? 'number' : undefined;
  if (node.type === 'UnaryExpression') {
    return UNARY_TYPES[node.operator] ?? typeOf(node.argument);
  }
  if (node.type !== 'BinaryExpression') return undefined;
  if (/^(?:[=!]==?|[<>]=?|in|instanceof)$/.test(node.operator)) return 'boolean';
  const sides = [typeOf(node.left), typeOf(node.right)];
  if (node.operator === '+' && sides.includes('string')) return 'string';
  return sides.every((side) => side === 'number') ? 'number' : undefined;
}

function isInert(node: Node): boolean {
  if (node.type === 'UnaryExpression') return /^(?:[!-]|void)$/.test(node.operator) && isInert(node.argument);
  if (node.type === 'Literal' || node.type.endsWith('FunctionExpression')) return true;
  return staticText(node) !== undefined || nameOf(node) === 'undefined';
}

function isMethod(property: Node): boolean {
  return property.type === 'Property' && (property.method || property.kind !== 'init');
}

function structureOf(node: Node, code: string): Structure | undefined {
  const member = ({ start, end }: Node): Value => ({ kind: 'expression', text: code.slice(start, end) });
  if (
    node.type === 'ArrayExpression' &&
    node.elements.every((item) => item && item.type !== 'SpreadElement')
  ) {
    return {
      kind: 'array',
      members: new Map(node.elements.map((item, index) => [`${index}`, member(item!)])),
    };
  }
  if (node.type !== 'ObjectExpression') return undefined;
  const members = new Map<string, Value>();
  for (const property of node.properties) {
    const name = isMethod(property) ? undefined : staticName(property);
    if (name === undefined || name === '__proto__' || property.type !== 'Property') return undefined;
    members.set(name, member(property.value));
  }
  return { kind: 'object', members };
}

/** Whether a `this` inside a value may be the object that the value is called on. */
function mayBeReceiver(self: Site, value: Node): boolean {
  let owner = self.parent;
  while (owner && !/^(?:Function(?:Expression|Declaration)|ClassBody)$/.test(owner.node.type))
    owner = owner.parent;
  if (value.type.endsWith('FunctionExpression')) return owner?.node === value;
  return owner !== undefined && !/^(?:Object|Array|Class)Expression$/.test(value.type);
}

/** The line break ends a comment that the text may end with. */
const asStatement = (text: string) => `(${text}\n)`;
const expressionIn = (program: Node) =>
  (statementsOf(program)[0] as NodeOf<'ExpressionStatement'>).expression;

export function treeOf(text: string, parse: Parse): Node {
  return expressionIn(parse(asStatement(text)));
}

export function analyse(expression: Expression, parse: Parse): Analysis {
  const known = analyses.get(expression);
  if (known) return known;
  const code = asStatement(expression.text);
  const program = parse(code);
  const node = expressionIn(program);
  // Comments around the expression are dropped, except a PURE annotation, which lets a bundler remove an unused call.
  const annotation = PURE_ANNOTATION.exec(code.slice(0, node.start))?.[0] ?? '';
  const start = node.start - annotation.length;
  const names = new Set(code.match(everyName(code)));
  const globals = analyseGlobals(code, program);
  const references = globals.find(names);
  const usesThis =
    names.has('this') &&
    globals
      .sitesAt(offsetsOfWords(code, ['this']))
      .some((site) => site.node.type === 'ThisExpression' && mayBeReceiver(site, node));
  const analysis: Analysis = {
    text: code.slice(start, node.end),
    // An annotated call needs parentheses before another call, or the annotation would apply to the outer one.
    precedence: Math.min(precedenceOf(node, code), annotation ? UPDATE : PRIMARY),
    isReference: /^(?:Member|Chain)Expression$/.test(node.type) || nameOf(node) === 'eval',
    type: typeOf(node),
    structure: structureOf(node, code),
    hasMethods: node.type === 'ObjectExpression' && node.properties.some(isMethod),
    isInert: isInert(node),
    usesThis,
    isMethod: usesThis && node.type === 'FunctionExpression',
    paths: [...references, ...(names.has('meta') ? globals.referencesTo(IMPORT_META) : [])].map(
      (site) => chainFrom({ site, path: [nameOf(site.node)!] }).names,
    ),
    globals: references.map((site) => ({
      name: nameOf(site.node)!,
      start: site.node.start - start,
      end: site.node.end - start,
      isShorthand: isShorthand(site.parent!.node),
    })),
  };
  analyses.set(expression, analysis);
  return analysis;
}
