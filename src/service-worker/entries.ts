import { realpathSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { ResolvedConfig } from 'vite';
import type { Position } from '../../types/api.cjs';
import { isFile, withoutQuery } from '../utils/files.js';
import { displayPath, errorAt } from '../utils/position.js';
import { usesNuxt } from '../host/unofficial/nuxt.js';
import type { Kind, Registration } from './find.js';

/** A file to bundle. */
export interface WorkerEntry {
  kind: Kind;
  file: string;
  format: Registration['format'];
  /** For a service worker. A worklet's name comes from its content. */
  fileName: string | undefined;
  position: Position;
}

export interface Importer {
  id: string;
  /** Where the author wrote what stands at an offset of the compiled code. */
  locate(offset: number): Position;
  resolve(url: string): Promise<string | undefined>;
}

const IMPORT_QUERY = /\?(?:.*&)?serviceworker(?:&|$)/;

/** Entries with the same key make the same bundle. */
export function bundleKey({ kind, format, file }: WorkerEntry): string {
  return [kind, format, file].join();
}

export function stemOf(file: string): string {
  return basename(file, extname(file));
}

/** The user cannot mend a dependency, which may know what it is doing. */
export function isDependency(id: string, config: ResolvedConfig): boolean {
  return id.includes('/node_modules/') || id.startsWith(config.cacheDir);
}

function fileNameOf(file: string, filename: string): string {
  return filename.replaceAll('[name]', () => stemOf(file));
}

/** Nothing for an id without `?serviceworker`. */
export function entryOfImport(id: string, filename: string): WorkerEntry | undefined {
  if (!IMPORT_QUERY.test(id)) return undefined;
  const file = withoutQuery(id);
  const format = /[?&]module(?:&|$)/.test(id) ? 'es' : 'iife';
  return {
    kind: 'service worker',
    file,
    format,
    fileName: fileNameOf(file, filename),
    position: { file, line: 1, column: 0 },
  };
}

/** Nothing for a registration that is not this plugin's to bundle. */
export async function toEntry(
  { kind, url, format, start }: Registration,
  importer: Importer,
  config: ResolvedConfig,
  filename: string,
): Promise<WorkerEntry | undefined> {
  const isPublic =
    url?.startsWith('/') && config.publicDir && isFile(join(config.publicDir, withoutQuery(url)));
  if (isPublic || /^(?:https?:|data:|blob:|\/\/)/.test(url ?? '')) return undefined;

  const position = importer.locate(start);
  const path = url && withoutQuery(url);
  const beside = path && resolve(dirname(withoutQuery(importer.id)), path);
  const file = beside && (isFile(beside) ? realpathSync(beside) : await importer.resolve(path));
  if (file && isFile(file)) {
    const fileName = kind === 'worklet' ? undefined : fileNameOf(file, filename);
    return { kind, file: normalizePath(file), format, fileName, position };
  }
  if (isDependency(importer.id, config)) return undefined;
  throw errorAt(
    position,
    url === undefined
      ? `The URL of this ${kind} is dynamic, so it cannot be bundled. Write it as a string literal, or add /* @vite-ignore */ inside new URL().`
      : `The ${kind} "${url}" was not found. Correct the path, which is relative to this file.`,
  );
}

export function clashError({ position, fileName, file }: WorkerEntry, other: string): Error {
  return errorAt(
    position,
    `The service worker ${displayPath(file)} would be written to "${fileName}", which clashes with ${other}. Set another \`filename\` in serviceWorker().`,
  );
}

export function assertCanBePublished(
  entry: WorkerEntry,
  others: readonly WorkerEntry[],
  config: ResolvedConfig,
): void {
  const { fileName, file, format, position } = entry;
  if (fileName === undefined) return;
  if (usesNuxt(config)) {
    throw errorAt(
      position,
      "Nuxt publishes only the assets folder of Vite's output, from where a service worker cannot control the site. Use @vite-pwa/nuxt, or put a finished worker in public/ and register it by its URL.",
    );
  }
  if (config.publicDir && isFile(join(config.publicDir, fileName))) {
    throw clashError(entry, `the public file ${displayPath(join(config.publicDir, fileName))}`);
  }
  const rival = others.find(
    (other) => other.fileName === fileName && (other.file !== file || other.format !== format),
  );
  if (!rival) return;
  throw errorAt(
    position,
    rival.file === file
      ? `${displayPath(file)} is registered both as a module and as a classic script, under the one name "${fileName}". Pass the same \`type\` each time.`
      : `Two service workers, ${displayPath(rival.file)} and ${displayPath(file)}, would both be named "${fileName}". Give the sources different names, and put [name] in \`filename\`.`,
  );
}
