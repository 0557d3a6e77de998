/** Tells the files of an output folder that have changed from those that were there before. */
import { lstatSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, posix, resolve, sep } from 'node:path';
import type { OutputOptions } from 'rollup';
import { entriesOf } from '../../utils/files.js';

export interface Folder {
  path: string;
  /** The project or an entry lies in this folder, as with the output `./bundle.js`. An editor may save files here. */
  holdsProject: boolean;
  /** Takes the files for unchanged, apart from those changed at or after the time `since`. Returns their stamps by name. */
  remember(since?: number): ReadonlyMap<string, string | undefined>;
  /** Returns the files that are new or changed since `remember`, by their paths inside the folder. */
  listChanged(): string[];
}

/** Returns a text that changes whenever the file does. `ctime` also shows a copy that has kept its source's date. */
export function stampOf(path: string, since = Infinity): string | undefined {
  try {
    const { ctimeMs, mtimeMs, size, ino } = lstatSync(path);
    return ctimeMs >= since ? undefined : [ctimeMs, mtimeMs, size, ino].join();
  } catch {
    return undefined;
  }
}

export function folderOf({ dir, file }: Pick<OutputOptions, 'dir' | 'file'>): string {
  return resolve(dir ?? dirname(file ?? ''));
}

export const isWithin = (path: string, folder: string) => join(path, sep).startsWith(join(folder, sep));

/** Links are left out, because what they lead to is not part of the output. */
function listFiles(root: string, isDeep: boolean, prefix = ''): string[] {
  return entriesOf(join(root, prefix)).flatMap((entry) => {
    const name = posix.join(prefix, entry.name);
    if (entry.isFile()) return name;
    const isOutput = isDeep && entry.isDirectory() && !/^(?:node_modules|\.git)$/.test(entry.name);
    return isOutput ? listFiles(root, isDeep, name) : [];
  });
}

/** `projectPaths` are the project's root and its entries. */
export function openFolder(path: string, projectPaths: readonly string[]): Folder {
  const holdsProject = [tmpdir(), ...projectPaths].some((other) => isWithin(other, path));
  const list = () => listFiles(path, !holdsProject);
  let stamps = new Map<string, string | undefined>();
  return {
    path,
    holdsProject,
    remember: (since) => (stamps = new Map(list().map((name) => [name, stampOf(join(path, name), since)]))),
    listChanged: () => list().filter((name) => stampOf(join(path, name)) !== stamps.get(name)),
  };
}
