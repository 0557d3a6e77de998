import type { Edit } from '../../utils/edits.js';
import { isCalled, unwrapped } from '../../syntax/chain.js';
import { isShorthand, nameOf, type Node, statementsOf } from '../../syntax/node.js';
import {
  ASSIGNMENT,
  CALL,
  CONDITIONAL,
  OPEN_ENDED,
  operatorPrecedence,
  PRIMARY,
  RELATIONAL,
  SEQUENCE,
  UNARY,
  UPDATE,
} from '../../syntax/precedence.js';
import type { Site } from '../../syntax/walk.js';
import { lowerBound } from '../../utils/search.js';
import type { Printed } from './printed.js';

const TAKES_SEQUENCE =
  /^(?:(?:Expression|If|While|DoWhile|For|ForIn|Return|Throw|Switch)Statement|SwitchCase|TemplateLiteral|SequenceExpression|MemberExpression)$/;
const ENDS_BY_ITSELF = /^(?:(?:Block|Try|Switch)Statement|(?:Function|Class)Declaration)$/;
const DECLARATION_START = /^(?:async\s+)?function\b|^class\b/;
const CONTINUES_A_LINE = /^(?:\/\*.*?\*\/ *)?(?:[([`+-]|\/(?!\*))/;
const NAME_PART = /[$\w\\\u0080-\uFFFF]/;

/** Whether the site starts the callee of a `new`, which would take the arguments of a call there for its own. */
function startsNewCallee(site: Site): boolean {
  let head = unwrapped(site);
  while (head.field === 'object' || head.field === 'tag') head = unwrapped(head.parent!);
  return head.field === 'callee' && head.parent!.node.type === 'NewExpression';
}

function operandPrecedence(operator: string, field: string, printed: Printed): number {
  const own = operatorPrecedence(operator);
  if (operator === '**') return field === 'left' ? UPDATE : own;
  // `??` cannot be mixed with `||` or `&&`.
  if (operator === '??' && printed.precedence !== own) return operatorPrecedence('&&') + 1;
  return field === 'left' ? own : own + 1;
}

/** Returns the lowest precedence that can stand at the site without parentheses. */
function neededPrecedence(site: Site, printed: Printed): number {
  const { node, field } = site;
  const parent = site.parent!.node;
  // The tree does not show parentheses. But if the parent starts before its first child or ends after its last, that
  // child has them already, and anything can stand there.
  const asFirst = (precedence: number) => (parent.start < node.start ? SEQUENCE : precedence);
  const asLast = (precedence: number) => (parent.end > node.end ? SEQUENCE : precedence);
  switch (parent.type) {
    case 'BinaryExpression':
    case 'LogicalExpression':
      return (field === 'left' ? asFirst : asLast)(operandPrecedence(parent.operator, field, printed));
    case 'UnaryExpression':
    case 'AwaitExpression':
    case 'TSTypeAssertion':
      return asLast(UNARY);
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
      return asFirst(RELATIONAL + 1);
    case 'ConditionalExpression':
      return field === 'test' ? asFirst(CONDITIONAL + 1) : ASSIGNMENT;
    case 'Decorator':
      return /^[$\w.]+$/.test(printed.text) ? PRIMARY : asLast(PRIMARY + 1);
    case 'NewExpression':
      return field === 'callee' ? PRIMARY : ASSIGNMENT;
  }
  if (field === 'superClass') return OPEN_ENDED;
  const isHead = /^(?:object|callee|tag)$/.test(field) || /^TS(?:NonNull|Instantiation)/.test(parent.type);
  if (isHead) return asFirst(startsNewCallee(site) ? PRIMARY : CALL);
  return TAKES_SEQUENCE.test(parent.type) ? SEQUENCE : ASSIGNMENT;
}

/**
 * Whether the text would be misread at the start of a statement, an arrow's body or a default export: `{` as a block,
 * `function` as a declaration, or a string as a directive.
 */
function isMisreadAtStart(code: string, site: Site, text: string): boolean {
  const lead = site.lead ?? site;
  if (lead.node.type === 'ExpressionStatement') {
    const isDirective = lead === site.parent && /^["']/.test(text);
    return isDirective || text.startsWith('{') || DECLARATION_START.test(text);
  }
  const owner = lead.parent?.node;
  if (owner?.type === 'ArrowFunctionExpression') return text.startsWith('{') && owner.end === lead.node.end;
  return (
    owner?.type === 'ExportDefaultDeclaration' &&
    DECLARATION_START.test(text) &&
    code[site.node.start - 1] !== '('
  );
}

function needsParentheses(code: string, site: Site, printed: Printed): boolean {
  const { text, precedence } = printed;
  if (precedence < neededPrecedence(site, printed)) return true;
  if (code[site.node.end] === '.' && /^[\d_]+$/.test(text)) return true;
  if (site.isInForInit && precedence <= RELATIONAL && /\bin\b/.test(text)) return true;
  return isMisreadAtStart(code, site, text);
}

const startsByList = new WeakMap<Node[], number[]>();

/** Whether the site starts a statement and the one before has no semicolon, so that a `(` here would continue it. */
function followsOpenStatement(code: string, site: Site): boolean {
  const { node, parent } = site.lead ?? site;
  if (node.type !== 'ExpressionStatement') return false;
  const siblings: Node[] =
    parent?.node.type === 'SwitchCase' ? parent.node.consequent : statementsOf(parent?.node);
  if (!startsByList.has(siblings))
    startsByList.set(
      siblings,
      siblings.map(({ start }) => start),
    );
  const previous = siblings[lowerBound(startsByList.get(siblings)!, node.start) - 1];
  return previous !== undefined && code[previous.end - 1] !== ';' && !ENDS_BY_ITSELF.test(previous.type);
}

/** Whether two characters would form another token if nothing came between them, as `-` and `-` do. */
function wouldJoin(left: string, right: string): boolean {
  if (NAME_PART.test(left) && NAME_PART.test(right)) return true;
  return /^(?:\+\+|--|\/\/|<!|<\/)$/.test(left + right);
}

/** Returns the edit that puts an expression in the place of a node, with only the punctuation that it needs there. */
export function replaceNode(code: string, replaced: Site, printed: Printed): Edit {
  const site = replaced.parent!.node.type === 'ChainExpression' ? replaced.parent! : replaced;
  const { start, end, type } = site.node;
  let { text } = printed;
  if (printed.isReference && isCalled(site) && (type === 'Identifier' || text === 'eval'))
    text = `(0, ${text})`;
  else if (needsParentheses(code, site, printed)) text = `(${text})`;

  if (site.field === 'value' && isShorthand(site.parent!.node))
    return { start, end, text: `${nameOf(site.node)}: ${text}` };
  if (CONTINUES_A_LINE.test(text) && followsOpenStatement(code, site)) text = `;${text}`;
  if (wouldJoin(code[start - 1] ?? '', text[0]!)) text = ` ${text}`;
  // A word that follows needs a space, or it would become a RegExp's flags or run into a number.
  if (NAME_PART.test(code[end] ?? '') && !/[)\]}"'`]$/.test(text)) text = `${text} `;
  return { start, end, text };
}
