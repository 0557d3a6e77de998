/** Says which files `forbid` searches, in a bundle and among those that plugins write to the output folder. */
import { join } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { NormalizedOutputOptions } from 'rollup';
import type { Build } from '../host/features.js';
import { instanceKey } from '../host/plugin-list.js';
import { ownedStateOfApp, stateOfBuild } from '../host/state.js';
import { folderOf } from '../host/written/folder.js';
import type { WrittenFile } from '../host/written/reader.js';
import { createFileFilter, createNameMatcher, createPathMatcher } from '../options/filter.js';
import { readTextFile } from '../utils/encoding.js';
import { isFile } from '../utils/files.js';
import { languageOfFile } from '../utils/languages.js';
import { didYouMean } from '../utils/nearest.js';
import { displayPath } from '../utils/position.js';
import { findLeftovers, type Leftover, matchesIn } from './leftovers.js';
import type { OutputFile } from './output-files.js';

const isScript = (fileName: string) => languageOfFile(fileName) === 'js';

function isNamedPublicFile({ instance, host }: Build, fileName: string): boolean {
  const { publicDir, root = '' } = host.vite?.config ?? {};
  const { publicFiles } = instance.options;
  if (!publicFiles || !publicDir || !isFile(join(publicDir, fileName))) return false;
  return createPathMatcher(publicFiles, publicDir, root)(fileName);
}

/** Says why the text is left in a file that no bundler has made, and what to do. */
function adviceFor(build: Build, file: WrittenFile, { name, encodedIn }: Leftover): string | undefined {
  const { instance, host } = build;
  const { fileName, path } = file;
  const labels = instance.keys.filter(({ isDerived }) => !isDerived).map(({ label }) => label);
  const isReached = instance.isAsset?.(fileName) || isNamedPublicFile(build, fileName);
  const orSpare = `If it is meant to stay, add "${displayPath(path)}" to \`forbid.exclude\`.`;
  const origin = file.isPublicCopy()
    ? ` It is a copy of ${displayPath(join(host.vite!.config.publicDir, fileName))}.`
    : '';
  if (!labels.includes(name)) return `${origin}${didYouMean(name, labels)} ${orSpare}`;
  if (isReached || encodedIn) return undefined;
  const fix = instance.name === 'replace' ? 'Add' : 'To replace it, use replace(), and add';
  if (origin) return `${origin} ${fix} "${fileName}" to \`publicFiles\`. ${orSpare}`;
  return ` Another plugin has written this file by itself. ${fix} "${fileName}" to \`assets\`. ${orSpare}`;
}

/** By the name of a chunk, the names that `forbid` has matched in it. */
const createMatchesByChunk = () => new Map<string, Set<string>>();

/** `build.instance` is the plugin whose options count. For a worker, that is the app's. */
export function createSearch(build: Build) {
  const { instance, host } = build;
  const { vite } = host;
  const { pattern, exclude = null, files = null } = instance.options.forbid ?? {};
  const isNamed = createNameMatcher(files);
  const { excludes } = createFileFilter(null, exclude);
  const ofChunks = stateOfBuild(build, createMatchesByChunk);
  const ownerKey = () => vite?.worker?.owner?.key ?? instanceKey(instance, vite!.topLevel.plugins);
  /** A worker's chunk becomes an asset of the app, where `exclude` could no longer tell its modules apart. */
  const ofWorkers = () =>
    files && vite ? ownedStateOfApp(vite, ownerKey(), createMatchesByChunk) : undefined;

  function inBundle(bundled: readonly OutputFile[], output: NormalizedOutputOptions): Leftover[] {
    if (!pattern) return [];
    // A worker's output is searched again with the app's, if it ships. A service worker's joins the app too late for that.
    const isWorker = vite?.worker?.owner !== undefined && !vite.worker.app;
    const workers = ofWorkers();
    const folder = folderOf(output);
    const searched = bundled.filter(
      ({ isChunk, fileName }) =>
        isChunk ||
        instance.reachesAsset?.(fileName) ||
        (isScript(fileName) && isNamedPublicFile(build, fileName)) ||
        (!isWorker && (isNamed(fileName) || workers?.has(fileName))),
    );
    for (const { fileName, read } of files ? searched.filter(({ isChunk }) => isChunk) : []) {
      const names = new Set(matchesIn(pattern, read()).map(({ name }) => name));
      (isWorker ? workers! : ofChunks()).set(fileName, names);
    }
    return findLeftovers(
      instance,
      searched.map((file) => ({
        ...file,
        path: join(folder, file.fileName),
        known: file.isChunk ? undefined : workers?.get(file.fileName),
        isPlainOnly: isWorker,
      })),
    );
  }

  function wantsOnDisk(fileName: string, path: string): boolean {
    const isSearched = isScript(fileName) || instance.reachesAsset?.(fileName) || isNamed(fileName);
    return Boolean(pattern && isSearched) && !excludes({ id: normalizePath(path) });
  }

  /** Returns whether to search a wanted file. A chunk that has changed on disk is searched again only with `files`. */
  function takes({ fileName, isChunk, isPublicCopy, take }: WrittenFile): boolean {
    return (
      (isNamed(fileName) || (!isChunk() && (!isPublicCopy() || isNamedPublicFile(build, fileName)))) && take()
    );
  }

  function onDisk(written: Iterable<WrittenFile>): Leftover[] {
    return [...written].flatMap((file) => {
      const { fileName, path } = file;
      const known = file.isChunk() ? ofChunks().get(fileName) : undefined;
      const searched = { fileName: path, path, known, read: () => readTextFile(path), modules: () => [] };
      return findLeftovers(instance, [searched]).map((one) => ({
        ...one,
        advice: adviceFor(build, file, one),
      }));
    });
  }

  const holdsKey = (text: string) => instance.mentions(text) || matchesIn(pattern!, text).length > 0;
  return { inBundle, wantsOnDisk, holdsKey, takes, onDisk };
}
