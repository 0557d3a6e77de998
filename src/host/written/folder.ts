/** Tells the files of an output folder that have changed from those that were there before. */
import { type Dirent, lstatSync, readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix, sep } from 'node:path';

export interface Folder {
  /** Takes the folder as it is now for unchanged, apart from the files that were changed after the time `since`. */
  remember(since?: number): void;
  /** Returns the files that are new or changed since `remember`, by their paths inside the folder. */
  listChanged(): string[];
}

/** A file system's clock may lag behind `Date.now()` by this many milliseconds. */
const CLOCK_TICK = 16;

/** Returns a time that lies after every earlier change of a file, and before every later one. It blocks for a tick. */
export function markTime(): number {
  const time = Date.now() + 1;
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, CLOCK_TICK + 1);
  return time;
}

/** Returns a text that changes whenever the file does. `ctime` also shows a copy that has kept its source's date. */
export function stampOf(path: string, since = Infinity): string | undefined {
  try {
    const { ctimeMs, mtimeMs, size, ino } = lstatSync(path);
    return ctimeMs > since ? undefined : [ctimeMs, mtimeMs, size, ino].join();
  } catch {
    return undefined;
  }
}

function entriesOf(path: string): Dirent[] {
  try {
    return readdirSync(path, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** Links are left out, because what they lead to is not part of the output. */
function listFiles(root: string, isDeep: boolean, prefix = ''): string[] {
  return entriesOf(join(root, prefix)).flatMap((entry) => {
    const name = posix.join(prefix, entry.name);
    if (entry.isFile()) return name;
    const isOutput = isDeep && entry.isDirectory() && !/^(?:node_modules|\.git)$/.test(entry.name);
    return isOutput ? listFiles(root, isDeep, name) : [];
  });
}

/** `sources` are paths that belong to the project, such as its root and its entries. */
export function openFolder(path: string, sources: readonly string[]): Folder {
  // With an output such as `./bundle.js`, the folders beside it are the project's own, where an editor saves files.
  const isDeep = ![tmpdir(), ...sources].some((other) => join(other, sep).startsWith(join(path, sep)));
  let stamps = new Map<string, string | undefined>();
  return {
    remember(since) {
      stamps = new Map(listFiles(path, isDeep).map((name) => [name, stampOf(join(path, name), since)]));
    },
    listChanged: () =>
      listFiles(path, isDeep).filter((name) => stampOf(join(path, name)) !== stamps.get(name)),
  };
}
