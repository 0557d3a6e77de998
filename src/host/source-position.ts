import { SourceMap } from 'node:module';
import { basename } from 'node:path';
import type { Position } from '../../types/api.cjs';
import { readSource, withoutQuery } from '../utils/files.js';
import { positionAt } from '../utils/position.js';
import { offsetsOf } from '../utils/search.js';
import { pairUp, surroundingsOf } from '../utils/surroundings.js';
import type { Context } from './context.js';

const WORD = /[\w$]+|[^]/y;
const MOST_COMPARED = 300;

/** Returns the source map of the transforms so far, or `undefined` if they have left none. */
export function combinedMapOf(
  context: Context,
): { map: SourceMap; sources: readonly (string | null)[] } | undefined {
  const payload = context?.getCombinedSourcemap?.();
  if (!payload?.mappings) return undefined;
  const map = new SourceMap({ ...payload, file: '', sourceRoot: '', sourcesContent: [] });
  return { map, sources: payload.sources };
}

function traceByMap(context: Context, { file, line, column }: Position): Position | undefined {
  const entry = combinedMapOf(context)?.map.findEntry(line - 1, column);
  if (!entry || !('originalLine' in entry) || entry.generatedLine !== line - 1) return undefined;
  const isSameFile = !entry.originalSource || basename(withoutQuery(entry.originalSource)) === basename(file);
  return isSameFile ? { file, line: entry.originalLine + 1, column: entry.originalColumn } : undefined;
}

/**
 * Returns where the author wrote the word that stands at an offset of compiled code. If the word occurs equally often
 * in the code and in the file on disk, we pair the occurrences by the text around them. We ask for the source map only
 * when that fails, because Rollup warns about every earlier plugin that has left no map.
 */
export function sourcePosition(context: Context, id: string, code: string, offset: number): Position {
  const source = readSource(id);
  if (source === undefined || source === code.replace(/^\uFEFF/, '')) return positionAt(id, code, offset);
  const file = withoutQuery(id);
  WORD.lastIndex = offset;
  const word = WORD.exec(code)?.[0] ?? ' ';
  const [inCode, inSource] = [offsetsOf(code, word), offsetsOf(source, word)];
  const around = (text: string) => (at: number) => surroundingsOf(text, at, at + word.length);
  const compiled = positionAt(file, code, offset);
  const isCounted =
    inCode.length === inSource.length && inCode.length <= MOST_COMPARED && inCode.includes(offset);
  const traced = isCounted ? undefined : traceByMap(context, compiled);
  if (traced) return traced;
  const wanted = isCounted ? inCode : [offset];
  const index = pairUp(wanted.map(around(code)), inSource.map(around(source)))[wanted.indexOf(offset)];
  return index === undefined ? compiled : positionAt(file, source, inSource[index]!);
}
