import { isVirtual, readSource } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';
import type { Rule } from '../../options.js';
import { findAll, type Match } from '../../regexp.js';
import { findHidden } from './hidden.js';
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
  keepsQuery: boolean;
  /** Returns whether a hook filter or a wrapper has kept the module from `transform`. */
  wasTurnedAway(id: string): boolean;
  notesOf(id: string): ReplaceNote[];
  /** Returns the module's code after its last transform, if the bundler keeps that. */
  codeOf(id: string): string | undefined;
  /** Returns whether the module was made from a text that the rule has been through, as a `?raw` import is. */
  wasSearchedBefore(id: string, rule: Rule): boolean;
  /** Returns the matches inside values that have come back in this module from another. */
  movedTo(id: string, search: () => SearchedText | undefined): MatchInsideValue[];
  /** The modules whose constants the host may have copied into others. */
  inlinedFrom(): Iterable<string>;
}

/** What the module pass did with each module of one build. */
export interface History {
  isExcluded(id: string): boolean;
  wasTurnedAway(id: string): boolean;
  /** Whether the rule must not be replaced anywhere in the module. */
  isOffLimits(id: string, rule: Rule): boolean;
  matchesInsideValues(id: string): MatchInsideValue[];
  /** Returns the hidden matches of a module whose place in the chunk is known. */
  findHidden(module: ChunkModule): Match[];
  /** Returns the module after its last transform, with the matches in it, hidden ones included. */
  searchTransformed(id: string): SearchedText | undefined;
  /** The rules that must not be replaced somewhere in the module, with the number of matches of each. */
  guardedRules(module: Pick<ChunkModule, 'id' | 'code'>): Map<Rule, number>;
  /** Where the host inlines constants, a guarded match can turn up in a module that never held it. */
  mayBeInlined(rule: Rule): boolean;
}

export function createHistory({ filter, search, rules }: Replacer, modules: BuildModules): History {
  const { hadModulePass, keepsQuery, notesOf, codeOf, wasTurnedAway } = modules;
  const patterns = rules.filter((rule) => rule.filter);
  const isExcluded = (id: string) => filter.excludes({ id, keepsQuery });

  function matchesInsideValues(id: string): MatchInsideValue[] {
    const noted = notesOf(id).flatMap((note) => note.matchesInsideValues ?? []);
    const moved = modules.movedTo(id, () => searchTransformed(id));
    // A value that was inserted here also looks as if it had come back, and must not count twice.
    for (const { rule } of moved.length > 0 ? noted : []) {
      const twin = moved.findIndex((match) => match.rule === rule);
      if (twin !== -1) moved.splice(twin, 1);
    }
    return [...noted, ...moved];
  }

  function isOffLimits(id: string, rule: Rule): boolean {
    if (wasTurnedAway(id)) return true;
    if (isVirtual(id)) return false;
    if (isExcluded(id) || rule.filter?.excludes({ id, keepsQuery })) return true;
    return (
      hadModulePass &&
      (rule.filter?.accepts({ id, keepsQuery }) === false || modules.wasSearchedBefore(id, rule))
    );
  }

  function mayBeOffLimits(id: string): boolean {
    return (
      isExcluded(id) ||
      wasTurnedAway(id) ||
      id.includes('?') ||
      patterns.some((rule) => isOffLimits(id, rule))
    );
  }

  function guardedRules({ id, code }: Pick<ChunkModule, 'id' | 'code'>) {
    const notes = notesOf(id);
    const insideValues = new Set(matchesInsideValues(id).map((match) => match.rule));
    const counts = new Map<Rule, number>();
    if (insideValues.size === 0 && !mayBeOffLimits(id)) return counts;
    for (const index of [...insideValues, ...notes.flatMap((note) => note.excludedRules ?? [])]) {
      counts.set(rules[index]!, code === undefined ? Infinity : 0);
    }
    const text = code ?? codeOf(id) ?? (notes.length > 0 ? '' : readSource(id));
    for (const { rule } of findAll(search, text ?? '')) {
      if (insideValues.has(rule.index) || isOffLimits(id, rule))
        counts.set(rule, (counts.get(rule) ?? 0) + 1);
    }
    return counts;
  }

  function searchTransformed(id: string): SearchedText | undefined {
    const code = codeOf(id);
    return code === undefined
      ? undefined
      : { code, matches: [...findAll(search, code), ...findHidden(search, code)] };
  }

  let inlinedRules: Set<Rule> | undefined;
  function mayBeInlined(rule: Rule): boolean {
    const rulesOf = (id: string) => [...guardedRules({ id, code: undefined }).keys()];
    inlinedRules ??= new Set([...modules.inlinedFrom()].flatMap(rulesOf));
    return inlinedRules.has(rule);
  }

  return {
    findHidden: ({ code = '', start }) => findHidden(search, code, start),
    isExcluded,
    wasTurnedAway,
    matchesInsideValues,
    searchTransformed,
    isOffLimits,
    guardedRules,
    mayBeInlined,
  };
}
