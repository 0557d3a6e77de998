/**
 * A hook filter or a wrapper keeps `conditions` out of a module as it keeps the keys out. A user who only meant to save
 * time, as with `{ code: '__VERSION__' }`, would then ship every branch of the other modules. So the build says so.
 */
import { posix } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { hasReached } from '../../../host/narrowing.js';
import { hasModuleMeta } from '../../../host/notes.js';
import { instancesIn, isNarrowedIn } from '../../../host/plugin-list.js';
import { readSource } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';
import { isUrlOfFile } from './compiled-first.js';
import { describeUnread } from './in-output.js';
import { isPage } from './never-read.js';
import { preprocessedFiles } from './preprocess.js';
import { findBranch, type Reader } from './reader.js';
import { createLossNotes } from './source-maps.js';

const FIX =
  "A hook filter or a wrapper around this plugin's `transform` has kept the file out, so let it in there";

/** Returns the files that it has warned about. */
export function warnOfKeptOut(reader: Reader, build: Build<Replacer>, context: Context): string[] {
  const { instance, host } = build;
  const plugins = host.plugins();
  if (!isNarrowedIn(plugins, instance) || !hasModuleMeta(context)) return [];

  // Two plugins may share the files between them.
  const withConditions = (instancesIn(plugins) as Replacer[]).filter(({ options }) => options.conditions);
  const notes = withConditions.map((one) => createLossNotes({ instance: one, host }));
  const isRead = (id: string) =>
    hasReached(build, context, id) ||
    notes.some(({ read }) => read(context, id).length > 0) ||
    withConditions.some((one) => preprocessedFiles(one).has(normalizePath(id))) ||
    (isPage(id) && instance.isAsset(posix.relative(host.root, id)));

  const warned: string[] = [];
  for (const id of context?.getModuleIds?.() ?? []) {
    if (id.includes('?') || !reader.accepts({ id }) || isRead(id)) continue;
    const position = findBranch(reader, { id, code: readSource(id) ?? '' });
    if (!position) continue;
    // An external module has no code in this build.
    const built = context?.getModuleInfo?.(id)?.code;
    if (typeof built !== 'string' || isUrlOfFile({ id, code: built })) continue;
    warn(context, describeUnread(FIX), position);
    warned.push(normalizePath(id));
  }
  return warned;
}
