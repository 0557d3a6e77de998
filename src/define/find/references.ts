import { memberRead } from '../../syntax/chain.js';
import { type Globals, IMPORT_META } from '../../syntax/globals.js';
import { findLoweredImportMeta } from '../../syntax/lowered.js';
import { nameOf } from '../../syntax/node.js';
import { findProcessImports } from '../../syntax/process-module.js';
import type { KeyReference } from './matching.js';
import { type Template, templateOf, worksInTemplates } from './vue-template.js';
import { quote } from '../keys/value.js';

/** Finds the keys in a compiled Vue template, where `{{ __KEY__ }}` has become `_ctx.__KEY__`. */
function findInTemplate(
  globals: Globals,
  roots: ReadonlySet<string>,
  { instance, mayDeclare }: Template,
): KeyReference[] {
  return globals.referencesTo(instance).flatMap((site) => {
    const read = memberRead(site);
    if (!read || !worksInTemplates(read.name) || !roots.has(read.name)) return [];
    return {
      site: read.site,
      path: [read.name],
      unless: mayDeclare(read.name) ? `${quote(read.name)} in ${instance}` : undefined,
    };
  });
}

/** The expressions that stand for the globals which the mentioned keys start from. */
export function findReferences(
  { id, code, specifierOf }: { id: string; code: string; specifierOf(source: string): string },
  globals: Globals,
  roots: ReadonlySet<string>,
): KeyReference[] {
  const template = templateOf(id);
  const names = new Set([...roots, 'globalThis', ...(roots.has('process') ? ['global'] : [])]);
  return [
    ...globals.find(names).map((site) => ({ site, path: [nameOf(site.node)!] })),
    ...(roots.has('process') ? findProcessImports(code, globals, specifierOf) : []),
    ...(roots.has(IMPORT_META) ? findLoweredImportMeta(code, globals) : []).map((site) => ({
      site,
      path: [IMPORT_META],
    })),
    ...(template ? findInTemplate(globals, roots, template) : []),
  ];
}
