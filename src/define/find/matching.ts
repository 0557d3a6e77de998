import { chainFrom, type Reference } from '../../syntax/chain.js';
import type { Site } from '../../syntax/walk.js';
import type { Constant, Constants, Layers } from '../keys/constants.js';
import type { Key } from '../keys/table.js';
import { type Match, matchChain, runtimeObjectOf, resolveTypeof, resolveValue } from './resolve.js';
import { flattenAliases, seesEveryMember, type Usage } from './usage.js';
import { isStructure } from '../keys/value.js';

export interface KeyReference extends Reference {
  /** A run-time test that is true if the reference does not mean the global after all, such as `"__A__" in _ctx`. */
  unless?: string | undefined;
  /** The reference is a name in a Vue template, which the compiler has made a member of the component. */
  isInTemplate?: boolean;
}

export interface ModuleReferences {
  /** The references to the globals that keys start from. */
  references: readonly KeyReference[];
  layers: Layers;
  /** Whether the key does not apply to this reference. */
  ignores(key: Key, match: Match, isInTemplate: boolean): boolean;
}

export interface MatchedReference {
  reference: KeyReference;
  /** The ways to read it, the one with the longest key first. */
  matches: Match[];
}

interface Tools {
  constants: Constants;
  usageOf(site: Site): Usage;
  hostObjectOf(runtime: Constant, usage: Usage): Constant | undefined;
  /**
   * Called with the start of each reference before its value is read, so that a failing function value has a position.
   */
  onVisit(start: number): void;
}

/** Matches a module's references and their aliases against the keys, and notes what the module may change. */
export function matchReferences(
  module: ModuleReferences,
  { constants, usageOf, hostObjectOf, onVisit }: Tools,
) {
  const references = [...module.references];
  const followed = new Set<readonly Site[]>();

  /** After `const env = process.env`, each read of `env` is a reference too. This adds them to the list. */
  function followAliases(runtime: Constant | undefined, usage: Usage, path: readonly string[]): void {
    if (!runtime || runtime.value || hostObjectOf(runtime, usage)) return;
    if (usage.kind === 'members') {
      for (const [name, inner] of usage.members)
        followAliases(constants.member(runtime, name), inner(), [...path, name]);
    } else if (
      usage.kind === 'alias' &&
      usage.isCertain &&
      runtime.path.length > 0 &&
      !followed.has(usage.reads)
    ) {
      followed.add(usage.reads);
      for (const site of usage.reads) references.push({ site, path });
    }
  }

  /**
   * Notes which members the module may change. This happens before anything is printed, because a read that stands
   * above a write may still run after it.
   */
  function noteChanges(match: Match): void {
    const resolved = resolveTypeof(match) ? undefined : resolveValue(match, constants);
    if (!resolved || !isStructure(resolved.constant.value)) return;
    const { constant, site, length, isBeforeWritten } = resolved;
    if (constant.value?.kind === 'array')
      constant.hasEscaped ||= !/^(?:truth|presence|identity)$/.test(usageOf(site).kind);
    else if (isBeforeWritten) (constant.written ??= new Set()).add(match.names[length]!);
    else constant.hasEscaped ||= mayCallMethod(constant, usageOf(site));
  }

  const withMethods = new Map<Constant, boolean>();
  /** Whether the code may call a method that uses `this`, and so may change any member of the object. */
  function mayCallMethod(object: Constant, usage: Usage): boolean {
    const isMethod = (name: string) => constants.usesThis(constants.member(object, name));
    if (usage.kind === 'members' && !usage.isOpen)
      return [...usage.members].some(([name, inner]) => isMethod(name) && inner().kind === 'call');
    if (usage.kind === 'alias' && !seesEveryMember(usage))
      return flattenAliases(usage).some((one) => mayCallMethod(object, one));
    if (!seesEveryMember(usage)) return false;
    if (!withMethods.has(object)) withMethods.set(object, constants.memberNames(object).some(isMethod));
    return withMethods.get(object)!;
  }

  const matched: MatchedReference[] = [];
  const writes: { key: Key; site: Site }[] = [];
  // `followAliases` appends to the list while this loop runs.
  for (const reference of references) {
    const { start } = reference.site.node;
    onVisit(start);
    const matches = matchChain(chainFrom(reference), module.layers.own);
    const { names, nodes, readLength, keyLength } = matches[0]!;
    const ignores = (key: Key) => module.ignores(key, matches[0]!, reference.isInTemplate === true);
    if (keyLength > 0 && ignores(nodes[keyLength - 1]!.key!)) continue;
    const written = readLength === 0 ? nodes[0]?.key : undefined;
    if (written && !ignores(written)) writes.push({ key: written, site: reference.site });
    noteChanges(matches[0]!);
    for (const match of matches) {
      const runtime = runtimeObjectOf(match, constants);
      if (runtime) followAliases(runtime, usageOf(match.sites.at(-1)!), names);
    }
    matched.push({ reference, matches });
  }
  matched.sort((a, b) => a.reference.site.node.start - b.reference.site.node.start);
  return { matched, writes };
}
