import type { Site } from './globals.js';
import { type Node, statementsOf, staticText } from './node.js';
import { isStrict, type Scope, varScopeOf } from './scope.js';
import { isErased, type Path } from './walk.js';

/** Also as the CommonJS plugin rewrites a `require` of it. */
const PROCESS_MODULE = /^\0?(?:node:)?process(?:\?commonjs-[\w-]+)?$/;
const NAME_FIELDS = new Set(['id', 'label', 'meta', 'imported', 'exported', 'local', 'moduleReference']);

/** Whether a destructuring pattern puts a value here. */
export function isPatternTarget({ parent, field }: Path): boolean {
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

/** Whether an identifier that declares nothing refers to a variable, unlike a property name or a label. */
export function isReference({ node, parent, field }: Path): boolean {
  if (node.type === 'JSXIdentifier') {
    let tag = parent!;
    while (tag.node.type === 'JSXMemberExpression') tag = tag.parent!;
    const isComponent = field === 'object' || (field === 'name' && !/^[a-z]/.test(node.name));
    return isComponent && tag.node.type === 'JSXOpeningElement';
  }
  if (field === 'key' || field === 'property') return parent!.node.computed === true;
  return !NAME_FIELDS.has(field);
}

function importsProcess(specifier: Node, declaration: Node): boolean {
  const isWhole = specifier.imported === undefined || specifier.imported.name === 'default';
  return isWhole && PROCESS_MODULE.test(String(declaration.source.value));
}

function requiresProcess(init: Node | null, program: Node): boolean {
  if (init?.type === 'CallExpression' && init.callee.name === 'require') {
    return init.arguments.length === 1 && PROCESS_MODULE.test(staticText(init.arguments[0]!) ?? '');
  }
  const name = init?.type === 'CallExpression' && init.arguments.length === 0 ? init.callee.name : init?.name;
  return statementsOf(program).some(
    (statement) =>
      statement.type === 'ImportDeclaration' &&
      statement.specifiers.some((one) => one.local.name === name && importsProcess(one, statement)),
  );
}

function hasOnlyTypes(namespace: Node): boolean {
  return statementsOf(namespace.body as Node).every((statement) =>
    isErased(statement.declaration ?? statement),
  );
}

/**
 * The scope in which an identifier declares its name. Null for a declaration that hides no global, and
 * undefined for an identifier that is no declaration.
 */
export function declaredIn(identifier: Site, program: Node): Scope | null | undefined {
  let target = identifier;
  while (isPatternTarget(target)) target = target.parent!;
  const owner = target.parent!;
  const outer = owner.parent?.scope;
  const isProcess = target === identifier && identifier.node.name === 'process';

  if (target.field === 'params' || target.field === 'param') return owner.scope;
  if (target.field === 'local' && owner.node.type.startsWith('Import')) {
    return isProcess && importsProcess(owner.node, owner.parent!.node) ? null : outer;
  }
  if (target.field !== 'id') return undefined;
  switch (owner.node.type) {
    case 'VariableDeclarator':
      if (isProcess && requiresProcess(owner.node.init, program)) return null;
      return owner.parent!.node.kind === 'var' ? varScopeOf(owner.scope) : owner.scope;
    case 'FunctionDeclaration': {
      // In sloppy code, a plain function in a block is also a `var` of the function around it.
      const isPlain = !owner.node.async && !owner.node.generator;
      return isPlain && !outer!.holdsVars && !isStrict(outer!) ? varScopeOf(outer!) : outer;
    }
    case 'FunctionExpression':
    case 'ClassExpression':
    case 'TSEnumMember':
      return owner.scope;
    case 'TSModuleDeclaration':
      return hasOnlyTypes(owner.node) ? null : outer;
    default:
      return outer;
  }
}
