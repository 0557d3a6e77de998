/** Chooses how much of a reference is replaced, and by what: in `typeof process.env.A`, all of it or only the key. */
import type { Edit } from '../../utils/edits.js';
import { isCalled, typeofAround } from '../../syntax/chain.js';
import type { Node } from '../../syntax/node.js';
import { CALL } from '../../syntax/precedence.js';
import type { Site } from '../../syntax/walk.js';
import type { KeyReference } from '../find/matching.js';
import { memberTestOf } from '../find/member-tests.js';
import { type Match, type Resolved, resolveTypeof, resolveValue, runtimeObjectOf } from '../find/resolve.js';
import { IDENTITY, type Usage, WHOLE } from '../find/usage.js';
import { type Constant, type Constants, isChangeable, isInherited } from '../keys/constants.js';
import { analyse, treeOf } from '../keys/expression.js';
import type { Key } from '../keys/table.js';
import { isStructure, type Value } from '../keys/value.js';
import type { PrintSettings } from './objects.js';
import { editsForImportAlias, editsForTag, foldIntoPath } from './places.js';
import { bindTo, primary, type Printed, readMembers, unless } from './printed.js';
import type { Destination, Printer } from './printer.js';
import { replaceNode } from './punctuation.js';

interface Substitution {
  site: Site;
  printed: Printed;
}

interface Tools {
  constants: Constants;
  printer: Printer;
  usageOf(site: Site): Usage;
  valueOf(key: Key): Value;
}

export function createSubstituter(
  { code, globals, parse }: PrintSettings,
  { constants, printer, usageOf, valueOf }: Tools,
) {
  /** The code that takes the place of each replaced node. */
  const replacements = new Map<Node, string>();
  const trees = new Map<string, Node>();

  /**
   * Prints the first `length` names of the chain: their value if they hold a key, and else the code as it was written.
   */
  function printChain(match: Match, length: number, to: Destination): Printed {
    const { names, nodes, sites } = match;
    const keyLength = nodes.slice(0, length).findLastIndex((node) => node.key) + 1;
    const resolved = resolveValue(
      { ...match, names: names.slice(0, length), readLength: length, keyLength },
      constants,
    );
    if (resolved)
      return readMembers(printer.print(resolved.constant, WHOLE, to), names.slice(resolved.length, length));
    const { start, end, type } = sites[length - 1]!.node;
    return { text: code.slice(start, end), precedence: type === 'AwaitExpression' ? 0 : CALL };
  }

  function substituteTypeof(match: Match, to: Destination): Substitution | undefined {
    const resolved = resolveTypeof(match);
    if (!resolved) return undefined;
    const constant = constants.derived(valueOf(resolved.key), resolved.key, []);
    return { site: resolved.site, printed: printer.print(constant, WHOLE, to) };
  }

  /** Replaces `typeof object` or `'name' in object` by its result, which keeps the object out of the bundle. */
  function fold(object: Constant, site: Site, to: Destination): Substitution | undefined {
    const typeofSite = object.value && typeofAround(site);
    if (typeofSite) return { site: typeofSite, printed: primary('"object"') };
    const test = memberTestOf(site, globals);
    if (!test || isChangeable(object, test.name) || constants.member(object, 'hasOwnProperty'))
      return undefined;
    const member = constants.member(object, test.name);
    // A run-time object may have any member that is no key.
    if (!object.value && !member?.value) return undefined;
    if (member?.key) to.keys.add(member.key);
    const has = member?.value !== undefined || (test.includesInherited && isInherited(object, test.name));
    return { site: test.site, printed: primary(String(has)) };
  }

  /**
   * Handles a real object that leads to keys. With the key `process.env.A`, `const { A } = process.env` must see the
   * value, although it never spells the whole key.
   */
  function substituteAbove(match: Match, to: Destination): Substitution | undefined {
    const { names, sites, nodes, base } = match;
    // In `process.env.hasOwnProperty('A')` the chain goes one name past the object.
    const owner =
      names.at(-1) === 'hasOwnProperty' && names.length > base ? nodes[names.length - 2] : undefined;
    if (owner?.children && match.keyLength === 0) return fold(constants.at(owner), sites.at(-2)!, to);

    const runtime = runtimeObjectOf(match, constants);
    if (!runtime) return undefined;
    const site = sites.at(-1)!;
    const usage = usageOf(site);
    const guard = runtime.node?.typeofKey;
    if (guard?.isDerived && (usage.kind === 'truth' || usage.kind === 'presence')) {
      to.keys.add(guard);
      return { site, printed: primary(usage.kind === 'truth' ? 'true' : '{}') };
    }
    if (usage.kind === 'presence' && usage.guarded && printer.isCovered(runtime, usage.guarded()))
      return { site, printed: primary('{}') };
    const hostObject = printer.hostObjectOf(runtime, usage);
    if (hostObject) return { site, printed: printer.print(hostObject, usage, to) };
    // A `require` stays, and the reads of its variable are replaced instead. An alias of `globalThis` stays too, since
    // programs use it for overrides, as they use `window`.
    const isRequired = /^(?:Call|Await)/.test(site.node.type);
    if (usage.kind === 'alias' && (runtime.path.length === 0 || (usage.isCertain && isRequired)))
      return undefined;
    const folded = fold(runtime, site, to);
    const printed = folded
      ? undefined
      : printer.printOverlay(runtime, usage, () => printChain(match, names.length, to), to);
    return folded ?? (printed && { site, printed });
  }

  function printResolved(
    match: Match,
    { constant, site, length, isBeforeWritten }: Resolved,
    to: Destination,
  ): Printed {
    const { value, node } = constant;
    // A reference can stand for more names than the key has, as `env` from `node:process` does with the key `process`.
    const rest = match.names.slice(length, match.base);
    if (isBeforeWritten) return readMembers(printer.reference(constant, IDENTITY, to), rest);
    const isOpaque = !isStructure(value) && !node?.children;
    const printed = printer.print(
      constant,
      length === match.names.length && !isOpaque ? usageOf(site) : WHOLE,
      to,
    );
    const isMethod =
      length > match.base && value?.kind === 'expression' && isCalled(site) && analyse(value, parse).isMethod;
    return isMethod ? bindTo(printed, printChain(match, length - 1, to)) : readMembers(printed, rest);
  }

  function substituteValue(match: Match, to: Destination): Substitution | undefined {
    const resolved = resolveValue(match, constants);
    if (!resolved) return undefined;
    const { constant, site, length, isBeforeWritten } = resolved;
    to.keys.add(match.nodes[match.keyLength - 1]!.key!);
    const mayFold = isStructure(constant.value) && !isBeforeWritten && length >= match.base;
    return (mayFold && fold(constant, site, to)) || { site, printed: printResolved(match, resolved, to) };
  }

  /** Returns the edits for one reference, and notes in `to` the keys and objects that they need. */
  function editsFor(reference: KeyReference, matches: readonly Match[], to: Destination): Edit[] {
    const longest = matches[0]!;
    const last = longest.sites.at(-1)!;
    const isTag = reference.site.node.type === 'JSXIdentifier';
    if (isTag || last.field === 'moduleReference') {
      if (longest.keyLength === 0) return [];
      const printed = printChain(longest, longest.names.length, to);
      return isTag
        ? editsForTag(last, printer.declareVariable(), printed)
        : editsForImportAlias(last, printed);
    }
    for (const substitute of [substituteTypeof, substituteAbove, substituteValue]) {
      for (const match of matches) {
        const { site, printed } = substitute(match, to) ?? {};
        if (!site || !printed) continue;
        const guarded = reference.unless
          ? unless(reference.unless, code.slice(site.node.start, site.node.end), printed)
          : printed;
        replacements.set(site.node, guarded.text);
        return [foldIntoPath(site, guarded) ?? replaceNode(code, site, guarded)];
      }
    }
    return [];
  }

  /** Returns the tree of the code that `editsFor` has put in a node's place. It is parsed only on request. */
  function findReplacement(node: Node): Node | undefined {
    const text = replacements.get(node);
    if (text === undefined) return undefined;
    if (!trees.has(text)) trees.set(text, treeOf(text, parse));
    return trees.get(text);
  }

  return { editsFor, findReplacement };
}
