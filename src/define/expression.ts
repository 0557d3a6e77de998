import { editedText } from '../edit/apply.js';
import { analyseGlobals } from '../syntax/globals.js';
import { type Node, statementsOf, staticName, staticText } from '../syntax/node.js';
import { PRIMARY, precedenceOf, UNARY, UPDATE } from '../syntax/precedence.js';
import { IDENTIFIER_SOURCE } from '../syntax/words.js';
import type { Expression, Literal, Structure, Value } from './value.js';

export type Parse = (code: string) => Node;

/** Code, with what decides whether it needs parentheses where it stands. */
export interface Printed {
  text: string;
  precedence: number;
  /** Calling it would pass a `this`, or make a direct `eval`. */
  isReference?: boolean;
}

export interface Analysis extends Printed {
  /** As TypeScript names it, where the syntax shows it. */
  type: string | undefined;
  /** For a plain object or array literal, its members. */
  structure: Structure | undefined;
  globals: { name: string; start: number; end: number; isShorthand: boolean }[];
}

const NAMES = new RegExp(IDENTIFIER_SOURCE, 'gu');
const PURE_ANNOTATION = /\/\* *[#@]__PURE__ *\*\/ *$/;
const analyses = new WeakMap<Expression, Analysis>();

function typeOf(node: Node): string | undefined {
  if (node.type === 'TemplateLiteral' || staticText(node) !== undefined) return 'string';
  if (node.type === 'Literal') return /^(?:number|bigint|boolean)$/.exec(typeof node.value)?.[0];
  if (node.type === 'Identifier')
    return node.name === 'NaN' || node.name === 'Infinity' ? 'number' : undefined;
  if (node.type === 'UnaryExpression') {
    return (
      { '!': 'boolean', typeof: 'string', void: 'undefined', '+': 'number' }[node.operator] ??
      typeOf(node.argument)
    );
  }
  if (node.type !== 'BinaryExpression') return undefined;
  if (/^(?:[=!]==?|[<>]=?|in|instanceof)$/.test(node.operator)) return 'boolean';
  const sides = [typeOf(node.left), typeOf(node.right)];
  if (node.operator === '+' && sides.includes('string')) return 'string';
  return sides.every((side) => side === 'number') ? 'number' : undefined;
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
    const name = property.kind === 'init' && !property.method ? staticName(property) : undefined;
    if (name === undefined || name === '__proto__') return undefined;
    members.set(name, member(property.value as Node));
  }
  return { kind: 'object', members };
}

export function analyse(expression: Expression, parse: Parse): Analysis {
  const known = analyses.get(expression);
  if (known) return known;
  const code = `(${expression.text}\n)`;
  const program = parse(code);
  const node = statementsOf(program)[0]!.expression;
  // Comments around the expression are dropped, but for the one that lets a bundler drop the call.
  const annotation = PURE_ANNOTATION.exec(code.slice(0, node.start))?.[0] ?? '';
  const start = node.start - annotation.length;
  const names = new Set(code.match(NAMES));
  const analysis: Analysis = {
    text: code.slice(start, node.end),
    // The annotation would pass to any call that followed.
    precedence: Math.min(precedenceOf(node, code), annotation ? UPDATE : PRIMARY),
    isReference: /^(?:Member|Chain)Expression$/.test(node.type) || node.name === 'eval',
    type: typeOf(node),
    structure: structureOf(node, code),
    globals: (names.size > 0 ? analyseGlobals(code, program).find(names) : []).map((site) => ({
      name: site.node.name,
      start: site.node.start - start,
      end: site.node.end - start,
      isShorthand: site.parent!.node.shorthand === true,
    })),
  };
  analyses.set(expression, analysis);
  return analysis;
}

export function printLiteral({ text }: Literal): Printed {
  return { text, precedence: /^(?:-|void )/.test(text) ? UNARY : PRIMARY };
}

/** A name in a value means the global. Where a local hides it, it is reached through `globalThis`. */
export function printExpression(analysis: Analysis, isHidden: (name: string) => boolean): Printed {
  const edits = analysis.globals
    .filter(({ name }) => name !== 'globalThis' && isHidden(name))
    .map(({ name, start, end, isShorthand }) => ({
      start,
      end,
      text: `${isShorthand ? `${name}: ` : ''}globalThis.${name}`,
    }));
  return edits.length === 0 ? analysis : { ...analysis, text: editedText(analysis.text, edits) };
}
