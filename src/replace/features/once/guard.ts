import { groupBy, lowerBound } from '../../../utils/search.js';
import type { Rule } from '../../options.js';
import type { Match } from '../../regexp.js';
import type { History } from './history.js';
import { pickMatchesInsideValues } from './inside-values.js';
import type { ChunkModule } from './layout.js';
import { findReprinted } from './reprinted.js';

/** The matches in a chunk that must stay as they are because of one module. */
export interface Skip {
  id: string;
  matches: readonly Match[];
  /** We skip more matches than the module has, because we could not find the module in the chunk. */
  isTooWide?: boolean;
}

const byRule = (matches: readonly Match[]) => groupBy(matches, (match) => match.rule);

/** Returns the matches that must stay, of those inside a module whose place in the chunk is known. */
function guardedInside(
  history: History,
  code: string,
  module: ChunkModule,
  matches: readonly Match[],
): Match[] {
  const { id } = module;
  if (matches.length === 0) return [];
  const notedByRule = groupBy(history.matchesInsideValues(id), (match) => match.rule);
  let transformed: { code: string; matches: Map<Rule, Match[]> } | null | undefined;
  let hidden: Map<Rule, Match[]> | undefined;

  function beforeRendering(rule: Rule) {
    if (transformed === undefined) {
      const searched = history.searchTransformed(id);
      transformed = searched ? { code: searched.code, matches: byRule(searched.matches) } : null;
    }
    return transformed ? { code: transformed.code, matches: transformed.matches.get(rule) ?? [] } : undefined;
  }

  return [...byRule(matches)].flatMap(([rule, own]) => {
    if (history.isOffLimits(id, rule)) return own;
    const noted = notedByRule.get(rule.index) ?? [];
    if (noted.length === 0 && !history.mayBeInlined(rule)) return [];
    hidden ??= byRule(history.findHidden(module));
    const rendered = [...own, ...(hidden.get(rule) ?? [])].sort((a, b) => a.start - b.start);
    const before = beforeRendering(rule);
    const reprinted = new Set(before && findReprinted({ code, matches: rendered }, before));
    const others = rendered.filter((match) => !reprinted.has(match));
    const picked = new Set(pickMatchesInsideValues(noted, { code, matches: others }, before));
    return own.filter((match) => picked.has(match));
  });
}

/** A module that was not located may be anywhere that the others are not, so its keys stay in all such places. */
function guardUnlocated(
  history: History,
  modules: readonly ChunkModule[],
  matches: readonly Match[],
): Skip[] {
  if (matches.length === 0) return [];
  const accounted = new Map<Rule, { id: string; count: number }>();
  for (const module of modules) {
    for (const [rule, count] of history.guardedRules(module)) {
      const earlier = accounted.get(rule);
      const id = earlier && history.isExcluded(earlier.id) ? earlier.id : module.id;
      accounted.set(rule, { id, count: count + (earlier?.count ?? 0) });
    }
  }
  return [...byRule(matches)].flatMap(([rule, own]) => {
    const guard = accounted.get(rule);
    return guard ? { id: guard.id, matches: own, isTooWide: own.length > guard.count } : [];
  });
}

/** Returns the matches of a chunk that lie inside an inserted value, or in a module that is off limits. */
export function guardChunk(
  history: History,
  code: string,
  modules: readonly ChunkModule[],
  matches: readonly Match[],
): Skip[] {
  const starts = matches.map((match) => match.start);
  const unplaced = new Set(matches);
  const skips: Skip[] = [];

  for (const module of modules) {
    const { id, start, code: rendered = '' } = module;
    if (start === undefined) continue;
    const end = start + rendered.length;
    const first = lowerBound(starts, start);
    const inside = matches
      .slice(first, lowerBound(starts, end + 1))
      .filter((match) => match.start < end || match.end === end);
    for (const match of inside) unplaced.delete(match);
    // A block that opens in one module must not close in another.
    const straddling = [matches[first - 1], inside.at(-1)]
      .filter(
        (match): match is Match => match !== undefined && match.end > (match.start < start ? start : end),
      )
      .filter(({ rule }) => rule.kind === 'RegExp pattern' || history.isOffLimits(id, rule));
    skips.push({ id, matches: [...straddling, ...guardedInside(history, code, module, inside)] });
  }

  const unlocated = modules.filter(({ start }) => start === undefined);
  return skips
    .concat(guardUnlocated(history, unlocated, [...unplaced]))
    .filter((skip) => skip.matches.length > 0);
}
