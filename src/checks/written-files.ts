/** `forbid` also searches the scripts, pages and styles that plugins write to the output folder by themselves. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { Build } from '../host/features.js';
import type { WrittenFile } from '../host/written/index.js';
import { createFileFilter, createPathMatcher } from '../options/filter.js';
import { decodeTextFile } from '../utils/encoding.js';
import { isFile } from '../utils/files.js';
import { languageOfFile } from '../utils/languages.js';
import { didYouMean } from '../utils/nearest.js';
import { displayPath } from '../utils/position.js';
import { findLeftovers, type Leftover } from './leftovers.js';

const isScript = (fileName: string) => languageOfFile(fileName) === 'js';

function isNamedPublicFile({ instance, host }: Build, fileName: string): boolean {
  const { publicDir, root = '' } = host.vite?.config ?? {};
  const { publicFiles } = instance.options;
  if (!publicFiles || !publicDir || !isFile(join(publicDir, fileName))) return false;
  return createPathMatcher(publicFiles, publicDir, root)(fileName);
}

/** Returns whether `forbid` searches this asset of a bundle. */
export function isSearchedAsset(build: Build, fileName: string): boolean {
  return (
    build.instance.reachesAsset?.(fileName) || (isScript(fileName) && isNamedPublicFile(build, fileName))
  );
}

export function isSearchedOnDisk(build: Build, { fileName, path, isPublicCopy }: WrittenFile): boolean {
  const { options, reachesAsset } = build.instance;
  if (!options.forbid || !(isScript(fileName) || reachesAsset?.(fileName))) return false;
  if (createFileFilter(null, options.forbid.exclude).excludes({ id: normalizePath(path) })) return false;
  return !isPublicCopy() || isNamedPublicFile(build, fileName);
}

/** Says why the text is left in a file that no bundler has made, and what to do. */
function adviceFor(build: Build, { fileName, path }: WrittenFile, { name }: Leftover): string | undefined {
  const { instance } = build;
  const labels = instance.keys.filter(({ isDerived }) => !isDerived).map(({ label }) => label);
  const isReached = instance.isAsset?.(fileName) || isNamedPublicFile(build, fileName);
  const orSpare = `If it is meant to stay, add "${displayPath(path)}" to \`forbid.exclude\`.`;
  if (!labels.includes(name)) return `${didYouMean(name, labels)} ${orSpare}`;
  if (isReached) return undefined;
  const fix = instance.name === 'replace' ? 'Add' : 'To replace it, use replace(), and add';
  return ` Another plugin has written this file by itself. ${fix} "${fileName}" to \`assets\`. ${orSpare}`;
}

export function findLeftoversOnDisk(build: Build, files: Iterable<WrittenFile>): Leftover[] {
  // A plugin may have removed its file again.
  return [...files]
    .filter(({ path }) => isFile(path))
    .flatMap((file) => {
      const read = () => decodeTextFile(readFileSync(file.path))?.text ?? '';
      const leftovers = findLeftovers(build.instance, [{ fileName: file.path, read, modules: () => [] }]);
      return leftovers.map((leftover) => ({ ...leftover, advice: adviceFor(build, file, leftover) }));
    });
}
