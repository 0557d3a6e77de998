/** Finds the keys in a module that another tool builds without this plugin, and tells which only we would replace. */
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

export interface KeyRead {
  key: Key;
  offset: number;
  /** The bundler's `define` option does not replace it. */
  isMissed: boolean;
}

/** A bundler's `define` replaces a path that is spelt out. Vite also adds its keys to a bare `import.meta.env`. */
export function findKeyReads(
  root: KeyNode,
  mention: Mention | undefined,
  code: string,
  program: Node,
  defined: object,
): KeyRead[] {
  if (!mention) return [];
  const globals = analyseGlobals(code, program);
  const usageOf = createUsageFinder(globals);
  const isDefined = (path: readonly string[]) =>
    path.some((_, index) => Object.hasOwn(defined, path.slice(0, index + 1).join('.')));

  return findReferences({ id: '', code, specifierOf: String }, globals, mention.roots).flatMap(
    (reference) => {
      const match = matchChain(chainFrom(reference), root)[0]!;
      const { names, nodes, sites, keyLength, readLength } = match;
      const isSpelt = nameOf(reference.site.node) === names[0];
      if (isSpelt && isOtherVariable(match)) return [];
      const taken =
        readLength === names.length ? keysTakenFrom(nodes[readLength - 1], usageOf(sites.at(-1)!)) : [];
      return [...new Set([resolveTypeof(match)?.key, nodes[keyLength - 1]?.key, ...taken])].flatMap((key) => {
        if (!key || key.isDerived) return [];
        const isReplaced =
          (isSpelt && isDefined(names)) || (key.path[0] === IMPORT_META && isDefined(key.path));
        return { key, offset: reference.site.node.start, isMissed: !isReplaced };
      });
    },
  );
}
