import { readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import type { Host } from '../../../host/host.js';
import { folderOf } from '../../../host/written/folder.js';
import { entriesOf, isFile } from '../../../utils/files.js';

/** Nobody writes directives in media or in a large file of data, and to read them all would take long. */
const MEDIA = /\.(?:png|jpe?g|gif|webp|avif|ico|woff2?|[ot]tf|mp[34]|web[am]|ogg|wav|pdf|zip|gz|wasm)$/i;
const MOST_BYTES = 2_000_000;

const isPackage = (folder: string) => isFile(join(folder, 'package.json'));

/** Only Vite has a root. Otherwise the project is the package or the working directory that holds the entry. */
function rootOf({ vite, root }: Host, bundle: OutputBundle): string | undefined {
  if (vite) return root;
  const entry = Object.values(bundle)
    .map((file) => ('code' in file && file.isEntry && file.facadeModuleId) || '')
    .find(isFile);
  if (!entry) return undefined;
  for (let folder = dirname(resolve(entry)); folder !== dirname(folder); folder = dirname(folder))
    if (folder === process.cwd() || isPackage(folder)) return folder;
  return dirname(resolve(entry));
}

function listBelow(folder: string, skipped: ReadonlySet<string>): string[] {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isFile()) return normalizePath(path);
    const isOwn = entry.isDirectory() && !/^(?:\.|node_modules$)/.test(entry.name) && !skipped.has(path);
    return isOwn && !isPackage(path) ? listBelow(path, skipped) : [];
  });
}

/**
 * Returns a function that lists the project's source files, at its first call. It skips dependencies, other packages,
 * dot folders, the output folders and the public folder.
 */
export function createFileList(
  host: Host,
  output: NormalizedOutputOptions,
  bundle: OutputBundle,
): () => string[] {
  const root = rootOf(host, bundle);
  const { publicDir, environments = {} } = host.vite?.topLevel ?? {};
  const skipped = [
    folderOf(output),
    ...Object.values(environments).map(({ build }) => resolve(host.root, build.outDir)),
    ...(publicDir ? [resolve(publicDir)] : []),
  ];
  let files: string[] | undefined;
  return () => (files ??= root === undefined ? [] : listBelow(resolve(root), new Set(skipped)));
}

/** Returns the text of a listed file, or none if it lacks `word`. To search bytes is much faster than to decode them. */
export function readListed(path: string, word = ''): string {
  if (MEDIA.test(path) || !isFile(path) || statSync(path).size > MOST_BYTES) return '';
  try {
    const bytes = readFileSync(path);
    return bytes.includes(word) ? bytes.toString().replace(/^\uFEFF/, '') : '';
  } catch {
    // The build cannot have read this file either.
    return '';
  }
}

/** A bundler names a module by its real path, which differs from the listed one below a linked root. */
export function isAmong(files: ReadonlySet<string>, path: string): boolean {
  return files.has(path) || (isFile(path) && files.has(normalizePath(realpathSync(path))));
}
