/**
 * This folder finds where a module reads a key, and what it does with the value. Start at `findReferences`, below.
 *
 * `mentions.ts` rules out most modules by a word search, and `scan.ts` handles the simple ones without a parser. For
 * the rest, `matching.ts` matches each reference against the keys, and `usage.ts` says how much of an object the code
 * can see. `dead-code.ts` and `undefined-reads.ts` work on the result.
 */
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
      isInTemplate: true,
      unless: mayDeclare(read.name) ? `${quote(read.name)} in ${instance}` : undefined,
    };
  });
}

/**
 * Returns the expressions that stand for `roots`, the globals that the mentioned keys start from. Besides the plain
 * name, that may be an import of `process`, a compiled `import.meta` or a name in a Vue template.
 */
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
