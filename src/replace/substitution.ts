import type { Pass } from '../checks/ledger.js';
import type { Edit } from '../edit/edit.js';
import { type Context, isVite, warn } from '../hosts/context.js';
import type { FileFilter } from '../hosts/filter.js';
import type { MaybePromise } from '../promise.js';
import { positionAt } from '../text/position.js';
import { isAssigned } from './assignment.js';
import type { Echo } from './echoes.js';
import { isRegExpRule, type Matcher } from './matcher.js';
import type { ResolvedOptions } from './options.js';
import type { Rule } from './rules.js';
import type { Hit } from './search.js';
import { toEdits } from './values.js';

/** The compiled options, which every pass of one plugin shares. */
export interface Replacer {
  options: ResolvedOptions;
  matcher: Matcher;
  filter: FileFilter;
  /** Vite cuts scripts and styles out of HTML and components. By such a file, the rules that echo in it. */
  echoesInMarkup: Map<string, ReadonlySet<number>>;
}

/** What the module pass tells the chunk pass. */
export interface ModuleNote {
  echoes?: Echo[];
  /** The rules that match in a module that was filtered out, for hosts that do not keep its code. */
  passedOver?: number[];
}

/** In plain Rollup a query is part of the id, as it is for @rollup/plugin-replace. */
export function ignoresQuery(context: Context): boolean {
  return context?.meta === undefined || isVite(context);
}

export function appliesTo(rule: Rule, id: string, anyQuery: boolean): boolean {
  return rule.pattern?.filter?.accepts(id, anyQuery) ?? true;
}

/** Evaluates the hits' values, and warns about the first that lands on an assignment unasked. */
export function substitute(
  { options }: Replacer,
  context: Context,
  code: string,
  hits: readonly Hit[],
  idAt: (offset: number) => string,
): MaybePromise<Edit[]> {
  const assigned =
    options.preventAssignment === undefined &&
    hits.find(({ rule, start, end }) => !isRegExpRule(rule) && isAssigned(code, start, end));
  if (assigned) {
    warn(
      context,
      `"${assigned.rule.label}" is assigned to or declared here, and was replaced all the same. Set \`preventAssignment: true\` to skip such places, or \`false\` to keep replacing them.`,
      positionAt(idAt(assigned.start), code, assigned.start),
    );
  }
  return toEdits(code, hits, idAt);
}

export function toPass(code: string, hits: readonly Hit[], edits: readonly Edit[]): Pass {
  return {
    code,
    matches: hits.map(({ rule, start }) => ({ key: rule.index, start })),
    inserted: edits.map((edit) => edit.text),
  };
}
