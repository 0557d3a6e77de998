import { declaredBy, declaredIn, isReference } from './bindings.js';
import { isWritten } from './chain.js';
import { nameOf, type Node } from './node.js';
import { createProgramScope, type Scope, scopeOf } from './scope.js';
import { createWalker, type Site } from './walk.js';
import { offsetsOfWords } from './words.js';

export const IMPORT_META = 'import.meta';

/** Each walk for a name costs a pass over the text. Past this many, one walk resolves every name. */
const MOST_WALKS = 12;

/** The word that stands in the code wherever the name does. */
export function wordFor(name: string): string {
  return name === IMPORT_META ? 'meta' : name;
}

/** A variable that is declared once and never written to. */
export interface Variable {
  declaration: Site;
  reads: Site[];
  /** An export, `eval` or `with` can read it as well. */
  escapes: boolean;
}

interface Occurrences {
  declarations: Map<Node, { site: Site; scope: Scope }>;
  /** With the local names of exports. */
  references: Site[];
  byScope?: Map<Scope | undefined, { declarations: number; references: Site[] }>;
}

export type Globals = ReturnType<typeof analyseGlobals>;

const isExport = (site: Site) => site.field === 'local' && site.parent!.node.type === 'ExportSpecifier';
const byStart = (a: Site, b: Site) => a.node.start - b.node.start;

/**
 * Resolves names by walking only to the places that spell them. A declaration that hides a name spells it
 * too, so the same walk finds both.
 */
export function analyseGlobals(code: string, program: Node) {
  const programScope = createProgramScope(program, code);
  const walk = createWalker(program, programScope);
  const occurrences = new Map<string, Occurrences>();
  let walks = 0;
  let hasDynamicScope: boolean | undefined;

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

  /** Every reference to the name, whatever declares it. */
  function referencesTo(name: string): Site[] {
    resolve([name]);
    return occurrences.get(name)?.references.filter((site) => !isExport(site)) ?? [];
  }

  /** The references to these names that no declaration hides, in order. One name may be `import.meta`. */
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

  function groupByScope(name: string, { declarations, references }: Occurrences) {
    const groups: NonNullable<Occurrences['byScope']> = new Map();
    const groupOf = (scope: Scope | undefined) =>
      groups.get(scope) ?? groups.set(scope, { declarations: 0, references: [] }).get(scope)!;
    for (const { scope } of declarations.values()) groupOf(scope).declarations++;
    for (const site of references) groupOf(scopeOf(name, site.scope)).references.push(site);
    return groups;
  }

  function variableAt(name: string, declaration: Site, scope: Scope | undefined): Variable | undefined {
    const entry = occurrences.get(name)!;
    const { declarations, references } = (entry.byScope ??= groupByScope(name, entry)).get(scope)!;
    const reads = references.filter((site) => !isExport(site));
    if (declarations > 1 || reads.some(isWritten)) return undefined;
    hasDynamicScope ??= /(?<![.\w$])(?:eval|with)\s*\(/.test(code);
    const isExported = declaredBy(declaration).parent!.parent?.parent?.node.type === 'ExportNamedDeclaration';
    return { declaration, reads, escapes: isExported || reads.length < references.length || hasDynamicScope };
  }

  /** For an identifier that declares a variable. */
  function variableOf(identifier: Node): Variable | undefined {
    const name = nameOf(identifier) ?? '';
    resolve([name]);
    const declared = occurrences.get(name)?.declarations.get(identifier);
    return declared && variableAt(name, declared.site, declared.scope);
  }

  /** For a reference, the variable that it reads. */
  function variableReadBy(reference: Site): Variable | undefined {
    const name = nameOf(reference.node) ?? '';
    resolve([name]);
    const scope = scopeOf(name, reference.scope);
    const declared = [...(occurrences.get(name)?.declarations.values() ?? [])].find(
      (one) => one.scope === scope,
    );
    return declared && variableAt(name, declared.site, scope);
  }

  function sitesAt(offsets: readonly number[]): Site[] {
    const sites: Site[] = [];
    walk(offsets, (site) => sites.push(site));
    return sites.sort(byStart);
  }

  return { find, referencesTo, isHidden, variableOf, variableReadBy, sitesAt, programScope };
}
