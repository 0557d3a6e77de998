import { dottedName, type Node, statementsOf } from './node.js';

export interface Scope {
  parent: Scope | undefined;
  /** Only the names that have been asked about. Declarations of one enum or namespace share the set. */
  names: Set<string> | undefined;
  /** Where `var` declarations end up. */
  holdsVars: boolean;
  /** The body of a `with`, where any name may mean a property. */
  isOpaque: boolean;
  /** Made strict here. The scopes inside it are strict too. */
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
const USES_COMMONJS = /\b(?:module\.exports|exports\s*[.[]|require\s*\(|defineProperty\(exports\b)/;

function saysUseStrict(block: Node | null | undefined): boolean {
  for (const statement of statementsOf(block)) {
    const directive = 'directive' in statement ? statement.directive : undefined;
    if (directive === 'use strict' || typeof directive !== 'string') return directive === 'use strict';
  }
  return false;
}

/** Bundlers take a file for a module unless it shows that it is CommonJS. */
export function looksLikeCommonJs(program: Node, code: string): boolean {
  return (
    !statementsOf(program).some(({ type }) => /^(?:Import|Export)/.test(type)) && USES_COMMONJS.test(code)
  );
}

export function createProgramScope(program: Node, code: string): Scope {
  let isStrict: boolean | undefined;
  return {
    parent: undefined,
    names: undefined,
    holdsVars: true,
    isOpaque: false,
    get isStrict() {
      return (isStrict ??= saysUseStrict(program) || !looksLikeCommonJs(program, code));
    },
  };
}

/** By the names of the scope that they are declared in, the members of each enum and namespace. */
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

/** The scope that a node opens, if it does. Parameters get one apart from the body, as in the language. */
export function openScope(node: Node, parent: Node, field: string, outer: Scope): Scope | undefined {
  const { type } = node;
  if (type === 'TSEnumDeclaration' || type === 'TSModuleDeclaration') {
    const owner = (parent.type === 'ExportNamedDeclaration' && outer.parent) || outer;
    return openMergedScope(dottedName(node.id) ?? '', outer, owner);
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

/** The nearest scope that declares the name, or that might. */
export function scopeOf(name: string, scope: Scope): Scope | undefined {
  let at: Scope | undefined = scope;
  while (at && !at.isOpaque && !at.names?.has(name)) at = at.parent;
  return at;
}
