import type { Position } from '../../types/api.cjs';
import { readSource, withoutQuery } from '../utils/files.js';
import { createFileFilter } from '../options/filter.js';
import { createLocator, positionAt } from '../utils/position.js';
import { offsetsOf } from '../utils/search.js';
import { pairUp, type Surroundings, surroundingsOf } from '../utils/surroundings.js';
import type { Instance } from '../host/instance.js';
import type { OutputFile, OutputModule } from './output-files.js';

/** One place in the output that `forbid` matches. */
export interface Leftover {
  text: string;
  /** The whole name or dotted path that the match is part of. */
  name: string;
  /** In a source file where it could be traced, else in the output. */
  position: Position;
  /** The module that it comes from, where that is known. */
  source: string | undefined;
  isInSource: boolean;
  /** Takes the place of the usual advice. */
  advice?: string | undefined;
}

interface Place {
  id: string;
  offset: number;
  surroundings: Surroundings;
}

const MOST_TRACED = 200;
const MOST_CANDIDATES = 1000;
const MAP_COMMENT = /\n\/[/*]# sourceMappingURL=.*\s*$/;
/** The comments by which bundlers and minifiers talk to each other. */
const ANNOTATION =
  /[@#]__(?:PURE|NO_SIDE_EFFECTS)__|\/\*\*? *[@#]__(?:KEY|KEEP|INLINE|NOINLINE|MANGLE_PROP)__ *\*\//g;
const NAME_REST = /[\w$]*/y;

/** Returns false for a leftover in a worker that the app turned out not to need. */
export function isInOutput({ text }: Leftover, files: readonly OutputFile[]): boolean {
  const spellings = [text, JSON.stringify(text).slice(1, -1)];
  return files.some(
    (file) => !file.fileName.endsWith('.map') && spellings.some((spelling) => file.read().includes(spelling)),
  );
}

function isInAnnotation(code: string, start: number, end: number): boolean {
  const from = Math.max(0, start - 30);
  return [...code.slice(from, end + 30).matchAll(ANNOTATION)].some(
    ({ 0: annotation, index }) => from + index <= start && end <= from + index + annotation.length,
  );
}

export function findLeftovers(
  { options: { forbid } }: Instance,
  files: readonly Pick<OutputFile, 'fileName' | 'read' | 'modules'>[],
): Leftover[] {
  if (!forbid) return [];
  const everywhere = new RegExp(forbid.pattern.source, `${forbid.pattern.flags.replace(/[gy]/g, '')}g`);
  const { excludes } = createFileFilter(null, forbid.exclude);
  const isExcluded = (id: string | undefined) =>
    id !== undefined && excludes({ id: id.replaceAll('\0', '') });
  return files.flatMap((file) => {
    const code = file.read().replace(MAP_COMMENT, '');
    const locate = createLocator(code);
    const byName = new Map<string, { text: string; offsets: number[]; positions: Position[] }>();
    for (const { 0: text, index } of code.matchAll(everywhere)) {
      if (text === '' || isInAnnotation(code, index, index + text.length)) continue;
      NAME_REST.lastIndex = index + text.length;
      const name = /[\w$.]$/.test(text) ? text + NAME_REST.exec(code)![0] : text;
      if (!byName.has(name)) byName.set(name, { text, offsets: [], positions: [] });
      byName.get(name)!.offsets.push(index);
      byName.get(name)!.positions.push({ file: file.fileName, ...locate(index) });
    }
    const modules = byName.size > 0 ? file.modules() : [];
    const texts = modules.map((module) => ({
      ...module,
      rendered: module.rendered ?? readSource(module.id) ?? '',
    }));
    let budget = MOST_TRACED;
    return [...byName].flatMap(([name, { text, offsets, positions }]) => {
      // Tracing is costly. Past the limit it is done only to decide whether a leftover counts.
      const holders =
        budget > 0 || forbid.exclude ? texts.filter(({ rendered }) => rendered.includes(name)) : [];
      if (holders.length > 0 && holders.every(({ id }) => isExcluded(id))) return [];
      budget--;
      const traces = traceToSources(name, offsets, code, holders);
      const leftovers = positions.map((position, index) => ({
        text,
        name,
        position,
        source: holders.length === 1 && index >= MOST_CANDIDATES ? holders[0]!.id : undefined,
        isInSource: false,
        ...traces[index],
      }));
      return leftovers.filter(({ source }) => !isExcluded(source));
    });
  });
}

function placesOf(name: string, id: string, code: string, offsets = offsetsOf(code, name)): Place[] {
  return offsets
    .slice(0, MOST_CANDIDATES)
    .map((offset) => ({ id, offset, surroundings: surroundingsOf(code, offset, offset + name.length) }));
}

function pairPlaces(wanted: readonly Place[], candidates: readonly Place[]): (Place | undefined)[] {
  const surroundings = (places: readonly Place[]) => places.map((place) => place.surroundings);
  return pairUp(surroundings(wanted), surroundings(candidates)).map((index) => candidates[index ?? -1]);
}

/**
 * Follows each leftover to a rendered module and from there to its file, by the text around it. This needs
 * no source map, and passes over the occurrences that were removed as dead code.
 */
function traceToSources(name: string, offsets: number[], code: string, holders: readonly OutputModule[]) {
  const rendered = holders
    .flatMap(({ id, rendered }) => placesOf(name, id, rendered ?? ''))
    .slice(0, MOST_CANDIDATES);
  const survivors = pairPlaces(placesOf(name, '', code, offsets), rendered);
  const traces = new Map<Place | undefined, Partial<Leftover>>();
  for (const { id, transformed } of holders.filter((one) =>
    survivors.some((place) => place?.id === one.id),
  )) {
    const onDisk = readSource(id);
    // A virtual module is known only as transformed, values included.
    const source = onDisk ?? transformed() ?? '';
    const inModule = rendered.filter((place) => place.id === id);
    pairPlaces(inModule, placesOf(name, id, source)).forEach((original, index) => {
      const position = original && positionAt(withoutQuery(id), source, original.offset);
      traces.set(inModule[index], {
        source: id,
        ...(position && { position, isInSource: onDisk !== undefined }),
      });
    });
  }
  return survivors.map((place) => traces.get(place));
}
