import { dottedName, type Node, statementsOf } from './node.js';
import { isStrict, type Scope, varScopeOf } from './scope.js';
import { isErased, type Site } from './walk.js';

const NAME_FIELDS = new Set(['id', 'label', 'meta', 'imported', 'exported', 'local']);

/** Whether a destructuring pattern puts a value here. */
export function isPatternTarget({ parent, field }: Site): boolean {
  switch (parent?.node.type) {
    case 'ArrayPattern':
    case 'ObjectPattern':
    case 'RestElement':
    case 'TSParameterProperty':
      return field !== 'decorators';
    case 'AssignmentPattern':
      return field === 'left';
    case 'Property':
      return field === 'value' && parent.parent!.node.type === 'ObjectPattern';
    default:
      return false;
  }
}

/** Returns the whole pattern or dotted namespace name that an identifier is part of: `{ a: [b] }` for that `b`. */
export function declaredBy(identifier: Site): Site {
  let target = identifier;
  while (isPatternTarget(target) || target.parent?.node.type === 'TSQualifiedName') target = target.parent!;
  return target;
}

/** Whether an identifier that declares nothing refers to a variable, unlike a property name or a label. */
export function isReference({ node, parent, field }: Site): boolean {
  if (node.type === 'JSXIdentifier') {
    let tag = parent!;
    while (tag.node.type === 'JSXMemberExpression') tag = tag.parent!;
    const isComponent = field === 'object' || (field === 'name' && !/^[a-z]/.test(node.name));
    return isComponent && tag.node.type === 'JSXOpeningElement';
  }
  if (field === 'key' || field === 'property')
    return 'computed' in parent!.node && parent!.node.computed === true;
  return parent!.node.type === 'TSQualifiedName' ? field === 'left' : !NAME_FIELDS.has(field);
}

/** Whether the statement compiles to nothing. A namespace of such statements declares no variable. */
function hasOnlyTypes(statement: Node): boolean {
  const node = (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement;
  if (node.type === 'TSModuleDeclaration') {
    // Babel's tree nests the B of `namespace A.B` in the place of the block.
    const body = node.body as Node | null;
    return (body?.type === 'TSModuleDeclaration' ? [body] : statementsOf(body)).every(hasOnlyTypes);
  }
  return isErased(node) || statement.type === 'TSImportEqualsDeclaration';
}

/** In `namespace A.B.C`, each name is declared in the scope of the one before it. */
function scopeOfNamespaceName(identifier: Site, namespace: Site): Scope {
  const whole = declaredBy(identifier).node;
  const upToName = identifier.field === 'right' ? identifier.parent!.node : identifier.node;
  let scope = namespace.scope.parent!;
  for (
    let steps = dottedName(whole)!.split('.').length - dottedName(upToName)!.split('.').length;
    steps > 0;
    steps--
  ) {
    scope = scope.parent!;
  }
  return scope;
}

/** What a namespace exports is a member of it, and so belongs to the scope around its block. */
function afterExport(statement: Site, scope: Scope): Scope {
  const isMember =
    statement.parent?.node.type === 'ExportNamedDeclaration' && scope === statement.parent.scope;
  return (isMember && scope.parent) || scope;
}

/**
 * Returns the scope in which an identifier declares its name. Returns `null` for a declaration that hides no global,
 * such as a namespace of types, and `undefined` if the identifier declares nothing.
 */
export function declaredIn(identifier: Site): Scope | null | undefined {
  const target = declaredBy(identifier);
  const owner = target.parent!;
  const { node } = owner;
  const outer = owner.parent?.scope;

  if (target.field === 'params' || target.field === 'param') return owner.scope;
  if (target.field === 'local' && node.type.startsWith('Import')) return outer;
  if (target.field !== 'id') return undefined;
  switch (node.type) {
    case 'VariableDeclarator': {
      const statement = owner.parent!;
      const isVar = statement.node.type === 'VariableDeclaration' && statement.node.kind === 'var';
      return afterExport(statement, isVar ? varScopeOf(owner.scope) : owner.scope);
    }
    case 'FunctionDeclaration': {
      // In sloppy code, a plain function in a block is also a `var` of the function around it.
      const isHoisted = !node.async && !node.generator && !outer!.holdsVars && !isStrict(outer!);
      return afterExport(owner, isHoisted ? varScopeOf(outer!) : outer!);
    }
    case 'FunctionExpression':
    case 'ClassExpression':
    case 'TSEnumMember':
      return owner.scope;
    case 'TSModuleDeclaration':
      return hasOnlyTypes(node) ? null : afterExport(owner, scopeOfNamespaceName(identifier, owner));
    default:
      return afterExport(owner, outer!);
  }
}
