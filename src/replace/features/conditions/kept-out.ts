/**
 * A hook filter or a wrapper keeps `conditions` out of a module as it keeps the keys out. A user who only meant to save
 * time, as with `{ code: '__VERSION__' }`, would then ship every branch of the other modules. So the build says so.
 */
import { normalizePath } from '@rollup/pluginutils';
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { hasReached } from '../../../host/narrowing.js';
import { hasModuleMeta } from '../../../host/notes.js';
import { instancesIn, isNarrowedIn } from '../../../host/plugin-list.js';
import { readSource, withoutQuery } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';
import { MAY_HOLD_DIRECTIVE } from './candidates.js';
import { holdsMost, isUrlOfFile, wordsOf } from './compiled-first.js';
import { describeUnread } from './in-output.js';
import { isStylesheet } from './never-read.js';
import { preprocessedFiles } from './preprocess.js';
import { findBranch, type File, type Reader } from './reader.js';
import { createLossNotes } from './source-maps.js';

const FIX =
  "A hook filter or a wrapper around this plugin's `transform` has kept the file out, so let it in there";

/** Returns whether the file's text went into the build through this module, and not only its URL or a wrapper. */
function isMadeFrom(onDisk: string, module: File): boolean {
  // The bundler has taken the rules out of a stylesheet's module by now.
  if (isStylesheet(withoutQuery(module.id))) return true;
  if (isUrlOfFile(module)) return false;
  return !module.id.includes('?') || holdsMost(wordsOf(module.code), [...wordsOf(onDisk)]);
}

/** Returns the files that it has warned about. */
export function warnOfKeptOut(reader: Reader, build: Build<Replacer>, context: Context): string[] {
  const { instance, host } = build;
  const plugins = host.plugins();
  if (!isNarrowedIn(plugins, instance) || !hasModuleMeta(context)) return [];

  // Two plugins may share the files between them.
  const withConditions = (instancesIn(plugins) as Replacer[]).filter(({ options }) => options.conditions);
  const notes = withConditions.map((one) => createLossNotes({ instance: one, host }));
  const isRead = (id: string) =>
    hasReached(build, context, id) || notes.some(({ read }) => read(context, id).length > 0);

  const warned = new Set<string>();
  for (const id of context?.getModuleIds?.() ?? []) {
    const path = normalizePath(withoutQuery(id));
    if (warned.has(path) || !reader.accepts({ id }) || isRead(id)) continue;
    const onDisk = readSource(id) ?? '';
    const position = findBranch(reader, { id, code: onDisk });
    // An external module has no code in this build.
    const code = position && context?.getModuleInfo?.(id)?.code;
    if (typeof code !== 'string' || !isMadeFrom(onDisk, { id, code })) continue;
    // A directive that is still there shows that the tool which called `api.preprocess` did not load the module.
    const isPreprocessed = withConditions.some((one) => preprocessedFiles(one).has(path));
    if (isPreprocessed && !MAY_HOLD_DIRECTIVE.test(code)) continue;
    warn(context, describeUnread(FIX), position);
    warned.add(path);
  }
  return [...warned];
}
