/** Supports `onWhole`, which warns when a whole object, and so perhaps a secret, goes into the bundle. */
import type { Constant, Constants } from '../keys/constants.js';
import { quote } from '../keys/value.js';

/** The search goes this deep because `{ process: { env } }` holds the environment two levels down. */
const DEEPEST_SEARCHED = 2;

/**
 * Whether the object, or one inside it, is a copy of `process.env`: it has most of the variables, with their values.
 */
export function holdsEnvironment(object: Constant, constants: Constants): boolean {
  const variables = Object.entries(process.env);

  function search(constant: Constant | undefined, depth: number): boolean {
    if (constant?.value?.kind !== 'object') return false;
    const names = constants.memberNames(constant);
    const isCopied = ([name, text = '']: [string, string | undefined]) => {
      const value = constants.member(constant, name)?.value;
      // Configs that come from webpack quote each value once more.
      return (
        value?.kind === 'literal' && [text, JSON.stringify(text)].some((form) => quote(form) === value.text)
      );
    };
    if (names.length * 2 > variables.length && variables.filter(isCopied).length * 2 > variables.length)
      return true;
    return (
      depth < DEEPEST_SEARCHED && names.some((name) => search(constants.member(constant, name), depth + 1))
    );
  }

  return search(object, 0);
}

export function describeWhole(path: readonly string[], isEnvironment: boolean): string {
  const holds = isEnvironment ? ", which holds the build's environment and any secrets in it," : '';
  return `"${path.join('.')}"${holds} is needed whole here, so every member goes into the bundle. Read its members by name, define only those that may be public, or set \`onWhole: 'ignore'\`.`;
}
