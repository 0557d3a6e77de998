import type { Position } from '../../types/api.cjs';
import { readSource, withoutQuery } from '../files.js';
import { didYouMean } from '../text/nearest.js';
import { displayPosition, positionAt } from '../text/position.js';
import { offsetsOf } from '../text/search.js';
import { pairUp, type Surroundings, surroundingsOf } from '../text/surroundings.js';
import type { Checks } from './findings.js';

export interface OutputFile {
  fileName: string;
  isChunk: boolean;
  read(): string;
  /** Each module as it stands in the chunk and after its last transform, as far as the host keeps those. */
  modules(): { id: string; rendered: string | undefined; transformed(): string | undefined }[];
}

export interface Leftover {
  text: string;
  /** The whole name or dotted path that the match is part of. */
  name: string;
  /** In a source file where it could be traced, else in the output. Absent past the number that is listed. */
  position: Position | undefined;
  isInSource: boolean;
}

interface Place {
  id: string;
  offset: number;
  surroundings: Surroundings;
}

const MOST_LISTED = 100;
const MOST_CANDIDATES = 1000;
const MAP_COMMENT = /\n\/[/*]# sourceMappingURL=.*\s*$/;
const NAME_REST = /[\w$]*/y;

/** False for a leftover in a worker that the app turned out not to need. */
export function isInOutput({ text }: Leftover, files: readonly OutputFile[]): boolean {
  const spellings = [text, JSON.stringify(text).slice(1, -1)];
  return files.some(
    (file) => !file.fileName.endsWith('.map') && spellings.some((spelling) => file.read().includes(spelling)),
  );
}

export function findLeftovers({ forbid, assets }: Checks, files: readonly OutputFile[]): Leftover[] {
  if (!forbid) return [];
  const everywhere = new RegExp(forbid.source, `${forbid.flags.replace(/[gy]/g, '')}g`);
  let budget = MOST_LISTED;
  return files.flatMap((file) => {
    if (!file.isChunk && !assets?.test(file.fileName)) return [];
    const code = file.read().replace(MAP_COMMENT, '');
    const offsetsByName = new Map<string, { text: string; offsets: number[] }>();
    const unlisted: Leftover[] = [];
    for (const { 0: text, index } of code.matchAll(everywhere)) {
      if (text === '') continue;
      if (budget-- <= 0) {
        unlisted.push({ text, name: text, position: undefined, isInSource: false });
        continue;
      }
      NAME_REST.lastIndex = index + text.length;
      const name = /[\w$.]$/.test(text) ? text + NAME_REST.exec(code)![0] : text;
      if (!offsetsByName.has(name)) offsetsByName.set(name, { text, offsets: [] });
      offsetsByName.get(name)!.offsets.push(index);
    }
    const listed = [...offsetsByName].flatMap(([name, { text, offsets }]) =>
      traceToSources(name, offsets, code, file).map((source, index) => ({
        text,
        name,
        position: source?.position ?? positionAt(file.fileName, code, offsets[index]!),
        isInSource: source?.isOnDisk ?? false,
      })),
    );
    return [...listed, ...unlisted];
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
function traceToSources(name: string, offsets: number[], code: string, file: OutputFile) {
  const modules = new Map(file.modules().map((module) => [module.id, module]));
  const rendered = [...modules]
    .flatMap(([id, module]) => placesOf(name, id, module.rendered ?? readSource(id) ?? ''))
    .slice(0, MOST_CANDIDATES);
  const survivors = pairPlaces(placesOf(name, file.fileName, code, offsets), rendered);
  const positions = new Map<Place | undefined, { position: Position; isOnDisk: boolean }>();
  for (const id of new Set(survivors.flatMap((place) => place?.id ?? []))) {
    const onDisk = readSource(id);
    // A virtual module is known only as transformed, values included.
    const source = onDisk ?? modules.get(id)!.transformed() ?? '';
    const inModule = rendered.filter((place) => place.id === id);
    pairPlaces(inModule, placesOf(name, id, source)).forEach((original, index) => {
      if (!original) return;
      const position = positionAt(withoutQuery(id), source, original.offset);
      positions.set(inModule[index], { position, isOnDisk: onDisk !== undefined });
    });
  }
  return survivors.map((place) => positions.get(place));
}

/** Text that no source file holds may have come from a value, and values may be secrets. */
function mayBeValue({ name, isInSource }: Leftover, inserted: readonly string[]): boolean {
  if (isInSource) return false;
  // A minifier writes 1000 as 1e3 and true as !0, and folds sums.
  if (/\d/.test(name) && inserted.some((value) => /\d|true|false/.test(value))) return true;
  const piece = Math.min(name.length, 6);
  const pieces = Array.from({ length: Math.min(name.length - piece + 1, 500) }, (_, at) =>
    name.slice(at, at + piece),
  );
  return inserted.some((value) => {
    const bare = value.replace(/^["'`]|["'`]$/g, '');
    return (bare !== '' && name.includes(bare)) || pieces.some((part) => value.includes(part));
  });
}

export function describeLeftovers(
  { keys }: Checks,
  leftovers: readonly Leftover[],
  inserted: readonly string[],
): string | undefined {
  if (leftovers.length === 0) return undefined;
  const labels = keys.filter((key) => !key.isDerived).map((key) => key.label);
  const lines = leftovers.flatMap((leftover) => {
    const { name, position } = leftover;
    if (!position) return [];
    if (mayBeValue(leftover, inserted)) {
      return `${displayPosition(position)}: \`forbid\` matches text that may be a value, so it is not shown.`;
    }
    const advice = labels.includes(name)
      ? ' It is a key, but was not replaced here: check `include` and `exclude`, and whether it is written to.'
      : didYouMean(name, labels);
    const shown = name.length > 100 ? `${name.slice(0, 100)}...` : name;
    return `${displayPosition(position)}: ${shown} is still in the output.${advice}`;
  });
  const more = leftovers.length - lines.length;
  return [...new Set(lines), ...(more > 0 ? [`\`forbid\` matches in ${more} more places.`] : [])].join('\n');
}
