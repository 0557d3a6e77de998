/**
 * This folder turns the references that `find/` has matched into edits. Start at `planEdits`, below.
 *
 * `substitute.ts` chooses what takes the place of one reference, `printer.ts` prints a value, and `objects.ts` keeps
 * the module's one copy of each object. `punctuation.ts` and `places.ts` fit the result into the code around it.
 */
import type { Changes, UndefinedPlace } from '../../host/changes.js';
import type { Edit } from '../../utils/edits.js';
import type { Site } from '../../syntax/walk.js';
import { matchReferences, type ModuleReferences } from '../find/matching.js';
import { findUndefinedReads } from '../find/undefined-reads.js';
import { createUsageFinder } from '../find/usage.js';
import { type Constant, type Constants, createConstants } from '../keys/constants.js';
import type { Key } from '../keys/table.js';
import type { Value } from '../keys/value.js';
import { editsForDeadImports } from './dead-imports.js';
import type { PrintSettings } from './objects.js';
import { accessor } from './printed.js';
import { createPrinter, type Destination, type Printer } from './printer.js';
import { createSubstituter } from './substitute.js';

/** A module with everything that is needed to plan its edits. */
export interface ParsedModule extends PrintSettings, ModuleReferences {
  id: string;
  resolvesDeadImports?: boolean | undefined;
  /** Returns the edits for a JSX factory that is a key. They share the module's printer, and so its objects. */
  editPragmas?(constants: Constants, printer: Printer, to: Destination): Edit[];
}

export interface Plan extends Omit<Changes, 'isLive'> {
  /** The places that need an object with every member. */
  wholes: { key: Key; start: number; constant: Constant }[];
  /** The places that write to an identifier key in vain. There are none where a test may override a key. */
  writes: { key: Key; site: Site }[];
  /** The globals that printed values read, such as `['process', 'env', 'A']`, each with the first use of its key. */
  readsInValues: { key: Key; start: number; path: readonly string[] }[];
  constants: Constants;
  /** Finds the places that `onUndefined` reports. No work is done for it until it is called. */
  findUndefined(): UndefinedPlace[];
}

/** An insertion comes before a replacement that starts at the same offset. */
const byPosition = (a: Edit, b: Edit) => a.start - b.start || a.end - b.end;

/** Works out the edits for one module. `valueOf` is told where the key is used, for the position of its errors. */
export function planEdits(module: ParsedModule, valueOf: (key: Key, offset: number) => Value): Plan {
  const { id, globals, layers, parse } = module;
  let offset = 0;
  const constants = createConstants(layers, (key) => valueOf(key, offset), parse);
  const printer = createPrinter(module, constants);
  const usageOf = createUsageFinder(globals);
  const { matched, writes } = matchReferences(module, {
    constants,
    usageOf,
    hostObjectOf: printer.hostObjectOf,
    onVisit: (start) => (offset = start),
  });

  const { editsFor, findReplacement } = createSubstituter(module, {
    constants,
    printer,
    usageOf,
    valueOf: (key) => valueOf(key, offset),
  });

  const plan: Plan = {
    edits: [],
    uses: [],
    wholes: [],
    writes: module.findOverride ? [] : writes,
    readsInValues: [],
    constants,
    findUndefined: () =>
      findUndefinedReads({ id, globals, constants, matched, findReplacement, wholes: plan.wholes }),
  };

  const destinationAt = (scope: Site['scope'], start?: number): Destination => ({
    start,
    scope,
    keys: new Set(),
    wholes: new Set(),
  });
  const destinations = matched.map(({ reference, matches }) => {
    const start = (offset = reference.site.node.start);
    const to = destinationAt(reference.site.scope, start);
    const edits = editsFor(reference, matches, to);
    const [key] = to.keys;
    if (key && edits[0]) edits[0].name = key.label;
    for (const edit of edits) plan.edits.push(edit);
    return { start, to };
  });
  const forPragmas = destinationAt(globals.programScope);
  plan.edits.push(...(module.editPragmas?.(constants, printer, forPragmas) ?? []));
  // A test may assign to a key to override it. No such global exists, so a bare assignment would throw.
  for (const { key, site } of writes.filter((write) => module.findOverride?.(write.key.path))) {
    const { start, end } = site.node;
    if (site.parent!.node.type === 'AssignmentExpression' && site.node.type === 'Identifier')
      plan.edits.push({ start, end, text: `globalThis${accessor(key.label)}` });
  }
  if (module.resolvesDeadImports)
    plan.edits = plan.edits.concat(editsForDeadImports(module, plan.edits.sort(byPosition), findReplacement));
  plan.edits = plan.edits.concat(printer.editsForDeclarations()).sort(byPosition);

  const firstUses = new Map<Key, number>();
  for (const { start, to } of [{ start: 0, to: forPragmas }, ...destinations]) {
    const wholes = [...to.wholes].map((constant) => ({
      key: constant.key ?? [...to.keys][0]!,
      start,
      constant,
    }));
    plan.wholes.push(...wholes);
    for (const key of to.keys) {
      plan.uses.push({ key, start, isWhole: wholes.some((whole) => whole.key === key) });
      if (!firstUses.has(key)) firstUses.set(key, start);
    }
  }
  plan.readsInValues = [...firstUses].flatMap(([key, start]) =>
    [...(printer.expressions.get(key) ?? [])].flatMap(({ paths }) =>
      paths.map((path) => ({ key, start, path })),
    ),
  );
  return plan;
}
