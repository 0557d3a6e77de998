import { lowerBound } from '../utils/search.js';
import { isWrapper, type Node } from './node.js';
import { openScope, type Scope } from './scope.js';

/** A node with the way to it, and what is known of its surroundings, so that no deep tree is climbed again. */
export interface Site {
  node: Node;
  parent: Site | undefined;
  /** The field of the parent that holds it. */
  field: string;
  scope: Scope;
  /** The outermost expression, or the expression statement, that starts with this node. */
  lead: Site | undefined;
  /** In the first clause of a `for`, where a bare `in` would end the expression. */
  isInForInit: boolean;
}

/** TypeScript nodes that can hold code that runs. All others but the wrappers are types. */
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

/** Decorators may stand before the node that owns them. */
export function startOf(node: Node): number {
  const owner = ('declaration' in node && node.declaration) || node;
  return Math.min(
    node.start,
    ('decorators' in owner ? owner.decorators?.[0]?.start : undefined) ?? node.start,
  );
}

/** These are evaluated outside the scope that their parent opens or is a parameter of. */
function isOutsideParent(parent: Site, field: string): boolean {
  return (
    field === 'discriminant' ||
    (field === 'decorators' && (parent.field === 'params' || parent.field === 'parameter'))
  );
}

/**
 * Gives a function that visits, parents first, the nodes that hold one of some ascending offsets, or else all
 * nodes. It keeps its own stack, so the depth of the tree does not matter.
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
