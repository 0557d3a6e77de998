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
import { isFile } from '../../utils/files.js';
import type { Instance } from '../instance.js';
import { entriesOf, type Folder } from './folder.js';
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

export function historyOf(instance: Instance, { position }: Reader, isWatched: boolean): History {
  const histories = (isWatched && historiesOfWatchers.get(instance)) || {};
  if (isWatched) historiesOfWatchers.set(instance, histories);
  return (histories[position] ??= {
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
  /** The files beside the entries and in the root. Some editors save by making a new file, which hides its age. */
  projectFiles: ReadonlySet<string>;
}

export function listProjectFiles([root, ...entries]: readonly string[]): Set<string> {
  const folders = [...new Set([root!, ...entries.map((entry) => dirname(entry))])];
  return new Set(folders.flatMap((folder) => entriesOf(folder).map(({ name }) => join(folder, name))));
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
    const mayBeSource = !isOurs && (isRebuild || (folder.holdsProject && !reader.names.includes(fileName)));
    if (!(mayBeSource || needsOldTexts) || !reader.wants(fileName, path)) continue;
    if (stamp !== undefined) {
      const text = readTextFile(path);
      if (needsOldTexts) oldTexts.set(path, text);
      if (mayBeSource && reader.holdsKey(text)) history.sources.add(path);
    } else if (mayBeSource && start) {
      // It is too late to read what the file held, so it is enough that it was there.
      const born = lstatSync(path, { throwIfNoEntry: false })?.birthtimeMs ?? Infinity;
      if (born < start.time || start.projectFiles.has(path)) history.sources.add(path);
    }
  }
  return oldTexts;
}
