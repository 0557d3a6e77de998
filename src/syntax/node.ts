import type { Node } from '@oxc-project/types';

export type { Node };

export type NodeOf<Type extends Node['type']> = Node & { type: Type };

const WRAPPERS = [
  'ChainExpression',
  'TSAsExpression',
  'TSSatisfiesExpression',
  'TSNonNullExpression',
  'TSTypeAssertion',
  'TSInstantiationExpression',
] as const;
const WRAPPER_TYPES = new Set<string>(WRAPPERS);

/** Whether the node's value is that of the expression inside it. */
export function isWrapper(node: Node): node is NodeOf<(typeof WRAPPERS)[number]> {
  return WRAPPER_TYPES.has(node.type);
}

export function withoutWrappers(node: Node): Node {
  return isWrapper(node) ? withoutWrappers(node.expression) : node;
}

export function statementsOf(node: Node | null | undefined): Node[] {
  return node && 'body' in node && Array.isArray(node.body) ? node.body : [];
}

/** Returns the name of an identifier, or `import.meta` for that expression. */
export function nameOf(node: Node | null | undefined): string | undefined {
  if (node?.type === 'MetaProperty') return `${node.meta.name}.${node.property.name}`;
  return node?.type === 'Identifier' || node?.type === 'JSXIdentifier' ? node.name : undefined;
}

/** Returns the text of a string literal, or of a template without substitutions. */
export function staticText(expression: Node): string | undefined {
  const node = withoutWrappers(expression);
  if (node.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  if (node.type !== 'TemplateLiteral' || node.expressions.length > 0) return undefined;
  return node.quasis[0]?.value.cooked ?? undefined;
}

/** Returns the property name that a string or number literal stands for. */
export function staticKey(expression: Node): string | undefined {
  const node = withoutWrappers(expression);
  return node.type === 'Literal' && typeof node.value === 'number' ? String(node.value) : staticText(node);
}

/** Returns the name that a member expression reads or a property defines, if that is a constant. */
export function staticName(node: Node): string | undefined {
  switch (node.type) {
    case 'Property':
      return (node.computed ? undefined : nameOf(node.key)) ?? staticKey(node.key);
    case 'MemberExpression':
      return node.computed ? staticKey(node.property) : nameOf(node.property);
    case 'JSXMemberExpression':
      return node.property.name;
    case 'TSQualifiedName':
      return node.right.name;
    default:
      return undefined;
  }
}

/** Returns `a.b.c` for `a.b.c`, `a?.b['c']` and the like, and `undefined` for any other expression. */
export function dottedName(expression: Node): string | undefined {
  const names: (string | undefined)[] = [];
  let node = withoutWrappers(expression);
  while (node.type === 'MemberExpression' || node.type === 'TSQualifiedName') {
    names.push(staticName(node));
    node = withoutWrappers(node.type === 'MemberExpression' ? node.object : node.left);
  }
  names.push(nameOf(node));
  return names.includes(undefined) ? undefined : names.reverse().join('.');
}

export function isShorthand(node: Node): boolean {
  return node.type === 'Property' && node.shorthand;
}

/** Whether the statement declares a function, which can be called before the statement is reached. */
export function isHoistedFunction(statement: Node): boolean {
  const declared = 'declaration' in statement ? statement.declaration : statement;
  return declared?.type === 'FunctionDeclaration';
}

export function isModule(program: Node): boolean {
  return statementsOf(program).some(({ type }) => /^(?:Import|Export)/.test(type));
}
