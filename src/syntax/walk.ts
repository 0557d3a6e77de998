import { lowerBound } from '../text/search.js';
import { type Node, WRAPPERS } from './node.js';

/** A node with the way to it. */
export interface Path {
  node: Node;
  parent: Path | undefined;
  /** The field of the parent that holds it. */
  field: string;
}

/** TypeScript nodes that can hold code that runs. All others are types. */
const TYPESCRIPT_CODE = new Set([
  ...WRAPPERS,
  'TSEnumDeclaration',
  'TSEnumBody',
  'TSEnumMember',
  'TSModuleDeclaration',
  'TSModuleBlock',
  'TSParameterProperty',
  'TSExportAssignment',
  'TSImportEqualsDeclaration',
]);

/** Whether the node is gone once TypeScript is compiled. */
export function isErased(node: Node): boolean {
  if (node.declare || node.importKind === 'type' || node.exportKind === 'type') return true;
  return node.type.startsWith('TS') && !TYPESCRIPT_CODE.has(node.type);
}

function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null && typeof (value as Node).type === 'string';
}

/** Decorators may stand before the node that owns them. */
function startOf(node: Node): number {
  return Math.min(node.start, (node.declaration ?? node).decorators?.[0]?.start ?? node.start);
}

/**
 * Visits, parents first, the nodes that hold one of the ascending offsets. It keeps its own stack, so the
 * depth of the tree does not matter. `enter` builds the path of each child.
 */
export function walkTo<P extends Path>(
  root: P,
  offsets: readonly number[],
  enter: (node: Node, parent: P, field: string) => P,
): void {
  const stack = offsets.length > 0 ? [root] : [];
  const consider = (child: unknown, parent: P, field: string) => {
    if (!isNode(child)) return;
    const offset = offsets[lowerBound(offsets, startOf(child))];
    if (offset !== undefined && offset < child.end && !isErased(child))
      stack.push(enter(child, parent, field));
  };
  for (let path = stack.pop(); path; path = stack.pop()) {
    for (const field in path.node) {
      const value = path.node[field as keyof Node];
      if (typeof value !== 'object') continue;
      if (Array.isArray(value)) for (const child of value) consider(child, path, field);
      else consider(value, path, field);
    }
  }
}
