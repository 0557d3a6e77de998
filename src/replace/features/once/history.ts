import { isVirtual, readSource } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';
import { appliesTo, type Rule } from '../patterns/options.js';
import type { MatchInsideValue, SearchedText } from './inside-values.js';
import type { ChunkModule } from './layout.js';

/** What the module pass tells the chunk pass about one module. */
export interface ReplaceNote {
  matchesInsideValues?: MatchInsideValue[];
  /** The rules that match in an excluded module, for hosts that do not keep its code. */
  excludedRules?: number[];
}

/** What the host knows about the modules of one build. */
export interface BuildModules {
  /** False for an output plugin. */
  hadModulePass: boolean;
  ignoresQuery: boolean;
  notesOf(id: string): ReplaceNote[];
  /** After the last transform, where the host keeps that. */
  codeOf(id: string): string | undefined;
  /** Whether the module was made from a text that the rule had been through already. */
  wasSearchedBefore(id: string, rule: Rule): boolean;
  /** The modules whose constants the host may have copied into others. */
  inlinedFrom(): Iterable<string>;
}

/** What the module pass did with each module of one build. */
export interface History {
  isExcluded(id: string): boolean;
  /** Whether the rule must not be replaced anywhere in the module. */
  isOffLimits(id: string, rule: Rule): boolean;
  matchesInsideValues(id: string): MatchInsideValue[];
  /** The module after its last transform, with the hits in it. */
  searchTransformed(id: string): SearchedText | undefined;
  /** The rules that must not be replaced somewhere in the module, with the number of matches of each. */
  guardedRules(module: Pick<ChunkModule, 'id' | 'code'>): Map<Rule, number>;
  /** Where the host inlines constants, a guarded match can turn up in a module that never held it. */
  mayBeInlined(rule: Rule): boolean;
}

export function createHistory({ filter, matcher, options }: Replacer, modules: BuildModules): History {
  const { hadModulePass, ignoresQuery, notesOf, codeOf } = modules;
  const patterns = options.rules.filter((rule) => rule.pattern?.filter);
  const isExcluded = (id: string) => filter.excludes(id, ignoresQuery);
  const matchesInsideValues = (id: string) => notesOf(id).flatMap((note) => note.matchesInsideValues ?? []);

  function isOffLimits(id: string, rule: Rule): boolean {
    if (isVirtual(id)) return false;
    if (isExcluded(id) || rule.pattern?.filter?.excludes(id, ignoresQuery)) return true;
    return hadModulePass && (!appliesTo(rule, id, ignoresQuery) || modules.wasSearchedBefore(id, rule));
  }

  function mayBeOffLimits(id: string): boolean {
    return isExcluded(id) || id.includes('?') || patterns.some((rule) => isOffLimits(id, rule));
  }

  function guardedRules({ id, code }: Pick<ChunkModule, 'id' | 'code'>) {
    const notes = notesOf(id);
    const insideValues = new Set(matchesInsideValues(id).map((match) => match.rule));
    const counts = new Map<Rule, number>();
    if (insideValues.size === 0 && !mayBeOffLimits(id)) return counts;
    for (const index of [...insideValues, ...notes.flatMap((note) => note.excludedRules ?? [])]) {
      counts.set(options.rules[index]!, code === undefined ? Infinity : 0);
    }
    const text = code ?? codeOf(id) ?? (notes.length > 0 ? '' : readSource(id));
    for (const { rule } of matcher.find(text ?? '')) {
      if (insideValues.has(rule.index) || isOffLimits(id, rule))
        counts.set(rule, (counts.get(rule) ?? 0) + 1);
    }
    return counts;
  }

  function searchTransformed(id: string): SearchedText | undefined {
    const code = codeOf(id);
    return code === undefined ? undefined : { code, hits: matcher.find(code) };
  }

  let inlinedRules: Set<Rule> | undefined;
  function mayBeInlined(rule: Rule): boolean {
    const rulesOf = (id: string) => [...guardedRules({ id, code: undefined }).keys()];
    inlinedRules ??= new Set([...modules.inlinedFrom()].flatMap(rulesOf));
    return inlinedRules.has(rule);
  }

  return { isExcluded, matchesInsideValues, searchTransformed, isOffLimits, guardedRules, mayBeInlined };
}
