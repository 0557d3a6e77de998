/**
 * `vi.stubGlobal` and `vi.stubEnv` change the real global or variable. So a key that Vitest has not taken reads the real
 * one once that differs from how the test file found it.
 *
 * A later plugin with the same key must not replace that read, or its value would pass for a stub. So the read is
 * written `["real, for stubs", globalThis][1]["\u0041"]`: `define` knows it by the array, and `replace` does not find the name.
 */
import type { ResolvedConfig } from 'vite';
import { variableAtStart } from '../../host/unofficial/vitest.js';
import { chainFrom } from '../../syntax/chain.js';
import { IMPORT_META } from '../../syntax/globals.js';
import { staticText } from '../../syntax/node.js';
import type { Site } from '../../syntax/walk.js';
import { isKnownGlobal } from '../dts/declarations.js';
import type { Definer } from '../instance.js';
import { quote } from '../keys/value.js';
import type { FindOverride } from '../print/objects.js';

/** The globals that have an `env`. */
export const ENVIRONMENTS = [IMPORT_META, 'process'];

const MARK = 'real, for stubs';
const real = (object: string) => `["${MARK}", ${object}][1]`;
const disguise = (name: string) =>
  name === ''
    ? '""'
    : `"\\u${name.charCodeAt(0).toString(16).padStart(4, '0')}${quote(name.slice(1)).slice(1)}`;

/** Returns whether an earlier plugin has printed this reference, to look for a stub. */
export function isReadOfStub(site: Site): boolean {
  const { node } = chainFrom({ site, path: [''] }).sites.at(-1)!.parent!;
  return node.type === 'ArrayExpression' && !!node.elements[0] && staticText(node.elements[0]) === MARK;
}

export function createOverrideFinder(
  { options }: Definer,
  config: ResolvedConfig,
  isInBrowser: boolean,
): FindOverride {
  const globalObject = real('globalThis');
  return ([first = '', ...rest]) => {
    if (!ENVIRONMENTS.includes(first)) {
      if (!options.table.root.children?.get(first)?.key || isKnownGlobal(first)) return undefined;
      const members = rest.map((name) => `?.[${quote(name)}]`).join('');
      return {
        test: `${disguise(first)} in ${globalObject}`,
        read: `${globalObject}[${disguise(first)}]${members}`,
      };
    }
    const [env, name] = rest;
    if (env !== 'env' || name === undefined || rest.length > 2 || name === 'SSR') return undefined;
    const { inMeta, inProcess } = variableAtStart(name, config, isInBrowser);
    const differs = (read: string, start: unknown) => `${read} !== ${JSON.stringify(start) ?? 'void 0'}`;
    if (first === IMPORT_META) {
      const read = `${real('import.meta.env')}[${disguise(name)}]`;
      return { test: differs(read, inMeta), read };
    }
    const process = `${globalObject}[${disguise('process')}]`;
    const read = `${process}?.env?.[${disguise(name)}]`;
    // In browser mode there is no real `process`, and `vi.stubEnv` sets `import.meta.env` alone.
    return { test: `!!${process}?.versions & ${differs(read, inProcess)}`, read };
  };
}
