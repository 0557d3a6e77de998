/**
 * An output folder may also hold sources, as with `file: 'public/bundle.js'` beside `public/index.html`. When an editor
 * saves one during a build, that looks just like a plugin's write. But our own results hold no key. So we take a file
 * that held one before the build for a source:
 *
 * - in a rebuild, unless the watcher's builds have written it;
 * - in a folder that holds the project, unless the options give its very name.
 */
import { lstatSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readTextFile } from '../../utils/encoding.js';
import { entriesOf, isFile } from '../../utils/files.js';
import type { Instance } from '../instance.js';
import type { Folder } from './folder.js';
import type { Reader } from './reader.js';
import { wasRewritten } from './rewrite.js';

/** What one reader knows from earlier builds. Outside watch mode, each build starts with an empty one. */
export interface History {
  folders: Set<string>;
  /** The stamps that the files of those builds were left with. */
  written: Map<string, string | undefined>;
  sources: Set<string>;
  /** The folders that the last build got as far as looking at. Of any other, we do not know what it has written. */
  looked: Set<string>;
  hasSucceeded: boolean;
}

/** Rollup's watcher makes the list of plugins anew for each rebuild, so only the instance lasts as long as it does. */
const historiesOfWatchers = new WeakMap<Instance, Record<string, History>>();

export function historyOf(instance: Instance, { name }: Reader, isWatched: boolean): History {
  const histories = (isWatched && historiesOfWatchers.get(instance)) || {};
  if (isWatched) historiesOfWatchers.set(instance, histories);
  return (histories[name] ??= {
    folders: new Set(),
    written: new Map(),
    sources: new Set(),
    looked: new Set(),
    hasSucceeded: false,
  });
}

/** The moment at which a build began, for a folder that the bundler names only later. */
export interface Start {
  time: number;
  /** The wanted files beside the entries and in the root, and whether each held a key. A save may hide even their age. */
  projectFiles: ReadonlyMap<string, boolean>;
}

/** Each build would pay for reading such a file, so it counts as a source unread. */
const isLarge = (path: string) => (lstatSync(path, { throwIfNoEntry: false })?.size ?? 0) > 1_000_000;

export function readProjectFiles(
  [root, ...entries]: readonly string[],
  reader: Reader,
): Start['projectFiles'] {
  const files = new Map<string, boolean>();
  for (const folder of reader.holdsKey ? new Set([root!, ...entries.map((entry) => dirname(entry))]) : []) {
    for (const { name } of entriesOf(folder)) {
      const path = join(folder, name);
      if (reader.wants(name, path)) files.set(path, isLarge(path) || reader.holdsKey!(readTextFile(path)));
    }
  }
  return files;
}

/** Notes the folder's sources, and returns the old texts that the reader needs. Pass `start` if the build has begun. */
export function noteOldFiles(
  folder: Folder,
  reader: Reader,
  history: History,
  start?: Start,
): Map<string, string> {
  const oldTexts = new Map<string, string>();
  const needsOldTexts = reader.needsOldTexts?.();
  const isRebuild = history.looked.delete(folder.path);
  for (const path of history.sources) if (!isFile(path)) history.sources.delete(path);

  for (const [fileName, stamp] of folder.remember(start?.time)) {
    const path = join(folder.path, fileName);
    const isOurs = wasRewritten(path) || (stamp !== undefined && history.written.get(path) === stamp);
    const mayBeSource =
      reader.holdsKey && !isOurs && (isRebuild || (folder.holdsProject && !reader.names.includes(fileName)));
    if (!(mayBeSource || needsOldTexts) || !reader.wants(fileName, path)) continue;
    if (stamp !== undefined) {
      const text = readTextFile(path);
      if (needsOldTexts) oldTexts.set(path, text);
      if (mayBeSource && reader.holdsKey!(text)) history.sources.add(path);
    } else if (mayBeSource && start) {
      // It is too late to read what the file held. Unless we did at the start, it is enough that it was there.
      const born = lstatSync(path, { throwIfNoEntry: false })?.birthtimeMs ?? Infinity;
      if (start.projectFiles.get(path) ?? born < start.time) history.sources.add(path);
    }
  }
  return oldTexts;
}
