/** The analysis behind `onUndefined`: where does a module get `undefined` from a key, without allowing for that? */
import type { UndefinedPlace } from '../../host/changes.js';
import { isInNodeModules } from '../../utils/files.js';
import { nearest } from '../../utils/nearest.js';
import { isWritten, memberRead, unwrapped } from '../../syntax/chain.js';
import type { Globals } from '../../syntax/globals.js';
import { dottedName, type Node, staticName } from '../../syntax/node.js';
import type { Site } from '../../syntax/walk.js';
import { IDENTIFIER } from '../../syntax/words.js';
import { type Constant, type Constants, isChangeable, isInherited } from '../keys/constants.js';
import { isStructure, quote, UNDEFINED } from '../keys/value.js';
import { type Absence, createAbsenceFollower } from './absence.js';
import { createDeadCodeFinder } from './dead-code.js';
import { createEvaluator, type FindReplacement, type Known, primitive } from './known-values.js';
import type { MatchedReference } from './matching.js';
import { memberTestOf } from './member-tests.js';
import { runtimeObjectOf } from './resolve.js';
import { passesValueUp } from './usage.js';

/** What planning the edits of a module has found out about it. */
export interface PlannedModule {
  id: string;
  globals: Globals;
  constants: Constants;
  matched: readonly MatchedReference[];
  findReplacement: FindReplacement;
  /** The references that need an object with every member. */
  wholes: readonly { start: number; constant: Constant }[];
}

interface MissingValue extends Absence {
  offset: number;
  path: readonly string[];
  /** The object that lacks the member. There is none where the value itself is `undefined`. */
  owner: Constant | undefined;
}

/** Follows each key through members, patterns and constants, to every read that gives `undefined`. */
function findMissingValues({ globals, constants, matched }: PlannedModule) {
  /** By the node that reads it, since a read may be reached both from its key and from an alias. */
  const missing = new Map<Node, MissingValue>();
  /** The tests such as `'A' in env` that fail. */
  const failedTests: Node[] = [];
  const written = new Map<Constant, Set<string>>();
  const followed = new Map<Constant, Set<Node>>();
  const pending: [Constant, Site][] = [];

  function lacks(object: Constant, name: string): boolean {
    return isStructure(object.value) && !isInherited(object, name) && !constants.member(object, name);
  }

  function followMember(object: Constant, name: string, read: Node, absence: Absence): void {
    if (isChangeable(object, name)) return;
    const member = constants.member(object, name);
    if (member?.value === UNDEFINED || lacks(object, name)) {
      const path = [...object.path, name];
      missing.set(read, { ...absence, offset: read.start, path, owner: member ? undefined : object });
    } else if (member && absence.target) followPattern(member, absence.target, absence.site);
    else if (member) pending.push([member, absence.site]);
  }

  function followPattern(object: Constant, pattern: Node, site: Site): void {
    if (pattern.type === 'AssignmentPattern') followPattern(object, pattern.left, site);
    else if (pattern.type === 'ObjectPattern') {
      for (const property of pattern.properties) {
        const name = staticName(property);
        if (name !== undefined && property.type === 'Property')
          followMember(object, name, property, { site, target: property.value });
      }
    } else if (pattern.type === 'Identifier' && (isStructure(object.value) || object.node?.children)) {
      for (const read of globals.constantOf(pattern)?.reads ?? []) pending.push([object, read]);
    }
  }

  function followObject(object: Constant, start: Site): void {
    let site = unwrapped(start);
    while (passesValueUp(site)) site = unwrapped(site.parent!);
    if (!followed.has(object)) followed.set(object, new Set());
    if (followed.get(object)!.has(site.node)) return;
    followed.get(object)!.add(site.node);

    const test = memberTestOf(site, globals);
    const read = memberRead(site);
    const { node } = site.parent!;
    if (test) {
      if (lacks(object, test.name)) failedTests.push(test.site.node);
    } else if (read && isWritten(read.site))
      written.set(object, (written.get(object) ?? new Set()).add(read.name));
    else if (read) followMember(object, read.name, read.site.node, { site: read.site });
    else if (node.type === 'VariableDeclarator') followPattern(object, node.id, site);
    else if (
      site.field === 'right' &&
      (node.type === 'AssignmentPattern' || node.type === 'AssignmentExpression')
    )
      followPattern(object, node.left, site);
  }

  // A name in a template that the component may have itself is not sure to mean the key.
  for (const { matches } of matched.filter(({ reference }) => !reference.unless)) {
    for (const match of matches) {
      const { nodes, names, sites, keyLength, base } = match;
      const length = keyLength > 0 ? Math.max(keyLength, base) : names.length;
      let constant = keyLength > 0 ? constants.at(nodes[keyLength - 1]!) : runtimeObjectOf(match, constants);
      // An import such as `{ env } from 'node:process'` can stand for more names than the key has.
      for (const name of keyLength > 0 ? names.slice(keyLength, base) : [])
        constant &&= constants.member(constant, name);
      if (!constant) continue;
      const site = sites[length - 1]!;
      if (constant.value !== UNDEFINED) pending.push([constant, site]);
      else missing.set(site.node, { site, offset: site.node.start, path: constant.path, owner: undefined });
      break;
    }
  }
  for (let next = pending.pop(); next; next = pending.pop()) followObject(...next);

  const isSetByModule = ({ owner, path }: MissingValue) => owner && written.get(owner)?.has(path.at(-1)!);
  return { missing: [...missing.values()].filter((one) => !isSetByModule(one)), failedTests };
}

function printPath([first, ...names]: readonly string[]): string {
  return first + names.map((name) => (IDENTIFIER.test(name) ? `.${name}` : `[${quote(name)}]`)).join('');
}

function describe({ path, owner }: MissingValue, constants: Constants): string {
  const names = owner?.value?.kind === 'object' ? constants.memberNames(owner) : [];
  const meant = nearest(path.at(-1)!, names);
  const advice =
    meant === undefined
      ? 'Give it a value in define(), or allow for its absence here, as with `??`.'
      : `Did you mean ${printPath([...path.slice(0, -1), meant])}?`;
  return `${printPath(path)} is undefined. ${advice}`;
}

/** Returns the paths of the members that are `undefined`, at any depth. The host's own keys have no index. */
function undefinedMembersOf(object: Constant, constants: Constants): (readonly string[])[] {
  return constants.memberNames(object).flatMap((name) => {
    const member = constants.member(object, name);
    if (!member || member.key?.index === -1 || object.written?.has(name)) return [];
    if (isStructure(member.value)) return undefinedMembersOf(member, constants);
    return member.value === UNDEFINED ? [member.path] : [];
  });
}

/** In `check(import.meta.env)`, we cannot see which members are read, nor how. */
function findInWholes({ wholes, matched, constants }: PlannedModule, isDead: (site: Site) => boolean) {
  const sites = new Map(matched.map(({ reference: { site } }) => [site.node.start, site]));
  const reported = new Set<Constant>();
  return wholes.flatMap(({ start, constant }) => {
    const site = sites.get(start);
    if (reported.has(constant) || !site || isDead(site)) return [];
    reported.add(constant);
    return undefinedMembersOf(constant, constants).map((path) => ({
      offset: start,
      isUncertain: true,
      message: `${printPath(path)} is undefined, and this code takes all of ${printPath(constant.path)}. Give it a value in define(). If the code allows for its absence, say so with raw('undefined').`,
    }));
  });
}

const isProcessExit = (expression: Node) =>
  expression.type === 'CallExpression' && dottedName(expression.callee) === 'process.exit';

/** Returns the places in the order of the code. It calls no function value that planning has not called. */
export function findUndefinedReads(module: PlannedModule): UndefinedPlace[] {
  const { id, globals, constants, findReplacement } = module;
  // The user cannot change what a dependency reads.
  if (isInNodeModules(id)) return [];
  const { missing, failedTests } = findMissingValues(module);
  const followAbsence = createAbsenceFollower(globals);
  const followed = missing.map((value) => ({ value, ...followAbsence(value) }));

  // A guarded read needs no rule of its own. Once `KEY` is known to be undefined, the second read of
  // `if (KEY) use(KEY)` is dead code, whatever form the test takes.
  const known = new Map<Node, Known>(failedTests.map((test) => [test, primitive(false)]));
  for (const { value, copies } of followed)
    for (const node of value.target ? copies : [value.site.node, ...copies])
      known.set(node, primitive(undefined));
  const isDead = createDeadCodeFinder({
    globals,
    evaluate: createEvaluator(globals, findReplacement, known),
    findReplacement,
    neverReturns: isProcessExit,
    ignoresHoisting: true,
  });

  const messages = new Map<string, string>();
  return followed
    .filter(({ value, untested }) => untested.length > 0 && !isDead(value.site) && !untested.every(isDead))
    .map(({ value }): UndefinedPlace => {
      const name = printPath(value.path);
      if (!messages.has(name)) messages.set(name, describe(value, constants));
      return { offset: value.offset, message: messages.get(name)! };
    })
    .concat(findInWholes(module, isDead))
    .sort((a, b) => a.offset - b.offset);
}
