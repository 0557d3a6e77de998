import { resolve } from 'node:path';
import { lowerBound } from '../../text/search.js';
import { type Context, isDevServer } from '../context.js';

export interface Origins {
  parts: { start: number; end: number; file: string }[];
  fileAt(offset: number): string;
}

/** The comments that Rolldown and esbuild write above each module of a bundle. */
const MODULE_COMMENT = /^\/\/(?:#region (.+)| ((?:\.\.\/|[\w.@-]+\/|[A-Z]:\/)\S.*\.\w+))$/gm;

export function isPrebundled(context: Context, id: string): boolean {
  return isDevServer(context) && id.startsWith(`${context!.environment!.config.cacheDir}/deps`);
}

/** For a pre-bundled dependency, the files that it was made from, so that filters see the build's paths. */
export function findOrigins(context: Context, code: string, id: string): Origins | undefined {
  if (!isPrebundled(context, id)) return undefined;
  const parts = [{ start: 0, end: code.length, file: id }];
  for (const { 1: region, 2: path, index } of code.matchAll(MODULE_COMMENT)) {
    parts.at(-1)!.end = index;
    parts.push({ start: index, end: code.length, file: resolve(region ?? path!).replaceAll('\\', '/') });
  }
  // What comes before the first comment is imports and helpers, which a bundle of one file shares with it.
  parts[0]!.file = parts[1]?.file ?? id;
  const starts = parts.map((part) => part.start);
  return { parts, fileAt: (offset) => parts[lowerBound(starts, offset + 1) - 1]!.file };
}
