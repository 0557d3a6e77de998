/** An ESTree node as any host gives it. Each field is there only for the types that have it. */
export interface Node {
  type: string;
  start: number;
  end: number;
  argument: Node;
  arguments: Node[];
  async: boolean;
  body: Node | Node[] | null;
  callee: Node;
  closingElement: Node | null;
  computed: boolean;
  consequent: Node | Node[];
  declaration?: Node | null;
  declare?: boolean;
  decorators?: Node[];
  directive?: string;
  elements: (Node | null)[];
  expression: Node;
  expressions: Node[];
  exportKind?: string;
  generator: boolean;
  id: Node | null;
  imported?: Node;
  importKind?: string;
  init: Node | null;
  key: Node;
  kind: string;
  left: Node;
  local: Node;
  meta: Node;
  method: boolean;
  name: string;
  object: Node;
  operator: string;
  properties: Node[];
  property: Node;
  quasis: { value: { cooked: string | null } }[];
  right: Node;
  shorthand: boolean;
  source: Node;
  specifiers: Node[];
  tag: Node;
  value: unknown;
}

/** Nodes whose value is that of the expression inside them. */
export const WRAPPERS = new Set([
  'ChainExpression',
  'TSAsExpression',
  'TSSatisfiesExpression',
  'TSNonNullExpression',
  'TSTypeAssertion',
  'TSInstantiationExpression',
]);

export function statementsOf(node: Node): Node[] {
  return Array.isArray(node.body) ? node.body : [];
}

/** The text of a string literal, or of a template without substitutions. */
export function staticText(node: Node): string | undefined {
  if (node.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  if (node.type !== 'TemplateLiteral' || node.expressions.length > 0) return undefined;
  return node.quasis[0]?.value.cooked ?? undefined;
}

/** The name that a member expression reads or a property defines, where it is known before running. */
export function staticName(node: Node): string | undefined {
  const name = node.type === 'Property' ? node.key : node.property;
  if (!node.computed && name.type.endsWith('Identifier')) {
    return name.type === 'PrivateIdentifier' ? undefined : name.name;
  }
  return name.type === 'Literal' && typeof name.value === 'number' ? String(name.value) : staticText(name);
}
