import { declaredBy, declaredIn, isReference } from './bindings.js';
import { isCalled, isWritten, memberRead } from './chain.js';
import { isModule, nameOf, type Node } from './node.js';
import { createProgramScope, type Scope, scopeOf } from './scope.js';
import { groupBy } from '../utils/search.js';
import { createWalker, type Site } from './walk.js';
import { offsetsOfWords } from './words.js';

export const IMPORT_META = 'import.meta';

/** Each walk for a name costs a pass over the text. Past this many, one walk resolves every name. */
const MOST_WALKS = 12;

/** Returns the word to search for to find a name. `import.meta` may have spaces around its dot, so that is `meta`. */
export function wordFor(name: string): string {
  return name === IMPORT_META ? 'meta' : name;
}

/** A variable that is declared once. */
export interface Variable {
  declaration: Site;
  reads: Site[];
  writes: Site[];
  /** An export, `eval` or `with` can read it as well. */
  escapes: boolean;
}

interface Occurrences {
  declarations: Map<Node, { site: Site; scope: Scope }>;
  /** The references to the name, including the `a` of `export { a }`. */
  references: Site[];
  byScope?: Map<Scope | undefined, Variable | undefined>;
  byNode?: Map<Node, Site>;
}

/** Answers what the names of one module refer to. */
export interface Globals {
  programScope: Scope;
  /** Returns, in order, the references to these names that no declaration hides. A name may be `import.meta`. */
  find(names: ReadonlySet<string>): Site[];
  /** Returns every reference to the name, whether it means a global or a local. */
  referencesTo(name: string): Site[];
  /** Returns the site of an identifier, if that is a reference in this module. */
  siteOf(identifier: Node): Site | undefined;
  isHidden(name: string, scope: Scope): boolean;
  /** Returns the variable that an identifier declares, if it is declared once and never written to. */
  constantOf(identifier: Node): Variable | undefined;
  /** Returns the variable that a reference means, or `undefined` for a global or a name that is declared twice. */
  variableOf(reference: Site): Variable | undefined;
  /** Returns every node that contains one of the offsets, which must be in ascending order. */
  sitesAt(offsets: readonly number[]): Site[];
  /** Bundlers take a file for an ES module unless it shows that it is CommonJS. */
  looksLikeCommonJs(): boolean;
}

const isExport = (site: Site) => site.field === 'local' && site.parent!.node.type === 'ExportSpecifier';
const byStart = (a: Site, b: Site) => a.node.start - b.node.start;

function isCommonJsUse(site: Site): boolean {
  const name = isReference(site) && nameOf(site.node);
  if (name === 'exports') return site.field === 'object' || site.field === 'arguments';
  return name === 'module' ? memberRead(site)?.name === 'exports' : name === 'require' && isCalled(site);
}

/**
 * Resolves names by walking only to the places that spell them. A declaration that hides a name spells it
 * too, so the same walk finds both.
 */
export function analyseGlobals(code: string, program: Node): Globals {
  const programScope = createProgramScope(program, looksLikeCommonJs);
  const walk = createWalker(program, programScope);
  const occurrences = new Map<string, Occurrences>();
  let walks = 0;
  let hasDynamicScope: boolean | undefined;
  let isCommonJs: boolean | undefined;

  function resolve(names: Iterable<string>): void {
    const wanted = walks > MOST_WALKS ? [] : [...names].filter((name) => !occurrences.has(name));
    if (wanted.length === 0) return;
    const isForAll = ++walks > MOST_WALKS;
    const found = new Map(
      wanted.map((name): [string, Occurrences] => [name, { declarations: new Map(), references: [] }]),
    );
    walk(isForAll ? undefined : offsetsOfWords(code, wanted.map(wordFor)), (site) => {
      const name = nameOf(site.node);
      if (name === undefined) return;
      if (isForAll && !found.has(name) && !occurrences.has(name))
        found.set(name, { declarations: new Map(), references: [] });
      const entry = found.get(name);
      if (!entry) return;
      const scope = site.node.type === 'Identifier' ? declaredIn(site) : undefined;
      if (scope) {
        (scope.names ??= new Set()).add(name);
        entry.declarations.set(site.node, { site, scope });
      } else if (scope === undefined && (isReference(site) || isExport(site))) entry.references.push(site);
    });
    for (const [name, entry] of found) occurrences.set(name, entry);
  }

  function referencesTo(name: string): Site[] {
    resolve([name]);
    return occurrences.get(name)?.references.filter((site) => !isExport(site)) ?? [];
  }

  function find(names: ReadonlySet<string>): Site[] {
    resolve(names);
    return [...names]
      .flatMap((name) => referencesTo(name).filter((site) => !scopeOf(name, site.scope)))
      .sort(byStart);
  }

  function isHidden(name: string, scope: Scope): boolean {
    resolve([name]);
    return scopeOf(name, scope) !== undefined;
  }

  function siteOf(identifier: Node): Site | undefined {
    const name = nameOf(identifier) ?? '';
    resolve([name]);
    const entry = occurrences.get(name);
    return (
      entry && (entry.byNode ??= new Map(entry.references.map((site) => [site.node, site]))).get(identifier)
    );
  }

  function findVariables(name: string, { declarations, references }: Occurrences) {
    hasDynamicScope ??= sitesAt(offsetsOfWords(code, ['eval', 'with'])).some(
      (site) => site.node.type === 'WithStatement' || (nameOf(site.node) === 'eval' && isCalled(site)),
    );
    const referencesByScope = groupBy(references, (site) => scopeOf(name, site.scope));
    const variables: NonNullable<Occurrences['byScope']> = new Map();
    for (const { site: declaration, scope } of declarations.values()) {
      const all = referencesByScope.get(scope) ?? [];
      const isExported =
        declaredBy(declaration).parent!.parent?.parent?.node.type === 'ExportNamedDeclaration';
      const variable = () => ({
        declaration,
        reads: all.filter((site) => !isExport(site) && !isWritten(site)),
        writes: all.filter(isWritten),
        escapes: isExported || all.some(isExport) || hasDynamicScope!,
      });
      variables.set(scope, variables.has(scope) ? undefined : variable());
    }
    return variables;
  }

  function variableIn(name: string, scope: Scope | undefined): Variable | undefined {
    const entry = occurrences.get(name);
    return entry && (entry.byScope ??= findVariables(name, entry)).get(scope);
  }

  function constantOf(identifier: Node): Variable | undefined {
    const name = nameOf(identifier) ?? '';
    resolve([name]);
    const variable = variableIn(name, occurrences.get(name)?.declarations.get(identifier)?.scope);
    return variable?.writes.length === 0 ? variable : undefined;
  }

  function variableOf({ node, scope }: Site): Variable | undefined {
    const name = nameOf(node) ?? '';
    resolve([name]);
    return variableIn(name, scopeOf(name, scope));
  }

  function looksLikeCommonJs(): boolean {
    return (isCommonJs ??=
      !isModule(program) &&
      sitesAt(offsetsOfWords(code, ['module', 'exports', 'require'])).some(isCommonJsUse));
  }

  function sitesAt(offsets: readonly number[]): Site[] {
    const sites: Site[] = [];
    walk(offsets, (site) => sites.push(site));
    return sites.sort(byStart);
  }

  return {
    programScope,
    find,
    referencesTo,
    siteOf,
    isHidden,
    constantOf,
    variableOf,
    sitesAt,
    looksLikeCommonJs,
  };
}
