/** The output folders of one build, and which of the files that change in them are that build's to read. */
import { readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { NormalizedOutputOptions } from 'rollup';
import { readTextFile } from '../../utils/encoding.js';
import { isFile } from '../../utils/files.js';
import { displayPath } from '../../utils/position.js';
import { type Context, warn } from '../context.js';
import type { Build } from '../features.js';
import { instanceKey } from '../plugin-list.js';
import { type Folder, isWithin, openFolder, stampOf } from './folder.js';
import { openJournal } from './journal.js';
import type { Reader, WrittenFile } from './reader.js';
import { type Rewrite, rewriteAll } from './rewrite.js';
import { type History, noteOldFiles, type Start } from './sources.js';
import { listWhenWritten } from './unfinished.js';

/** How many milliseconds we wait for writes. A process that was still busy after that may never rest, so then we wait less. */
const LONG_WAIT = 3000;
const SHORT_WAIT = 200;

interface ChangedFile {
  folder: string;
  fileName: string;
  path: string;
}

export function trackOutputs({ instance, host }: Build, reader: Reader, history: History) {
  const journal = openJournal();
  const folders = new Map<string, Folder>();
  /** By folder, once the bundler is known to write there. */
  const options = new Map<string, NormalizedOutputOptions>();
  /** The files that were still being written at the last look. */
  const postponed = new Map<string, ChangedFile>();
  const oldTexts = new Map<string, string>();
  const warned = new Set<string>();
  const isEditor = reader.name === 'assets';
  const isAdvice = reader.name === 'conditions';
  let waitLimit = isAdvice ? SHORT_WAIT : LONG_WAIT;

  function open(path: string, projectPaths: readonly string[], start?: Start): void {
    if (folders.has(path)) return;
    folders.set(path, openFolder(path, projectPaths));
    for (const entry of noteOldFiles(folders.get(path)!, reader, history, start)) oldTexts.set(...entry);
  }

  function setBusy(isBusy: boolean): void {
    const paths = [...folders.keys()];
    journal.tell(({ busy }) => void (isBusy ? busy.set(reader, paths) : busy.delete(reader)));
  }

  function noteBundled(files: ReadonlyMap<string, boolean>, isOnDisk: boolean): void {
    for (const [path, isChunk] of files) {
      const stamp = isOnDisk ? stampOf(path) : undefined;
      journal.tell(({ bundled }) => void bundled.set(path, { isChunk, stamp }));
    }
  }

  /** Returns true once for each reader and each content of the file. */
  function isFirstRead(path: string, name: string): boolean {
    const [stamp, earlier] = [stampOf(path), journal.facts().read.get(path)];
    const readers = earlier && earlier.stamp === stamp ? earlier.readers : new Set<string>();
    if (readers.has(name)) return false;
    readers.add(name);
    journal.tell(({ read }) => void read.set(path, { stamp, readers }));
    return true;
  }

  /** With two builds into `dist` and `dist/pro`, a file in `dist/pro` is the second one's, if that one wants it. */
  function isOfInnerBuild({ folder, fileName, path }: ChangedFile): boolean {
    if (reader.names.includes(fileName)) return false;
    const { busy, finished } = journal.facts();
    const done = finished.get(path);
    const others = [...busy, ...(done && done.stamp === stampOf(path) ? done.readers : [])];
    const isInner = (other: string) =>
      !folders.has(other) && isWithin(other, folder) && isWithin(path, other);
    return others.some(
      ([other, paths]) =>
        (other.name === 'assets' || other.name === reader.name) &&
        paths.some((one) => isInner(one) && other.wants(normalizePath(relative(one, path)), path)),
    );
  }

  /** Rollup names its folder only when it writes. By then, a build into a folder around ours may have changed our file. */
  function undoOuterBuild({ folder, path }: ChangedFile): void {
    const { originals, read } = journal.facts();
    const original = originals.get(path);
    if (!original || folders.has(original.folder) || !isWithin(folder, original.folder)) return;
    if (read.get(path)?.stamp === stampOf(path))
      rewriteAll([{ path, before: readFileSync(path), after: original.bytes }]);
    journal.tell((facts) => void (facts.originals.delete(path), facts.read.delete(path)));
  }

  async function look(context: Context, isLast: boolean): Promise<void> {
    if (options.size === 0) return;
    setBusy(true);
    let changed: ChangedFile[] = [];
    const { files, unfinished } = await listWhenWritten(() => {
      changed = [...options.keys()].flatMap((folder) =>
        (folders.get(folder)?.listChanged() ?? []).map((fileName) => ({
          folder,
          fileName,
          path: join(folder, fileName),
        })),
      );
      return [...changed, ...postponed.values()].filter(({ fileName, path }) => reader.wants(fileName, path));
    }, waitLimit);
    if (unfinished) waitLimit = SHORT_WAIT;
    postponed.clear();
    const taken = new Map<string, ChangedFile>();
    let ids: Set<string> | undefined;

    function take(file: ChangedFile): boolean {
      const { path } = file;
      const bundled = journal.facts().bundled.get(path);
      if (bundled && (bundled.stamp === undefined || bundled.stamp === stampOf(path))) return false;
      // A module's file is a source, also if it lies in the output folder.
      ids ??= new Set(context?.getModuleIds?.());
      if (ids.has(normalizePath(path)) || ids.has(path) || !isFile(path) || isOfInnerBuild(file))
        return false;
      if (history.sources.has(path) && !bundled) {
        if (reader.holdsKey?.(readTextFile(path)) && isFirstRead(path, 'warning'))
          warn(
            context,
            `${displayPath(path)} has changed during the build. It was there before and seems to be a source, so \`assets\` and \`forbid\` leave it alone. If a plugin writes it, delete it before the build${folders.get(file.folder)?.holdsProject ? `, or add "${file.fileName}" to \`assets\`` : ''}.`,
          );
        return false;
      }
      if (unfinished?.includes(path)) {
        postponed.set(path, file);
        if (isEditor) return false;
      }
      if (isEditor) undoOuterBuild(file);
      if (!isFirstRead(path, `${reader.name}:${instanceKey(instance, host.plugins())}`)) return false;
      taken.set(path, file);
      return true;
    }

    function describe(file: ChangedFile): WrittenFile {
      const { folder, fileName, path } = file;
      const publicDir = host.vite?.config.publicDir;
      const original = publicDir && join(publicDir, fileName);
      return {
        fileName,
        path,
        output: options.get(folder)!,
        oldText: oldTexts.get(path),
        isPublicCopy: () =>
          Boolean(
            original && isFile(original) && isFile(path) && readFileSync(original).equals(readFileSync(path)),
          ),
        isChunk: () => journal.facts().bundled.get(path)?.isChunk === true,
        take: () => take(file),
      };
    }

    function rewrite(rewrites: readonly Rewrite[]): void {
      const { read } = journal.facts();
      // A value may be a promise, and a plugin may have written again while we waited for it.
      for (const { path } of rewrites)
        if (read.get(path)?.stamp !== stampOf(path)) postponed.set(path, taken.get(path)!);
      const ready = rewrites.filter(({ path }) => !postponed.has(path));
      rewriteAll(ready);
      for (const { path, before: bytes } of ready) {
        const { folder, fileName } = taken.get(path)!;
        const entry = { stamp: stampOf(path), readers: read.get(path)!.readers };
        const mayBeOfInnerBuild = dirname(path) !== folder && !reader.names.includes(fileName);
        journal.tell((facts) => {
          facts.read.set(path, entry);
          if (mayBeOfInnerBuild && !facts.originals.has(path)) facts.originals.set(path, { bytes, folder });
        });
      }
    }

    try {
      await reader.read(context, { files: files.map(describe), isLast, rewrite });
    } finally {
      for (const file of changed.filter((one) => !isOfInnerBuild(one))) {
        const stamp = stampOf(file.path);
        journal.tell(({ finished }) => {
          const earlier = finished.get(file.path);
          const readers = new Map(earlier?.stamp === stamp ? earlier?.readers : []);
          finished.set(file.path, { stamp, readers: readers.set(reader, [file.folder]) });
        });
        history.written.set(file.path, stamp);
      }
      for (const path of options.keys()) {
        history.folders.add(path);
        history.looked.add(path);
      }
      setBusy(false);
    }
    for (const path of isLast && !isAdvice ? postponed.keys() : []) {
      if (warned.has(path)) continue;
      warned.add(path);
      const outcome = isEditor ? '`assets` has left it as it is' : '`forbid` has searched only a part of it';
      warn(
        context,
        `${displayPath(path)} is still being written, so ${outcome}. The plugin that writes it must close the file, and await that in its hook.`,
      );
    }
  }

  return { folders, options, open, setBusy, noteBundled, look };
}
