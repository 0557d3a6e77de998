/** Tells whether a module that another tool builds, without this plugin, has a read that only we would replace. */
import { chainFrom } from '../../syntax/chain.js';
import { analyseGlobals, IMPORT_META } from '../../syntax/globals.js';
import { nameOf, type Node } from '../../syntax/node.js';
import type { Key, KeyNode } from '../keys/table.js';
import type { Mention } from './mentions.js';
import { findReferences } from './references.js';
import { type Match, matchChain, resolveTypeof } from './resolve.js';
import { createUsageFinder, flattenAliases, type Usage } from './usage.js';

/** Returns the keys below a real object that the code takes from it by name, as in `const { A } = process.env`. */
function keysTakenFrom(node: KeyNode | undefined, usage: Usage): Key[] {
  if (!node || node.key) return node?.key ? [node.key] : [];
  if (usage.kind === 'alias') return flattenAliases(usage).flatMap((one) => keysTakenFrom(node, one));
  if (usage.kind !== 'members') return [];
  return [...usage.members].flatMap(([name, inner]) => keysTakenFrom(node.children?.get(name), inner()));
}

/** With the key `'process.env': { A }`, any other variable is `undefined` in Vite too, and `NODE_ENV` is Vite's. */
function isOtherVariable({ names, nodes, keyLength }: Match): boolean {
  const { label, value } = nodes[keyLength - 1]?.key ?? {};
  const name = names[keyLength];
  const isObject = label === 'process.env' && typeof value === 'object' && value.kind === 'object';
  return isObject && name !== undefined && !value.members.has(name);
}

/** A bundler's `define` replaces a path that is spelt out. Vite also adds its keys to a bare `import.meta.env`. */
export function findMissedRead(
  root: KeyNode,
  mention: Mention | undefined,
  code: string,
  program: Node,
  defined: object,
): { label: string; offset: number } | undefined {
  if (!mention) return undefined;
  const globals = analyseGlobals(code, program);
  const usageOf = createUsageFinder(globals);
  const isDefined = (path: readonly string[]) =>
    path.some((_, index) => Object.hasOwn(defined, path.slice(0, index + 1).join('.')));

  for (const reference of findReferences({ id: '', code, specifierOf: String }, globals, mention.roots)) {
    const match = matchChain(chainFrom(reference), root)[0]!;
    const { names, nodes, sites, keyLength, readLength } = match;
    if (nameOf(reference.site.node) === names[0] && (isDefined(names) || isOtherVariable(match))) continue;
    const taken =
      readLength === names.length ? keysTakenFrom(nodes[readLength - 1], usageOf(sites.at(-1)!)) : [];
    const key = [resolveTypeof(match)?.key, nodes[keyLength - 1]?.key, ...taken].find(
      (one) => one && !one.isDerived && !(one.path[0] === IMPORT_META && isDefined(one.path)),
    );
    if (key) return { label: key.label, offset: reference.site.node.start };
  }
  return undefined;
}
