import { editedText } from '../../utils/edits.js';
import type { Scope } from '../../syntax/scope.js';
import { type Constant, type Constants, isChangeable } from '../keys/constants.js';
import { type Analysis, analyse } from '../keys/expression.js';
import type { Key } from '../keys/table.js';
import { createObjects, type Needs, type Objects, PLACEHOLDER, type PrintSettings } from './objects.js';
import {
  asObject,
  objectLiteral,
  overridden,
  primary,
  type Printed,
  printLiteral,
  property,
  readMembers,
} from './printed.js';
import {
  addMember,
  type AliasUsage,
  flattenAliases,
  type MemberUsage,
  seesEveryMember,
  type Usage,
  WHOLE,
} from '../find/usage.js';
import { isStructure } from '../keys/value.js';

/** The place that a value is printed for. Its scope decides which globals are hidden. */
export interface Destination extends Needs {
  scope: Scope;
}

/** Prints the values of one module. */
export interface Printer extends Pick<Objects, 'declareVariable' | 'editsForDeclarations'> {
  /** Prints as much of the constant's value as the usage can observe. The constant must have a value. */
  print(constant: Constant, usage: Usage, to: Destination): Printed;
  /** Prints a reference to the module's one copy of an object. */
  reference(constant: Constant, usage: Usage, to: Destination): Printed;
  /**
   * Prints a stand-in for a real object that is destructured. With the key `process.env.A`,
   * `const { A, B } = process.env` gets `{ A: 1, B: process.env.B }`. Returns `undefined` if no key is read.
   */
  printOverlay(
    constant: Constant,
    usage: Usage,
    runtime: () => Printed,
    to: Destination,
  ): Printed | undefined;
  /** Whether every read of this usage is the read of a key, so that the run-time object is not needed. */
  isCovered(constant: Constant, usage: Usage): boolean;
  /** Returns the host's object with our keys added, if the code can see all its members, as in `f(import.meta.env)`. */
  hostObjectOf(runtime: Constant, usage: Usage): Constant | undefined;
  /** The code values that have been printed, by their keys. */
  expressions: ReadonlyMap<Key | undefined, ReadonlySet<Analysis>>;
}

/** Reaches the global object in a module that declares its own `globalThis`. */
const GLOBAL_OBJECT = '((function () {}).constructor("return this")())';

/** Joins all the reads of an alias into one usage. Returns `undefined` unless they only read members by name. */
function joinMembers(alias: AliasUsage, isKey: (name: string) => boolean): MemberUsage | undefined {
  const joined: MemberUsage = { kind: 'members', members: new Map(), isOpen: false, isIndirect: true };
  for (const usage of flattenAliases(alias)) {
    if (usage.kind === 'truth' || usage.kind === 'presence') continue;
    if (usage.kind !== 'members' || usage.isOpen) return undefined;
    if ([...usage.members].some(([name, inner]) => inner().kind === 'call' && !isKey(name))) return undefined;
    for (const [name, inner] of usage.members) addMember(joined, name, inner);
  }
  return joined;
}

export function createPrinter(settings: PrintSettings, constants: Constants): Printer {
  const { globals, parse, findOverride } = settings;
  const expressions = new Map<Key | undefined, Set<Analysis>>();
  const { programScope } = globals;
  const objects = createObjects(settings, constants, (constant) => printScalar(constant, programScope));

  /** A name in a value means the global. Where a local hides it, it is reached through `globalThis`. */
  function printExpression(analysis: Analysis, scope: Scope): Printed {
    const hidden = analysis.globals.filter(({ name }) => globals.isHidden(name, scope));
    if (hidden.length === 0) return analysis;
    let globalObject = 'globalThis';
    if (globals.isHidden('globalThis', programScope)) globalObject = GLOBAL_OBJECT;
    else if (globals.isHidden('globalThis', scope))
      globalObject = `(${objects.declareFunction('globalThis')}())`;
    const edits = hidden.map(({ name, start, end, isShorthand }) => ({
      start,
      end,
      text: `${isShorthand ? `${name}: ` : ''}${globalObject}.${name}`,
    }));
    return {
      ...analysis,
      text: editedText(analysis.text, edits),
      isReference: analysis.isReference || analysis.text === hidden[0]!.name,
    };
  }

  function printScalar({ value, key }: Constant, scope: Scope): Printed {
    if (value?.kind === 'literal') return printLiteral(value);
    if (value?.kind !== 'expression') throw new Error('Only a literal or an expression is printed in place.');
    const analysis = analyse(value, parse);
    expressions.set(key, (expressions.get(key) ?? new Set<Analysis>()).add(analysis));
    return printExpression(analysis, scope);
  }

  function overridable(constant: Constant, printed: Printed): Printed {
    const override = findOverride?.(constant.path);
    return override ? overridden(printed, override) : printed;
  }

  function reference(constant: Constant, usage: Usage, to: Destination): Printed {
    return overridable(constant, objects.reference(constant, usage, to));
  }

  /** Prints an object literal with only the members that the code names. */
  function printNamedMembers(constant: Constant, usage: MemberUsage, to: Destination): Printed {
    const parts = [...usage.members].flatMap(([name, usageOfMember]) => {
      const member = constants.member(constant, name);
      return member?.value ? property(name, print(member, usageOfMember(), to)) : [];
    });
    return objectLiteral(parts);
  }

  function isCovered(constant: Constant | undefined, usage: Usage): boolean {
    if (!constant || constant.value) return constant !== undefined;
    const usages = flattenAliases(usage).filter((one) => !(one.kind === 'presence' && one.guarded));
    return (
      usages.length > 0 &&
      usages.every(
        (one) =>
          one.kind === 'members' &&
          !one.isOpen &&
          [...one.members].every(([name, inner]) => {
            const member = constants.member(constant, name);
            // A method that uses `this` is called on the run-time object.
            return isCovered(member, inner()) && !constants.usesThis(member);
          }),
      )
    );
  }

  function hostObjectOf(runtime: Constant, usage: Usage): Constant | undefined {
    // A copy would not show what is overridden at run time.
    return !runtime.value && seesEveryMember(usage) && !findOverride
      ? constants.objectOfOthers(runtime)
      : undefined;
  }

  function printOverlay(
    constant: Constant,
    given: Usage,
    runtime: () => Printed,
    to: Destination,
  ): Printed | undefined {
    // The reads of this alias are replaced where they stand. If they are all keys, the real object need not exist.
    if (given.kind === 'alias' && given.isCertain && !constant.value)
      return isCovered(constant, given) ? objectLiteral([]) : undefined;
    const usage =
      given.kind === 'alias'
        ? joinMembers(given, (name) => constants.member(constant, name)?.value !== undefined)
        : given;
    if (usage?.kind !== 'members') return undefined;
    const source = () => (usage.isIndirect ? primary(`(${asObject(runtime())} || {})`) : runtime());
    const runtimeMember = (name: string) => readMembers(source(), [name]);
    const overlays = new Map<string, Printed>();
    for (const [name, usageOfMember] of usage.members) {
      const inner = usageOfMember();
      const own = constants.member(constant, name);
      const member = (own && hostObjectOf(own, inner)) ?? own;
      // Only a key proves that a member exists.
      if (inner.kind === 'existence' && !member?.value) return undefined;
      const printed = member?.value
        ? print(member, inner, to)
        : member && printOverlay(member, inner, () => runtimeMember(name), to);
      if (printed) overlays.set(name, printed);
    }
    if (overlays.size === 0) return undefined;
    if (given.kind === 'alias') {
      // The real object becomes the prototype, so that later changes to its other members still show.
      const others = overlays.size < usage.members.size ? [`__proto__: ${asObject(source())}`] : [];
      return objectLiteral([...others, ...[...overlays].map(([name, printed]) => property(name, printed))]);
    }
    const parts = [...usage.members.keys()].map((name) =>
      property(name, overlays.get(name) ?? runtimeMember(name)),
    );
    if (!usage.isOpen) return objectLiteral(parts);

    const otherKeys = constants
      .memberNames(constant)
      .filter((name) => !usage.members.has(name) && constant.node?.children?.get(name)?.key);
    const others = otherKeys.map((name) =>
      property(name, print(constants.member(constant, name)!, WHOLE, to)),
    );
    return objectLiteral([`...${asObject(source())}`, ...others, ...parts]);
  }

  function print(constant: Constant, usage: Usage, to: Destination): Printed {
    const { key, value } = constant;
    if (key) to.keys.add(key);
    if (usage.kind === 'existence') return PLACEHOLDER;
    if (!isStructure(value)) {
      const isOneObject = value?.kind === 'expression' && analyse(value, parse).hasMethods;
      const scalar = () =>
        isOneObject ? reference(constant, WHOLE, to) : overridable(constant, printScalar(constant, to.scope));
      return (constant.node?.children && printOverlay(constant, usage, scalar, to)) || scalar();
    }
    if (usage.kind === 'truth') return primary('true');
    if (usage.kind === 'presence') return objectLiteral([]);
    const isFixed =
      usage.kind === 'members' &&
      !objects.needsWhole(constant, usage) &&
      ![...usage.members.keys()].some((name) => isChangeable(constant, name));
    return isFixed ? printNamedMembers(constant, usage, to) : reference(constant, usage, to);
  }

  return { ...objects, print, printOverlay, reference, isCovered, hostObjectOf, expressions };
}
