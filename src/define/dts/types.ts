/** Reads the `types` option, which overrides the types that declarations.ts works out from the values. */
import { isRecord, kindOf, optionError } from '../../options/read.js';
import { statementsOf } from '../../syntax/node.js';
import { isOverflow, parseScript } from '../../syntax/parser.js';
import { IDENTIFIER } from '../../syntax/words.js';
import { didYouMean } from '../../utils/nearest.js';
import { createKeyTable } from '../keys/table.js';

export interface GivenType {
  /** The name as the user spelt it. */
  label: string;
  path: readonly string[];
  text: string;
}

/** The entries of `types`, each under the `spell` of its path. */
export type GivenTypes = ReadonlyMap<string, GivenType>;

const fail = (message: string) => optionError('define', message);

/** Returns the one spelling that `a.b`, `a?.b` and `a["b"]` share. */
export function spell([first, ...names]: readonly string[]): string {
  return (
    first + names.map((name) => (IDENTIFIER.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`)).join('')
  );
}

/** A name is read as a key is. Any other text stands as a path of one name, which matches no key. */
function pathOf(label: string): readonly string[] {
  try {
    const { path, isTypeof } = createKeyTable({ [label]: null }, false).keys[0]!;
    return isTypeof ? [label] : path;
  } catch {
    return [label];
  }
}

/** Returns the type without the comments around it, since one at its end would swallow the rest of a line. */
function readType(label: string, text: unknown): string {
  const problem = (fault: string) =>
    fail(
      `the entry "${label}" of \`types\` ${fault}. Write one TypeScript type in a string, such as "'a' | 'b'".`,
    );
  if (typeof text !== 'string') throw problem(`is ${kindOf(text)}`);
  // Text that ends the statement by itself, as `string;` does, makes a second statement of our semicolon.
  const code = `type T = ${text.replaceAll('\r\n', '\n')}\n;`;
  try {
    const parsed = parseScript(code, 'ts');
    if ('complaint' in parsed)
      throw problem(`is not a type: ${parsed.complaint.replace(/\.? \(\d+:\d+\)$/, '')}`);
    const [alias, ...others] = statementsOf(parsed.program);
    if (alias?.type !== 'TSTypeAliasDeclaration' || others.length > 0)
      throw problem('holds more than a type');
    return code.slice(alias.typeAnnotation.start, alias.typeAnnotation.end);
  } catch (error) {
    throw isOverflow(error) ? problem('is nested too deeply') : error;
  }
}

export function readTypes(input: unknown, dts: string | undefined): GivenTypes {
  const types = new Map<string, GivenType>();
  if (input === undefined) return types;
  if (!isRecord(input))
    throw fail(`\`types\` is ${kindOf(input)}. Pass an object, such as { __PORT__: 'number' }.`);
  if (dts === undefined)
    throw fail("`types` has no file to go into. Set `dts` too, as in dts: 'src/constants.d.ts'.");
  for (const [label, text] of Object.entries(input)) {
    const path = pathOf(label);
    const earlier = types.get(spell(path));
    if (earlier) throw fail(`"${earlier.label}" and "${label}" in \`types\` are the same path. Remove one.`);
    types.set(spell(path), { label, path, text: readType(label, text) });
  }
  return types;
}

/**
 * Throws for an entry that has not gone into the file. `declared` holds the names that the file gives a type, and
 * `isDefined` tells whether a path is a key or a member of one.
 */
export function assertAllDeclared(
  types: GivenTypes,
  declared: ReadonlySet<string>,
  keys: readonly string[],
  isDefined: (type: GivenType) => boolean,
): void {
  for (const [name, type] of types) {
    if (declared.has(name)) continue;
    const problem = (rest: string) => fail(`\`types\` names "${type.label}", ${rest}`);
    if (!isDefined(type)) {
      const advice =
        didYouMean(name, [...declared, ...keys]) ||
        ' Define it in every build, if need be as undefined. For a member of what a function or an expression gives, name the whole key.';
      throw problem(`which is neither a key nor a member of a key's object.${advice}`);
    }
    const owner = type.path
      .map((_, end) => spell(type.path.slice(0, end + 1)))
      .findLast((one) => declared.has(one));
    throw problem(
      owner
        ? `but "${owner}" is declared as a whole. Put this type into that of "${owner}".`
        : 'which `dts` leaves to TypeScript and its libraries. Remove the entry. For `import.meta.env` or `process.env`, name the members.',
    );
  }
}
