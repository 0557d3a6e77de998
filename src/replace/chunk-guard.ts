import { layOutChunk } from '../hosts/chunk-layout.js';
import { type Chunk, isRolldown, type OutputOptions } from '../hosts/context.js';
import { lowerBound } from '../text/search.js';
import { pickEchoes } from './echoes.js';
import { isRegExpRule } from './matcher.js';
import type { Rule } from './rules.js';
import type { Hit } from './search.js';
import { createWitness, type WitnessSources } from './witness.js';

export interface GuardResult {
  hits: Hit[];
  /** A key that stays because `exclude` names its module. */
  excluded?: { key: string; id: string };
  /** A key that stays in more places than its module accounts for, because that module was not located. */
  overskipped?: { key: string; id: string };
}

function groupByRule(hits: readonly Hit[]): Map<Rule, Hit[]> {
  const groups = new Map<Rule, Hit[]>();
  for (const hit of hits) (groups.get(hit.rule) ?? groups.set(hit.rule, []).get(hit.rule)!).push(hit);
  return groups;
}

/** Drops the hits of a chunk that lie inside an inserted value, or in a module that is off limits. */
export function guardChunk(
  request: WitnessSources,
  code: string,
  chunk: Chunk,
  output: OutputOptions | undefined,
  hits: Hit[],
): GuardResult {
  const { context, replacer } = request;
  const witness = createWitness(request);
  const starts = hits.map((hit) => hit.start);
  const skipped = new Set<Hit>();
  const placed = new Set<Hit>();
  const result: GuardResult = { hits };

  function skip(some: readonly Hit[], id: string) {
    for (const hit of some) skipped.add(hit);
    if (some[0] && witness.isExcluded(id)) result.excluded ??= { key: some[0].rule.label, id };
  }

  let guardedInBuild: Set<Rule> | undefined;
  /** Rolldown inlines constants, so a guarded match can turn up in a module that never held it. */
  function mayBeInlined(rule: Rule): boolean {
    if (!isRolldown(context)) return false;
    guardedInBuild ??= new Set(
      [...context!.getModuleIds!()].flatMap((id) => [
        ...witness.guardedRules({ id, code: undefined }).keys(),
      ]),
    );
    return guardedInBuild.has(rule);
  }

  function guardLocated(id: string, start: number, end: number) {
    const first = lowerBound(starts, start);
    const inside = hits
      .slice(first, lowerBound(starts, end + 1))
      .filter((hit) => hit.start < end || hit.end === end);
    // A block that opens in one module must not close in another.
    const straddling = [hits[first - 1], inside.at(-1)].filter(
      (hit): hit is Hit => hit !== undefined && hit.end > (hit.start < start ? start : end),
    );
    skip(
      straddling.filter((hit) => isRegExpRule(hit.rule) || witness.bars(id, hit.rule)),
      id,
    );
    if (inside.length === 0) return;

    for (const hit of inside) placed.add(hit);
    const allEchoes = witness.echoesIn(id);
    let transformed: { code: string; groups: Map<Rule, Hit[]> } | undefined;
    for (const [rule, own] of groupByRule(inside)) {
      const echoes = allEchoes.filter((echo) => echo.rule === rule.index);
      if (witness.bars(id, rule)) skip(own, id);
      else if (echoes.length > 0 || mayBeInlined(rule)) {
        const text = transformed?.code ?? witness.transformedCode(id);
        if (text !== undefined)
          transformed ??= { code: text, groups: groupByRule(replacer.matcher.find(text)) };
        const before = transformed && { code: transformed.code, hits: transformed.groups.get(rule) ?? [] };
        skip(pickEchoes(echoes, { code, hits: own }, before), id);
      }
    }
  }

  const modules = layOutChunk(code, chunk, output);
  for (const { id, start, code: rendered } of modules) {
    if (start !== undefined) guardLocated(id, start, start + rendered!.length);
  }

  // A module that was not located may be anywhere that the others are not.
  const unplaced = groupByRule(hits.filter((hit) => !placed.has(hit)));
  const accounted = new Map<Rule, { id: string; count: number }>();
  for (const module of unplaced.size > 0 ? modules : []) {
    if (module.start !== undefined) continue;
    for (const [rule, count] of witness.guardedRules(module)) {
      const earlier = accounted.get(rule);
      const id = earlier && witness.isExcluded(earlier.id) ? earlier.id : module.id;
      accounted.set(rule, { id, count: count + (earlier?.count ?? 0) });
    }
  }
  for (const [rule, { id, count }] of accounted) {
    const own = unplaced.get(rule) ?? [];
    skip(own, id);
    if (own.length > count) result.overskipped ??= { key: rule.label, id };
  }

  return { ...result, hits: hits.filter((hit) => !skipped.has(hit)) };
}
