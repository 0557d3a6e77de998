import type { Globals } from '../syntax/globals.js';
import { ASSIGNMENT, CALL, PRIMARY } from '../syntax/precedence.js';
import type { Scope } from '../syntax/scope.js';
import { IDENTIFIER } from '../syntax/words.js';
import { type Usage, type MemberUsage, WHOLE } from './usage.js';
import { analyse, type Parse, type Printed, printExpression, printLiteral } from './expression.js';
import type { Key } from './keys.js';
import { asObject, parenthesise } from './punctuation.js';
import { isChangeable, isInherited, type Constant, type Constants } from './constants.js';
import { isStructure, quote } from './value.js';

/** Where a value is being printed for. */
export interface Destination {
  scope: Scope;
  /** Collects the keys whose values are printed. */
  keys: Set<Key>;
}

interface Declared {
  name: string;
  /** If not, it holds only the members that the module writes to. */
  isWhole: boolean;
  keys: Set<Key>;
}

export function accessor(name: string): string {
  return IDENTIFIER.test(name) ? `.${name}` : `[${quote(name)}]`;
}

function property(name: string, value: Printed): string {
  // In any other spelling, `__proto__` would set the prototype.
  const key = name === '__proto__' ? '["__proto__"]' : IDENTIFIER.test(name) ? name : quote(name);
  return `${key}: ${parenthesise(value, ASSIGNMENT)}`;
}

const primary = (text: string): Printed => ({ text, precedence: PRIMARY });
const objectLiteral = (parts: readonly string[]) =>
  primary(parts.length > 0 ? `{ ${parts.join(', ')} }` : '{}');

export function needsItsObject(constant: Constant | undefined): boolean {
  return constant?.value?.kind === 'expression' && /\bthis\b/.test(constant.value.text);
}

/** Prints the values of one module, and collects the declarations that they need. */
export function createPrinter(code: string, constants: Constants, globals: Globals, parse: Parse) {
  const declared = new Map<Constant, Declared>();
  const variables: string[] = [];
  let prefix: string | undefined;

  function declareVariable(): string {
    // The input may be the output of an earlier build.
    for (let attempt = 0; prefix === undefined; attempt++) {
      if (!code.includes(`__define${attempt || ''}_`)) prefix = `__define${attempt || ''}_`;
    }
    variables.push(`${prefix}${variables.length}`);
    return variables.at(-1)!;
  }

  /** The module's one copy of an object. */
  function reference(constant: Constant, isWhole: boolean, { keys }: Destination): Printed {
    if (constant.key) keys.add(constant.key);
    if (!declared.has(constant)) declared.set(constant, { name: declareVariable(), isWhole, keys });
    declared.get(constant)!.isWhole ||= isWhole;
    return { text: `${declared.get(constant)!.name}_get()`, precedence: CALL };
  }

  /** A copy of an object with only the members that are asked for, or nothing if that cannot stand in for it. */
  function printNamedMembers(constant: Constant, usage: MemberUsage, to: Destination): Printed | undefined {
    if (usage.isOpen || constant.value?.kind === 'array') return undefined;
    const wanted = [...usage.members].map(([name, get]) => ({
      name,
      member: constants.member(constant, name),
      use: get(),
    }));
    const needsAll = wanted.some(({ name, member, use }) =>
      member ? use.kind === 'call' && needsItsObject(member) : isInherited(constant, name),
    );
    if (needsAll) return undefined;
    const parts = wanted.flatMap(({ name, member, use }) => {
      if (isChangeable(constant, name))
        return property(name, primary(reference(constant, false, to).text + accessor(name)));
      return member?.value ? property(name, print(member, use, to)) : [];
    });
    return objectLiteral(parts);
  }

  /** Stands in for a real object that is taken apart: keys get their values, the rest come from `real`. */
  function printOverlay(
    constant: Constant,
    usage: Usage,
    real: () => Printed,
    to: Destination,
  ): Printed | undefined {
    if (usage.kind !== 'members') return undefined;
    const source = () => (usage.isIndirect ? `(${asObject(real())} || {})` : asObject(real()));
    const realMember = (name: string): Printed => ({ text: source() + accessor(name), precedence: CALL });
    const overlays = new Map<string, Printed>();
    for (const [name, get] of usage.members) {
      const member = constants.member(constant, name);
      const printed = member?.value
        ? print(member, get(), to)
        : member && printOverlay(member, get(), () => realMember(name), to);
      if (printed) overlays.set(name, printed);
    }
    if (overlays.size === 0) return undefined;
    const parts = [...usage.members.keys()].map((name) =>
      property(name, overlays.get(name) ?? realMember(name)),
    );
    if (!usage.isOpen) return objectLiteral(parts);

    const otherKeys = constants
      .memberNames(constant)
      .filter((name) => !usage.members.has(name) && constant.node?.children?.get(name)?.key);
    const others = otherKeys.map((name) =>
      property(name, print(constants.member(constant, name)!, WHOLE, to)),
    );
    return objectLiteral([`...${source()}`, ...others, ...parts]);
  }

  function printScalar({ value }: Constant, to: Destination): Printed {
    if (value?.kind !== 'expression') return printLiteral(value as Parameters<typeof printLiteral>[0]);
    return printExpression(analyse(value, parse), (name) => globals.isHidden(name, to.scope));
  }

  /** For a constant that has a value. */
  function print(constant: Constant, usage: Usage, to: Destination): Printed {
    if (constant.key) to.keys.add(constant.key);
    if (!isStructure(constant.value)) {
      const printed = printScalar(constant, to);
      return (constant.node?.children && printOverlay(constant, usage, () => printed, to)) || printed;
    }
    if (usage.kind === 'truth') return primary('true');
    if (usage.kind === 'presence') return primary('{}');
    return (
      (usage.kind === 'members' && printNamedMembers(constant, usage, to)) || reference(constant, true, to)
    );
  }

  function printContents(constant: Constant, isWhole: boolean, to: Destination): Printed {
    const names = constants
      .memberNames(constant)
      .filter((name) => isWhole || constant.value!.kind === 'array' || constant.written?.has(name));
    const members = names.flatMap((name) => {
      const member = constants.member(constant, name)!;
      if (member.key) to.keys.add(member.key);
      const isInline = isStructure(member.value) && !declared.has(member);
      return member.value
        ? { name, printed: isInline ? printContents(member, true, to) : print(member, WHOLE, to) }
        : [];
    });
    const { kind, members: own } = constant.value as Extract<Constant['value'], { members: unknown }>;
    if (kind === 'object') return objectLiteral(members.map(({ name, printed }) => property(name, printed)));
    const items = `[${members
      .slice(0, own.size)
      .map(({ printed }) => parenthesise(printed, ASSIGNMENT))
      .join(', ')}]`;
    const extras = members.slice(own.size).map(({ name, printed }) => property(name, printed));
    return primary(
      extras.length === 0 ? items : `({}).constructor.assign(${items}, ${objectLiteral(extras).text})`,
    );
  }

  /**
   * The code to append to the module. Functions are hoisted and build their object at the first use, so an
   * import cycle cannot see one too early, and code inside one does not run before it is needed.
   */
  function printDeclarations(): string {
    const contents = new Map<Declared, { text: string; isWhole: boolean }>();
    // Printing an object makes those inside it whole, even if they have been printed already.
    for (let isStale = true; isStale;) {
      isStale = false;
      for (const [constant, entry] of declared) {
        const { isWhole, keys } = entry;
        if (contents.get(entry)?.isWhole === isWhole) continue;
        contents.set(entry, {
          isWhole,
          text: printContents(constant, isWhole, { scope: globals.programScope, keys }).text,
        });
        isStale = true;
      }
    }
    const getters = [...contents].map(
      ([{ name }, { text }]) =>
        `/*#__NO_SIDE_EFFECTS__*/ function ${name}_get() { return ${name} || (${name} = ${text}); }\n`,
    );
    return variables.length === 0 ? '' : `\nvar ${variables.join(', ')};\n${getters.join('')}`;
  }

  return { print, printOverlay, reference, declareVariable, printDeclarations };
}
