/**
 * A hook filter or a wrapper keeps `conditions` out of a module as it keeps the keys out. A user who only meant to save
 * time, as with `{ code: '__VERSION__' }`, would then ship every branch of the other modules. So the build says so.
 */
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { hasReached } from '../../../host/narrowing.js';
import { instanceOf, instancesIn, narrowsModules } from '../../../host/plugin-list.js';
import { readSource } from '../../../utils/files.js';
import { positionAt } from '../../../utils/position.js';
import type { Replacer } from '../../instance.js';
import { describeUnread } from './in-output.js';
import { droppedLines, type Reader } from './reader.js';

const FIX =
  "A hook filter or a wrapper around this plugin's `transform` has kept the file out, so let it in there";

const readByHelper = new WeakMap<Replacer, Set<string>>();

/** Returns the modules that our helper has read. A filter on `moduleType` or the code may let in others, once they are compiled. */
export function modulesReadEarly(replacer: Replacer): Set<string> {
  if (!readByHelper.has(replacer)) readByHelper.set(replacer, new Set());
  return readByHelper.get(replacer)!;
}

export function warnOfKeptOut(reader: Reader, build: Build<Replacer>, context: Context): void {
  const plugins = build.host.plugins();
  const isNarrowed = (one: Replacer) =>
    plugins.some((plugin) => instanceOf(plugin) === one && narrowsModules(plugin));
  if (!isNarrowed(build.instance)) return;

  // Two plugins may share the files between them.
  const withConditions = (instancesIn(plugins) as Replacer[]).filter(({ options }) => options.conditions);
  const isRead = (id: string) =>
    hasReached(build, context, id) ||
    withConditions.some((one) =>
      isNarrowed(one) ? modulesReadEarly(one).has(id) : one.filter.accepts({ id }),
    );

  for (const id of context?.getModuleIds?.() ?? []) {
    if (id.includes('?') || !reader.accepts({ id }) || isRead(id)) continue;
    const code = readSource(id) ?? '';
    const dropped = reader.tryFindDropped({ id, code });
    if (droppedLines(code, dropped).branches.length > 0)
      warn(context, describeUnread(FIX), positionAt(id, code, dropped[0]!.start));
  }
}
