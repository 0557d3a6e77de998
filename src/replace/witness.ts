import type { ChunkModule } from '../hosts/chunk-layout.js';
import { type Context, isRolldown, isVite } from '../hosts/context.js';
import { isVirtual, readSource } from '../hosts/ids.js';
import type { ModuleNotes } from '../hosts/notes.js';
import { isRawImport, isWorkerWrapper, markupFileOf } from '../hosts/vite/requests.js';
import type { Sighting } from './echoes.js';
import type { Rule } from './rules.js';
import { appliesTo, ignoresQuery, type ModuleNote, type Replacer } from './substitution.js';

export type Witness = ReturnType<typeof createWitness>;

interface WitnessSources {
  replacer: Replacer;
  notes: ModuleNotes<ModuleNote>;
  context: Context;
  hadModulePass: boolean;
}

/** Answers what the module pass did with each module of one build. */
export function createWitness({ replacer, notes, context, hadModulePass }: WitnessSources) {
  const { filter, matcher, echoesInMarkup, options } = replacer;
  const anyQuery = ignoresQuery(context);
  const patterns = options.rules.filter((rule) => rule.pattern?.filter);
  const isExcluded = (id: string) => filter.excludes(id, anyQuery);
  const echoesIn = (id: string) => notes.read(context, id)?.echoes ?? [];
  const transformedCode = (id: string) => context?.getModuleInfo?.(id)?.code ?? undefined;

  /** Whether the whole module is off limits to the rule. */
  function bars(id: string, rule: Rule): boolean {
    if (isVirtual(id)) return false;
    if (isExcluded(id) || rule.pattern?.filter?.excludes(id, anyQuery)) return true;
    if (!hadModulePass) return false;
    if (!appliesTo(rule, id, anyQuery)) return true;
    if (!isVite(context)) return false;
    // These are string literals whose text has had its own pass.
    if (isRawImport(id) || isWorkerWrapper(id)) return true;
    return echoesInMarkup.get(markupFileOf(id) ?? '')?.has(rule.index) ?? false;
  }

  function mayBar(id: string): boolean {
    return isExcluded(id) || (isVite(context) && id.includes('?')) || patterns.some((rule) => bars(id, rule));
  }

  /** The rules that must not be replaced somewhere in the module, with the number of matches of each. */
  function guardedRules({ id, code }: Pick<ChunkModule, 'id' | 'code'>) {
    const note = notes.read(context, id);
    const echoing = new Set(note?.echoes?.map((echo) => echo.rule));
    const counts = new Map<Rule, number>();
    if (echoing.size === 0 && !mayBar(id)) return counts;
    for (const index of [...echoing, ...(note?.passedOver ?? [])]) {
      counts.set(options.rules[index]!, code === undefined ? Infinity : 0);
    }
    const text = code ?? transformedCode(id) ?? (note ? '' : readSource(id));
    for (const { rule } of matcher.find(text ?? '')) {
      if (echoing.has(rule.index) || bars(id, rule)) counts.set(rule, (counts.get(rule) ?? 0) + 1);
    }
    return counts;
  }

  /** The module after its last transform, where the host keeps it. */
  function searchTransformed(id: string): Sighting | undefined {
    const code = transformedCode(id);
    return code === undefined ? undefined : { code, hits: matcher.find(code) };
  }

  let guardedInBuild: Set<Rule> | undefined;
  /** Rolldown inlines constants, so a guarded match can turn up in a module that never held it. */
  function mayBeInlined(rule: Rule): boolean {
    if (!isRolldown(context)) return false;
    const rulesOf = (id: string) => [...guardedRules({ id, code: undefined }).keys()];
    guardedInBuild ??= new Set([...context!.getModuleIds!()].flatMap(rulesOf));
    return guardedInBuild.has(rule);
  }

  return { isExcluded, echoesIn, searchTransformed, bars, guardedRules, mayBeInlined };
}
