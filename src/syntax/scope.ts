import { dottedName, nameOf, type Node, type NodeOf, statementsOf, staticText } from './node.js';

export interface Scope {
  parent: Scope | undefined;
  /** The names declared here, but only those that have been asked about. Merged enums and namespaces share one set. */
  names: Set<string> | undefined;
  /** Whether the `var` declarations inside it belong to this scope. */
  holdsVars: boolean;
  /** It is the body of a `with`, where any name may mean a property. */
  isOpaque: boolean;
  /** This scope turns strict mode on. `isStrict()` also looks at the scopes around it. */
  isStrict: boolean;
}

const FUNCTIONS = new Set(['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression']);
const VAR_HOLDERS = new Set(['StaticBlock', 'TSModuleBlock']);
const CLASSES = new Set(['ClassDeclaration', 'ClassExpression']);
const BLOCKS = new Set([
  'BlockStatement',
  'ForStatement',
  'ForInStatement',
  'ForOfStatement',
  'SwitchStatement',
  'CatchClause',
]);

function saysUseStrict(block: Node | null | undefined): boolean {
  for (const statement of statementsOf(block)) {
    const directive = 'directive' in statement ? statement.directive : undefined;
    if (directive === 'use strict' || typeof directive !== 'string') return directive === 'use strict';
  }
  return false;
}

export function createProgramScope(program: Node, isCommonJs: () => boolean): Scope {
  let isStrict: boolean | undefined;
  return {
    parent: undefined,
    names: undefined,
    holdsVars: true,
    isOpaque: false,
    get isStrict() {
      return (isStrict ??= saysUseStrict(program) || !isCommonJs());
    },
  };
}

/** The members of each enum and namespace. The key is the `names` set of the scope that declares it. */
const membersByOwner = new WeakMap<Set<string>, Map<string, Set<string>>>();

/** TypeScript merges the declarations of one name, so each sees the members of the others. */
function openMergedScope(path: string, outer: Scope, owner: Scope): Scope {
  const names = path.split('.');
  let [scope, ownerNames] = [outer, (owner.names ??= new Set())];
  for (const name of names) {
    const known = membersByOwner.get(ownerNames) ?? new Map<string, Set<string>>();
    membersByOwner.set(ownerNames, known);
    if (!known.has(name)) known.set(name, new Set());
    ownerNames = known.get(name)!;
    scope = { parent: scope, names: ownerNames, holdsVars: false, isOpaque: false, isStrict: true };
  }
  return scope;
}

/**
 * Returns the members that the walk would miss, since no identifier in running code declares them: `"A" = 1` in an
 * enum, and `export declare const a` in a namespace.
 */
function unspeltMembers(node: NodeOf<'TSEnumDeclaration' | 'TSModuleDeclaration'>): (string | undefined)[] {
  // Babel's tree has no body around an enum's members.
  if (node.type === 'TSEnumDeclaration') return (node.body ?? node).members.map(({ id }) => staticText(id));
  return statementsOf(node.body).flatMap((statement) => {
    const exported = statement.type === 'ExportNamedDeclaration' ? statement.declaration : undefined;
    return exported?.type === 'VariableDeclaration' && exported.declare
      ? exported.declarations.map(({ id }) => nameOf(id))
      : [];
  });
}

/** Returns the scope that a node opens, if any. As in the language, parameters have a scope apart from the body. */
export function openScope(node: Node, parent: Node, field: string, outer: Scope): Scope | undefined {
  const { type } = node;
  if (type === 'TSEnumDeclaration' || type === 'TSModuleDeclaration') {
    const owner = (parent.type === 'ExportNamedDeclaration' && outer.parent) || outer;
    const scope = openMergedScope(dottedName(node.id) ?? '', outer, owner);
    for (const name of unspeltMembers(node)) if (name !== undefined) scope.names!.add(name);
    return scope;
  }
  const isFunction = FUNCTIONS.has(type);
  const isOpaque = field === 'body' && parent.type === 'WithStatement';
  const holdsVars = VAR_HOLDERS.has(type) || (type === 'BlockStatement' && FUNCTIONS.has(parent.type));
  if (!isFunction && !isOpaque && !holdsVars && !BLOCKS.has(type) && !CLASSES.has(type)) return undefined;
  return {
    parent: outer,
    names: isFunction && type !== 'ArrowFunctionExpression' ? new Set(['arguments']) : undefined,
    holdsVars,
    isOpaque,
    isStrict:
      CLASSES.has(type) || (isFunction && 'params' in node && 'body' in node && saysUseStrict(node.body)),
  };
}

export function isStrict(scope: Scope): boolean {
  for (let at: Scope | undefined = scope; at; at = at.parent) if (at.isStrict) return true;
  return false;
}

export function varScopeOf(scope: Scope): Scope {
  let at = scope;
  while (!at.holdsVars) at = at.parent!;
  return at;
}

/** Returns the nearest scope that declares the name or is the body of a `with`, or `undefined` for a global. */
export function scopeOf(name: string, scope: Scope): Scope | undefined {
  let at: Scope | undefined = scope;
  while (at && !at.isOpaque && !at.names?.has(name)) at = at.parent;
  return at;
}
