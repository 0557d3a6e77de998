import { IMPORT_META } from '../../syntax/globals.js';
import { IDENTIFIER } from '../../syntax/words.js';
import { worksInTemplates } from '../find/vue-template.js';
import { analyse, type Parse } from '../keys/expression.js';
import type { KeyTable } from '../keys/table.js';
import { createConstants, type Constant } from '../keys/constants.js';
import { assertAllDeclared, type GivenType, type GivenTypes, spell } from './types.js';

/** TypeScript's libraries declare these, and a second declaration is an error. */
const PLATFORM_GLOBALS = new Set(
  `window self document location navigator name length top parent origin event status history screen localStorage
  sessionStorage require module exports __dirname __filename global process console performance crypto fetch atob btoa
  structuredClone queueMicrotask setTimeout setInterval setImmediate clearTimeout clearInterval clearImmediate
  globalThis undefined NaN Infinity Math JSON Reflect Intl Atomics WebAssembly`.split(/\s+/),
);

/**
 * Whether TypeScript's libraries declare this global. Built-in classes and functions are not enumerable, which tells
 * them from a global that the user's config has set.
 */
export function isKnownGlobal(name: string): boolean {
  const { enumerable = true } = Object.getOwnPropertyDescriptor(globalThis, name) ?? {};
  return PLATFORM_GLOBALS.has(name) || (!enumerable && typeof Reflect.get(globalThis, name) === 'function');
}

const propertyName = (name: string) => (IDENTIFIER.test(name) ? name : JSON.stringify(name));
const indent = (lines: readonly string[]) => lines.map((line) => `  ${line}`);

/**
 * vue-tsc looks up a template's names on the component. In a file without imports, `declare module 'vue'` would
 * replace Vue's types. Inside a module of our own it adds to them, and does nothing where Vue is not installed.
 */
function declareForVue(names: readonly string[]): string[] {
  if (names.length === 0) return [];
  const members = names.map((name) => `${name}: typeof ${name};`);
  const properties = ['interface ComponentCustomProperties {', ...indent(members), '}'];
  return [
    "declare module 'rollup-plugin-substitute:vue-templates' {",
    ...indent(["module 'vue' {", ...indent(properties), '}']),
    '}',
  ];
}

/** Returns ambient declarations for the keys. They hold types and the names of members, but never a value. */
export function printDeclarations({ root, keys }: KeyTable, types: GivenTypes, parse: Parse): string {
  const constants = createConstants(
    { own: root, earlier: [], later: [] },
    // A function's result is not known before it is called for a module.
    ({ value, isText }) =>
      typeof value === 'function'
        ? { kind: 'literal', text: '', type: isText ? 'string' : 'unknown' }
        : value,
    parse,
  );

  const labels = keys.map(({ label }) => label);
  const declared = new Set<string>();

  function membersOf(constant: Constant, isInArray = false): [name: string, type: string][] {
    return constants
      .memberNames(constant)
      .map((name) => [propertyName(name), typeOf(constants.member(constant, name)!, isInArray)]);
  }

  /** The items of an array share one type, so `types` cannot name one of them. */
  function typeOf(constant: Constant, isInArray = false): string {
    const { value, path } = constant;
    if (types.size > 0 && !isInArray) {
      declared.add(spell(path));
      const given = types.get(spell(path));
      if (given) return given.text;
    }
    if (value?.kind === 'literal') return value.type;
    if (value?.kind === 'expression') return analyse(value, parse).type ?? 'unknown';
    const members = membersOf(constant, isInArray || value?.kind === 'array');
    if (value?.kind === 'array')
      return `Array<${[...new Set(members.map(([, type]) => type))].join(' | ') || 'unknown'}>`;
    return members.length === 0
      ? '{}'
      : `{ ${members.map(([name, type]) => `${name}: ${type}`).join('; ')} }`;
  }

  function environmentOf(owner: string) {
    const node = root.children?.get(owner);
    const constant = node && constants.member(constants.at(node), 'env');
    return constant ? membersOf(constant) : [];
  }

  function isDefined({ label, path }: GivenType): boolean {
    const found = path.reduce<Constant | undefined>(
      (parent, name) => parent && constants.member(parent, name),
      constants.at(root),
    );
    return found?.value !== undefined || labels.includes(label);
  }

  // With only the key `APP.mode`, `APP` is a real object that the user may have declared. So the file
  // declares it only if `types` names that key.
  const typedRoots = new Set([...types.values()].filter(isDefined).map(({ path }) => path[0]));
  const identifiers = [...(root.children?.values() ?? [])].filter(
    ({ key, name }) => (key || typedRoots.has(name)) && name !== IMPORT_META && !isKnownGlobal(name),
  );
  const metaMembers = environmentOf(IMPORT_META).map(([name, type]) => `${name}: ${type};`);
  const processMembers = environmentOf('process').flatMap(([name, type]) => [
    ...(type === 'string' ? [] : ["// @ts-ignore -- Node's own types allow only strings here"]),
    `${name}: ${type};`,
  ]);

  // These have the shape of the declarations in vite/client and @types/node, so they merge with those or stand alone.
  const sections = [
    identifiers.map((node) => `declare const ${node.name}: ${typeOf(constants.at(node))};`),
    metaMembers.length > 0 && [
      'interface ImportMetaEnv {',
      ...indent(metaMembers),
      '}',
      'interface ImportMeta {',
      '  readonly env: ImportMetaEnv;',
      '}',
    ],
    processMembers.length > 0 && [
      'declare namespace NodeJS {',
      ...indent([
        'interface ProcessEnv {',
        ...indent(processMembers),
        '}',
        'interface Process {',
        '  env: ProcessEnv;',
        '}',
      ]),
      '}',
      'declare var process: NodeJS.Process;',
    ],
    declareForVue(identifiers.map(({ name }) => name).filter(worksInTemplates)),
  ];
  assertAllDeclared(types, declared, labels, isDefined);
  return sections.flatMap((lines) => (lines && lines.length > 0 ? `\n${lines.join('\n')}\n` : [])).join('');
}
