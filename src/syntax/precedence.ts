/** How tightly each kind of expression binds. One that binds less tightly than its place requires needs parentheses. */
import type { Node } from './node.js';

export const SEQUENCE = 0;
export const ASSIGNMENT = 1;
export const CONDITIONAL = 2;
export const RELATIONAL = 10;
export const UNARY = 15;
export const UPDATE = 16;
/** `new X` without arguments, and optional chains. A `.name` or a call that followed would become part of them. */
export const OPEN_ENDED = 17;
/** An expression that starts with a call. A `new` before it would take the call's arguments for its own. */
export const CALL = 18;
export const PRIMARY = 19;

const OPERATORS = new Map(
  [
    '??',
    '||',
    '&&',
    '|',
    '^',
    '&',
    '== != === !==',
    '< > <= >= in instanceof',
    '<< >> >>>',
    '+ -',
    '* / %',
    '**',
  ].flatMap((level, index) =>
    level.split(' ').map((operator): [string, number] => [operator, CONDITIONAL + 1 + index]),
  ),
);

const BY_TYPE: Record<string, number> = {
  SequenceExpression: SEQUENCE,
  AssignmentExpression: ASSIGNMENT,
  ArrowFunctionExpression: ASSIGNMENT,
  ConditionalExpression: CONDITIONAL,
  UnaryExpression: UNARY,
  UpdateExpression: UPDATE,
  ChainExpression: OPEN_ENDED,
  CallExpression: CALL,
  ImportExpression: CALL,
};

export function operatorPrecedence(operator: string): number {
  return OPERATORS.get(operator)!;
}

export function precedenceOf(node: Node, code: string): number {
  if (node.type === 'BinaryExpression' || node.type === 'LogicalExpression') {
    return operatorPrecedence(node.operator);
  }
  if (node.type === 'NewExpression') {
    const hasArguments = node.arguments.length > 0 || /\(\s*\)$/.test(code.slice(node.callee.end, node.end));
    return hasArguments ? PRIMARY : OPEN_ENDED;
  }
  let head: Node = node;
  while (head.type === 'MemberExpression' || head.type === 'TaggedTemplateExpression') {
    head = head.type === 'MemberExpression' ? head.object : head.tag;
  }
  if (head === node) return BY_TYPE[node.type] ?? PRIMARY;
  return BY_TYPE[head.type] === CALL ? CALL : PRIMARY;
}
