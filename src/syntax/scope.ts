import { type Node, statementsOf } from './node.js';

export interface Scope {
  parent: Scope | undefined;
  /** Only the names that have been asked about. */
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
  'TSEnumDeclaration',
]);

function saysUseStrict(block: Node | Node[] | null): boolean {
  if (!block || Array.isArray(block)) return false;
  for (const { directive } of statementsOf(block)) {
    if (directive === 'use strict' || typeof directive !== 'string') return directive === 'use strict';
  }
  return false;
}

/** Bundlers take a file for a module, and so for strict code, unless it shows that it is CommonJS. */
export function createProgramScope(program: Node, code: string): Scope {
  let isStrict: boolean | undefined;
  return {
    parent: undefined,
    names: undefined,
    holdsVars: true,
    isOpaque: false,
    get isStrict() {
      return (isStrict ??=
        saysUseStrict(program) ||
        statementsOf(program).some(({ type }) => /^(?:Import|Export)/.test(type)) ||
        !/\b(?:module\.exports|exports\s*[.[]|require\s*\()/.test(code));
    },
  };
}

/** The scope that a node opens, if it does. Parameters get one apart from the body, as in the language. */
export function openScope(node: Node, parent: Node, field: string, outer: Scope): Scope | undefined {
  const { type } = node;
  const isFunction = FUNCTIONS.has(type);
  const isOpaque = field === 'body' && parent.type === 'WithStatement';
  const holdsVars = VAR_HOLDERS.has(type) || (type === 'BlockStatement' && FUNCTIONS.has(parent.type));
  if (!isFunction && !isOpaque && !holdsVars && !BLOCKS.has(type) && !CLASSES.has(type)) return undefined;
  return {
    parent: outer,
    names: isFunction && type !== 'ArrowFunctionExpression' ? new Set(['arguments']) : undefined,
    holdsVars,
    isOpaque,
    isStrict: CLASSES.has(type) || (isFunction && saysUseStrict(node.body)),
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

export function isBound(name: string, scope: Scope): boolean {
  for (let at: Scope | undefined = scope; at; at = at.parent)
    if (at.isOpaque || at.names?.has(name)) return true;
  return false;
}
