import { declaredIn, isReference } from './bindings.js';
import type { Node } from './node.js';
import { createProgramScope, isBound, openScope, type Scope } from './scope.js';
import { type Path, walkTo } from './walk.js';
import { offsetsOfWords } from './words.js';

/** A path with what is known of its surroundings, handed down so that no deep tree is climbed again. */
export interface Site extends Path {
  parent: Site | undefined;
  scope: Scope;
  /** The outermost expression, or the expression statement, that starts with this node. */
  lead: Site | undefined;
  /** In the first clause of a `for`, where a bare `in` would end the expression. */
  isInForInit: boolean;
}

export const IMPORT_META = 'import.meta';

/** The word that stands in the code wherever the name does. */
export function wordFor(name: string): string {
  return name === IMPORT_META ? 'meta' : name;
}

export interface Globals {
  /** The references to these names that no declaration hides, in order. One name may be `import.meta`. */
  find(names: ReadonlySet<string>): Site[];
  isHidden(name: string, scope: Scope): boolean;
  programScope: Scope;
}

export function rootName({ node }: Path): string {
  return node.type === 'MetaProperty' ? `${node.meta.name}.${node.property.name}` : node.name;
}

/**
 * Resolves names by walking only to the places that spell them. A declaration that hides a name spells it
 * too, so the same walk finds both.
 */
export function analyseGlobals(code: string, program: Node): Globals {
  const programScope = createProgramScope(program, code);
  const root: Site = {
    node: program,
    parent: undefined,
    field: '',
    scope: programScope,
    lead: undefined,
    isInForInit: false,
  };
  const scopes = new Map<Node, Scope>();
  const resolved = new Set<string>();

  function descend(node: Node, parent: Site, field: string): Site {
    const outer = field === 'discriminant' ? parent.scope.parent! : parent.scope;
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

  function find(names: ReadonlySet<string>): Site[] {
    const offsets = offsetsOfWords(code, [...names].map(wordFor));
    const references: Site[] = [];
    walkTo(root, offsets, (node, parent, field) => {
      const site = descend(node, parent, field);
      const isName =
        node.type === 'Identifier' || node.type === 'JSXIdentifier' || node.type === 'MetaProperty';
      if (!isName || !names.has(rootName(site))) return site;
      const scope = node.type === 'Identifier' ? declaredIn(site, program) : undefined;
      if (scope) (scope.names ??= new Set()).add(node.name);
      else if (scope === undefined && isReference(site)) references.push(site);
      return site;
    });
    for (const name of names) resolved.add(name);
    return references
      .filter((site) => !isBound(rootName(site), site.scope))
      .sort((a, b) => a.node.start - b.node.start);
  }

  function isHidden(name: string, scope: Scope): boolean {
    if (!resolved.has(name)) find(new Set([name]));
    return isBound(name, scope);
  }

  return { find, isHidden, programScope };
}
