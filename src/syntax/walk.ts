import { lowerBound } from '../utils/search.js';
import { isWrapper, type Node } from './node.js';
import { openScope, type Scope } from './scope.js';

/**
 * A node and its place in the tree. It carries facts about its ancestors, so that nobody has to climb a deep tree for
 * them.
 */
export interface Site {
  node: Node;
  parent: Site | undefined;
  /** The field of the parent that holds it. */
  field: string;
  scope: Scope;
  /** The outermost expression, or the expression statement, that starts with this node. */
  lead: Site | undefined;
  /** It is in the first clause of a `for`, where a bare `in` would end the expression. */
  isInForInit: boolean;
}

/** The TypeScript nodes that can hold running code. All others are types, apart from wrappers such as `a as T`. */
const TYPESCRIPT_CODE = new Set([
  'TSEnumDeclaration',
  'TSEnumBody',
  'TSEnumMember',
  'TSModuleDeclaration',
  'TSModuleBlock',
  'TSParameterProperty',
  'TSExportAssignment',
  'TSImportEqualsDeclaration',
  'TSExternalModuleReference',
  'TSQualifiedName',
]);

/** Whether the node is gone once TypeScript is compiled. */
export function isErased(node: Node): boolean {
  if ('declare' in node && node.declare) return true;
  if (
    ('importKind' in node && node.importKind === 'type') ||
    ('exportKind' in node && node.exportKind === 'type')
  )
    return true;
  return node.type.startsWith('TS') && !TYPESCRIPT_CODE.has(node.type) && !isWrapper(node);
}

export function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null && typeof (value as Node).type === 'string';
}

/** Returns where a node starts, including its decorators, which some parsers leave out of its range. */
export function startOf(node: Node): number {
  const owner = ('declaration' in node && node.declaration) || node;
  return Math.min(
    node.start,
    ('decorators' in owner ? owner.decorators?.[0]?.start : undefined) ?? node.start,
  );
}

/** A switch's discriminant and a parameter's decorators are evaluated outside the scope that they stand in. */
function isOutsideParent(parent: Site, field: string): boolean {
  return (
    field === 'discriminant' ||
    (field === 'decorators' && (parent.field === 'params' || parent.field === 'parameter'))
  );
}

/**
 * Returns a function that visits the nodes that contain one of some ascending offsets, parents first. Without offsets
 * it visits all nodes. It keeps its own stack, so a deep tree cannot overflow the call stack.
 */
export function createWalker(program: Node, programScope: Scope) {
  const root: Site = {
    node: program,
    parent: undefined,
    field: '',
    scope: programScope,
    lead: undefined,
    isInForInit: false,
  };
  const scopes = new Map<Node, Scope>();

  function descend(node: Node, parent: Site, field: string): Site {
    const outer = isOutsideParent(parent, field) ? parent.scope.parent! : parent.scope;
    const own = scopes.get(node) ?? openScope(node, parent.node, field, outer);
    if (own) scopes.set(node, own);
    const leads = node.start === parent.node.start && node.type !== 'ExpressionStatement';
    const isInForInit = parent.isInForInit || (field === 'init' && parent.node.type === 'ForStatement');
    return {
      node,
      parent,
      field,
      scope: own ?? outer,
      lead: leads ? (parent.lead ?? parent) : undefined,
      isInForInit,
    };
  }

  return function walk(offsets: readonly number[] | undefined, visit: (site: Site) => void): void {
    const stack = offsets?.length === 0 ? [] : [root];
    const consider = (child: unknown, parent: Site, field: string) => {
      if (!isNode(child)) return;
      if (offsets && (offsets[lowerBound(offsets, startOf(child))] ?? Infinity) >= child.end) return;
      if (isErased(child)) return;
      const site = descend(child, parent, field);
      visit(site);
      stack.push(site);
    };
    for (let site = stack.pop(); site; site = stack.pop()) {
      for (const field in site.node) {
        const value: unknown = site.node[field as keyof Node];
        if (typeof value !== 'object') continue;
        if (Array.isArray(value)) for (const child of value) consider(child, site, field);
        else consider(value, site, field);
      }
    }
  };
}
