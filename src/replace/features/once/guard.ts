import { groupBy, lowerBound } from '../../../utils/search.js';
import { isRegExpRule, type Rule } from '../patterns/options.js';
import type { Hit } from '../../regexp.js';
import type { History } from './history.js';
import { pickHitsInsideValues } from './inside-values.js';
import type { ChunkModule } from './layout.js';

/** Hits to leave as they are, for the sake of one module. */
export interface Skip {
  id: string;
  hits: readonly Hit[];
  /** There are more than the module accounts for, because it was not located. */
  isTooWide?: boolean;
}

const byRule = (hits: readonly Hit[]) => groupBy(hits, (hit) => hit.rule);

/** Which of the hits inside a located module must stay. */
function guardedInside(history: History, code: string, id: string, hits: readonly Hit[]): Hit[] {
  if (hits.length === 0) return [];
  const notedByRule = groupBy(history.matchesInsideValues(id), (match) => match.rule);
  let transformed: { code: string; hits: Map<Rule, Hit[]> } | null | undefined;

  function beforeRendering(rule: Rule) {
    if (transformed === undefined) {
      const searched = history.searchTransformed(id);
      transformed = searched ? { code: searched.code, hits: byRule(searched.hits) } : null;
    }
    return transformed ? { code: transformed.code, hits: transformed.hits.get(rule) ?? [] } : undefined;
  }

  return [...byRule(hits)].flatMap(([rule, own]) => {
    if (history.isOffLimits(id, rule)) return own;
    const noted = notedByRule.get(rule.index) ?? [];
    if (noted.length === 0 && !history.mayBeInlined(rule)) return [];
    return pickHitsInsideValues(noted, { code, hits: own }, beforeRendering(rule));
  });
}

/** A module that was not located may be anywhere that the others are not, so its keys stay in all such places. */
function guardUnlocated(history: History, modules: readonly ChunkModule[], hits: readonly Hit[]): Skip[] {
  if (hits.length === 0) return [];
  const accounted = new Map<Rule, { id: string; count: number }>();
  for (const module of modules) {
    for (const [rule, count] of history.guardedRules(module)) {
      const earlier = accounted.get(rule);
      const id = earlier && history.isExcluded(earlier.id) ? earlier.id : module.id;
      accounted.set(rule, { id, count: count + (earlier?.count ?? 0) });
    }
  }
  return [...byRule(hits)].flatMap(([rule, own]) => {
    const guard = accounted.get(rule);
    return guard ? { id: guard.id, hits: own, isTooWide: own.length > guard.count } : [];
  });
}

/** The hits of a chunk that lie inside an inserted value, or in a module that is off limits. */
export function guardChunk(
  history: History,
  code: string,
  modules: readonly ChunkModule[],
  hits: readonly Hit[],
): Skip[] {
  const starts = hits.map((hit) => hit.start);
  const unplaced = new Set(hits);
  const skips: Skip[] = [];

  for (const { id, start, code: rendered = '' } of modules) {
    if (start === undefined) continue;
    const end = start + rendered.length;
    const first = lowerBound(starts, start);
    const inside = hits
      .slice(first, lowerBound(starts, end + 1))
      .filter((hit) => hit.start < end || hit.end === end);
    for (const hit of inside) unplaced.delete(hit);
    // A block that opens in one module must not close in another.
    const straddling = [hits[first - 1], inside.at(-1)]
      .filter((hit): hit is Hit => hit !== undefined && hit.end > (hit.start < start ? start : end))
      .filter(({ rule }) => isRegExpRule(rule) || history.isOffLimits(id, rule));
    skips.push({ id, hits: [...straddling, ...guardedInside(history, code, id, inside)] });
  }

  const unlocated = modules.filter(({ start }) => start === undefined);
  return skips
    .concat(guardUnlocated(history, unlocated, [...unplaced]))
    .filter((skip) => skip.hits.length > 0);
}
