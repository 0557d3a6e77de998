import type { Module } from '../../module.js';
import { memberRead } from '../../syntax/chain.js';
import type { Globals } from '../../syntax/globals.js';
import { nameOf } from '../../syntax/node.js';
import { findProcessImports } from '../../syntax/process-module.js';
import type { KeyReference } from './matching.js';
import { quote } from '../keys/value.js';

/** A compiled template, which reads the names that it does not know from the component's instance. */
export interface Template {
  /** The variable that holds the instance. */
  instance: string;
  /** Whether the component's script may give the instance this name. */
  mayDeclare(name: string): boolean;
}

/** Only a name that starts with an underscore is taken from a template: others may be any plugin's. */
function findInTemplate(
  globals: Globals,
  roots: ReadonlySet<string>,
  { instance, mayDeclare }: Template,
): KeyReference[] {
  return globals.referencesTo(instance).flatMap((site) => {
    const read = memberRead(site);
    if (!read?.name.startsWith('_') || !roots.has(read.name)) return [];
    return {
      site: read.site,
      path: [read.name],
      unless: mayDeclare(read.name) ? `${quote(read.name)} in ${instance}` : undefined,
    };
  });
}

/** The expressions that stand for the globals which the mentioned keys start from. */
export function findReferences(
  { code }: Module,
  globals: Globals,
  roots: ReadonlySet<string>,
  template: Template | undefined,
): KeyReference[] {
  const names = new Set([...roots, 'globalThis', ...(roots.has('process') ? ['global'] : [])]);
  return [
    ...globals.find(names).map((site) => ({ site, path: [nameOf(site.node)!] })),
    ...(roots.has('process') ? findProcessImports(code, globals) : []),
    ...(template ? findInTemplate(globals, roots, template) : []),
  ];
}
