import type { Edit } from '../../utils/edits.js';
import { groupBy } from '../../utils/search.js';
import type { Globals } from '../../syntax/globals.js';
import type { Node } from '../../syntax/node.js';
import { ASSIGNMENT, CALL } from '../../syntax/precedence.js';
import { type Constant, type Constants, isInherited } from '../keys/constants.js';
import { analyse, type Parse } from '../keys/expression.js';
import type { Key } from '../keys/table.js';
import { createPlacer } from './placement.js';
import { objectLiteral, overridden, parenthesise, primary, type Printed, property } from './printed.js';
import { flattenAliases, type Usage } from '../find/usage.js';
import { isStructure, quote } from '../keys/value.js';

/** Collects what one reference in the code needs, for the checks and for `onWhole`. */
export interface Needs {
  /** Where the reference starts. A JSX factory, which no code spells, has no such place. */
  start: number | undefined;
  keys: Set<Key>;
  /** The objects that it needs with every member. */
  wholes: Set<Constant>;
}

/**
 * A host may let a test override a value at run time. Returns the code that tests for an override of this path, and the
 * code that reads it, or `undefined` if the path cannot be overridden.
 */
export type FindOverride = (path: readonly string[]) => { test: string; read: string } | undefined;

/** The module that values are printed for. */
export interface PrintSettings {
  code: string;
  program: Node;
  globals: Globals;
  parse: Parse;
  findOverride?: FindOverride | undefined;
  /** The host may move a statement above a `var` of ours, so only a hoisted function is safe. */
  movesStatements?: boolean;
}

interface ModuleObject {
  name: string;
  isWhole: boolean;
  /**
   * The members that a partial copy holds. Each maps to true if its value is needed, and to false if only its name is.
   */
  kept: Map<string, boolean>;
  /** Where each reference to it starts. */
  starts: Set<Needs['start']>;
  needs: Needs;
}

/**
 * Keeps the module's one copy of each object that it needs at run time. A copy holds only what the code can observe,
 * and is reached through a function such as `__define_0_get()`.
 */
export interface Objects {
  /** Returns the code for the copy, and adds to the copy whatever this usage can observe. */
  reference(constant: Constant, usage: Usage, needs: Needs): Printed;
  needsWhole(constant: Constant, usage: Usage): boolean;
  /** Returns the name of a new variable at the module's top level. */
  declareVariable(): string;
  /**
   * Declares a function that returns `result`, and returns its name. At the top level, no local hides a global from it.
   */
  declareFunction(result: string): string;
  /** Returns the insertions that declare the copies, variables and functions. Call it last. */
  editsForDeclarations(): Edit[];
}

/** The value of a member of which the code sees only the name, as in `'a' in object`. */
export const PLACEHOLDER = primary('0');

/** `printScalar` prints a value that is no object, for the module's top level. */
export function createObjects(
  { code, program, parse, findOverride, movesStatements }: PrintSettings,
  constants: Constants,
  printScalar: (constant: Constant) => Printed,
): Objects {
  const copies = new Map<Constant, ModuleObject>();
  const variables: string[] = [];
  const functions: string[] = [];
  /** The globals whose objects hold code that runs when they are built. */
  const runningCode = new Set<string | undefined>();
  /** The globals for which the code could tell one copy from an equal one, by comparing or changing it. */
  const needingOneCopy = new Set<string | undefined>();
  /** The globals whose objects have a method. Rollup 1 misses changes through `this`, so it must not see into these. */
  const withMethods = new Set<string | undefined>();
  let prefix: string | undefined;

  function declareVariable(): string {
    // The module may be the output of an earlier build, and so have our names in it already.
    for (let attempt = 0; prefix === undefined; attempt++) {
      if (!code.includes(`__define${attempt || ''}_`)) prefix = `__define${attempt || ''}_`;
    }
    variables.push(`${prefix}${variables.length}`);
    return variables.at(-1)!;
  }

  function declareFunction(result: string): string {
    const name = `${declareVariable()}_call`;
    functions.push(`function ${name}() { return ${result}; }\n`);
    return name;
  }

  function copyOf(constant: Constant, needs: Needs): ModuleObject {
    if (constant.key) needs.keys.add(constant.key);
    if (!copies.has(constant))
      copies.set(constant, {
        name: declareVariable(),
        isWhole: false,
        kept: new Map(),
        starts: new Set(),
        needs,
      });
    copies.get(constant)!.starts.add(needs.start);
    return copies.get(constant)!;
  }

  function needsWhole(constant: Constant, usage: Usage): boolean {
    const isArray = constant.value?.kind === 'array';
    if (usage.kind === 'coercion')
      return isArray || ['toString', 'valueOf'].some((name) => constants.member(constant, name));
    if (usage.kind !== 'members') return usage.kind === 'whole' || usage.kind === 'call';
    return (
      usage.isOpen ||
      isArray ||
      [...usage.members].some(([name, usageOfMember]) => {
        const { kind } = usageOfMember();
        const member = constants.member(constant, name);
        return member?.value
          ? kind === 'call' && constants.usesThis(member)
          : kind !== 'existence' && isInherited(constant, name);
      })
    );
  }

  /** Makes sure that the copy holds what this usage can observe. */
  function keep(constant: Constant, usage: Usage, needs: Needs): void {
    const copy = copyOf(constant, needs);
    const usages = flattenAliases(usage);
    if (usages.some(({ kind }) => kind === 'identity' || kind === 'coercion'))
      needingOneCopy.add(constant.path[0]);
    if (
      !isStructure(constant.value) ||
      constant.hasEscaped ||
      usages.some((one) => needsWhole(constant, one))
    ) {
      copy.isWhole = true;
      needingOneCopy.add(constant.path[0]);
      return void needs.wholes.add(constant);
    }
    for (const [name, usageOfMember] of usages.flatMap((one) =>
      one.kind === 'members' ? [...one.members] : [],
    )) {
      const member = constants.member(constant, name);
      if (!member?.value) continue;
      const inner = usageOfMember();
      copy.kept.set(name, copy.kept.get(name) || inner.kind !== 'existence');
      if (isStructure(member.value) && inner.kind !== 'existence') keep(member, inner, needs);
    }
  }

  const call = ({ name }: ModuleObject): Printed => ({ text: `${name}_get()`, precedence: CALL });

  function reference(constant: Constant, usage: Usage, needs: Needs): Printed {
    keep(constant, usage, needs);
    return call(copies.get(constant)!);
  }

  function printMember(member: Constant, isWhole: boolean, needs: Needs): Printed {
    if (member.key) needs.keys.add(member.key);
    const copy = copies.get(member);
    if (!copy) return printContents(member, undefined, needs);
    copy.isWhole ||= isWhole;
    return call(copy);
  }

  /**
   * A member that a test can override becomes a getter, which looks for the override until the program writes to it.
   */
  function printProperty(constant: Constant, name: string, value: Printed): string {
    const { path } = constant;
    const override = findOverride?.(path) ? undefined : findOverride?.([...path, name]);
    if (!override || isStructure(constants.member(constant, name)?.value)) return property(name, value);
    const setter = `set ${quote(name)}(value) { Object.defineProperty(this, ${quote(name)}, { value, writable: true }); }`;
    return `get ${quote(name)}() { return ${overridden(value, override).text}; }, ${setter}`;
  }

  /** Prints the members that `partial` keeps, or all members if there is no `partial`. */
  function printContents(constant: Constant, partial: ModuleObject | undefined, needs: Needs): Printed {
    const { value } = constant;
    if (value?.kind === 'expression') {
      const { isInert, type, usesThis } = analyse(value, parse);
      if (usesThis) withMethods.add(constant.path[0]);
      if (!isInert) runningCode.add(constant.path[0]);
      // A function or a RegExp has an identity of its own.
      if (!isInert || type === undefined) needingOneCopy.add(constant.path[0]);
    }
    if (!isStructure(value)) return printScalar(constant);
    const names = constants
      .memberNames(constant)
      .filter((name) => !partial || partial.kept.has(name) || constant.written?.has(name));
    const members = names.flatMap((name) => {
      const member = constants.member(constant, name);
      if (!member?.value) return [];
      const isWhole = !partial || constant.written?.has(name) === true;
      return {
        name,
        printed: isWhole || partial.kept.get(name) ? printMember(member, isWhole, needs) : PLACEHOLDER,
      };
    });
    if (value.kind === 'object')
      return objectLiteral(members.map(({ name, printed }) => printProperty(constant, name, printed)));
    const items = members
      .filter(({ name }) => value.members.has(name))
      .map(({ printed }) => parenthesise(printed, ASSIGNMENT));
    const extras = members
      .filter(({ name }) => !value.members.has(name))
      .map(({ name, printed }) => property(name, printed));
    const array = `[${items.join(', ')}]`;
    return primary(
      extras.length === 0 ? array : `({}).constructor.assign(${array}, ${objectLiteral(extras).text})`,
    );
  }

  /** Returns the code that builds each copy. */
  function printCopies(): Map<ModuleObject, { text: string }> {
    const contents = new Map<ModuleObject, { text: string; isWhole: boolean }>();
    // Printing a whole object makes the objects inside it whole, so one that was printed in part is printed again.
    for (let isStale = true; isStale;) {
      isStale = false;
      for (const [constant, copy] of copies) {
        const { isWhole, needs } = copy;
        if (contents.get(copy)?.isWhole === isWhole) continue;
        contents.set(copy, {
          isWhole,
          text: printContents(constant, isWhole ? undefined : copy, needs).text,
        });
        isStale = true;
      }
    }
    return contents;
  }

  /** Returns the offset of each copy that can be a plain `var`. An object comes after the objects inside it. */
  function placeCopies(): Map<ModuleObject, number> {
    const offsets = new Map<ModuleObject, number>();
    if (movesStatements || copies.size === 0) return offsets;
    const place = createPlacer(code, program);
    // The objects of one global may hold each other, so they are placed together.
    for (const [name, group] of groupBy([...copies], ([{ path }]) => path[0])) {
      if (withMethods.has(name)) continue;
      const starts = group.flatMap(([, copy]) => [...copy.starts]);
      const runsCode = runningCode.has(name);
      if (!starts.every((start) => start !== undefined) || (runsCode && group.length > 1)) continue;
      const offset = place({ starts, runsCode });
      if (offset === undefined) continue;
      for (const [, copy] of group.sort(([a], [b]) => b.path.length - a.path.length))
        offsets.set(copy, offset);
    }
    return offsets;
  }

  function editsForDeclarations(): Edit[] {
    if (variables.length === 0) return [];
    const contents = printCopies();
    const offsets = placeCopies();
    const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });
    const placed = new Set([...offsets.keys()].map(({ name }) => name));
    const unset = variables.filter((name) => !placed.has(name));

    function resultOf({ path }: Constant, copy: ModuleObject): string {
      if (offsets.has(copy)) return copy.name;
      const { text } = contents.get(copy)!;
      // Rollup also sees through a function that returns a new literal, and no import cycle can upset that.
      return findOverride || needingOneCopy.has(path[0]) ? `${copy.name} || (${copy.name} = ${text})` : text;
    }

    // Function declarations are hoisted, so they can stand at the end, where they move none of the author's code.
    const getters = [...copies].map(
      ([constant, copy]) =>
        `/*#__NO_SIDE_EFFECTS__*/ function ${copy.name}_get() { return ${resultOf(constant, copy)}; }\n`,
    );
    const variableList = unset.length > 0 ? `var ${unset.join(', ')};\n` : '';
    return [
      ...[...offsets].map(([copy, at]) => insert(at, `;var ${copy.name} = ${contents.get(copy)!.text};`)),
      insert(code.length, `\n${variableList}${[...getters, ...functions].join('')}`),
    ];
  }

  return { reference, needsWhole, declareVariable, declareFunction, editsForDeclarations };
}
