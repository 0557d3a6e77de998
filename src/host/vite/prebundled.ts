import { SourceMap, type SourceMapPayload } from 'node:module';
import { basename, dirname, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import { readSource, withoutQuery } from '../../utils/files.js';
import type { Context } from '../context.js';
import { combinedMapOf } from '../source-position.js';
import type { Part } from '../source.js';
import { lowerBound, offsetsOf } from '../../utils/search.js';

function traceLine(
  map: SourceMap | undefined,
  line: number,
): { originalSource?: string; originalLine?: number } {
  return map?.findEntry(line, Infinity) ?? {};
}

/** Vite 8 starts a dependency's chain of maps with the optimizer's. Vite 7 leaves that one on disk. */
function createLineTracer(context: Context, file: string): (line: number) => string | undefined {
  const { map: combined, sources = [] } = combinedMapOf(context) ?? {};
  const endsAtBundle = sources.every((source) => basename(withoutQuery(source ?? '')) === basename(file));
  if (!endsAtBundle) return (line) => traceLine(combined, line).originalSource;
  const text = readSource(`${file}.map`);
  const onDisk = text === undefined ? undefined : new SourceMap(JSON.parse(text) as SourceMapPayload);
  return (line) => traceLine(onDisk, traceLine(combined, line).originalLine ?? line).originalSource;
}

/**
 * The files that a pre-bundled dependency was made from, so that filters see the paths that they see in the
 * build. Only its source map tells: Rolldown drops some of the comments that name modules.
 */
export function findOriginalFiles(context: Context, code: string, id: string): Part[] {
  const file = withoutQuery(id);
  const sourceOfLine = createLineTracer(context, file);
  const parts = [{ start: 0, end: code.length, file: id }];
  let current: string | undefined;
  [-1, ...offsetsOf(code, '\n')].forEach((lineBreak, line) => {
    const source = sourceOfLine(line);
    if (source === undefined || source === current) return;
    current = source;
    parts.at(-1)!.end = lineBreak + 1;
    parts.push({
      start: lineBreak + 1,
      end: code.length,
      file: normalizePath(resolve(dirname(file), source)),
    });
  });
  return parts;
}

/** Returns a function that names the file which an offset of the bundle came from. */
export function createFileFinder(parts: readonly Part[], bundleId: string): (offset: number) => string {
  const starts = parts.map((part) => part.start);
  return (offset) => parts[lowerBound(starts, offset + 1) - 1]?.file ?? bundleId;
}
