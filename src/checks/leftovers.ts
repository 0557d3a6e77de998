import type { Position } from '../../types/api.cjs';
import { decodeDataUrls } from '../utils/data-urls.js';
import { readSource, withoutQuery } from '../utils/files.js';
import { createFileFilter } from '../options/filter.js';
import { createLocator, positionAt } from '../utils/position.js';
import { offsetsOf } from '../utils/search.js';
import { pairUp, type Surroundings, surroundingsOf } from '../utils/surroundings.js';
import type { Instance } from '../host/instance.js';
import { type HiddenText, uncover } from './hidden-texts.js';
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
  /** The file that ships it. Set only with `forbid.files`. */
  output?: string | undefined;
  encodedIn?: 'a source map' | 'a data URL';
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

/** Returns the three ways in which base64 spells a text, without the ends that depend on its neighbours. */
function base64Spellings(text: string): string[] {
  const bytes = Buffer.from(text);
  const whole = (skip: number) => bytes.toString('base64', skip, bytes.length - ((bytes.length - skip) % 3));
  return bytes.length < 5 ? [] : [0, 1, 2].map(whole);
}

/** Returns false for a leftover in a worker that the app turned out not to need. Vite 5 inlines a worker as base64. */
export function isInOutput({ text, output }: Leftover, files: readonly OutputFile[]): boolean {
  const spellings = [text, JSON.stringify(text).slice(1, -1), ...(output ? base64Spellings(text) : [])];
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

/** A file to search. */
export interface SearchedFile extends Pick<OutputFile, 'fileName' | 'read' | 'modules'> {
  /** Where the file is written. The sources in a map are relative to it. */
  path: string;
  /** The matches that were dealt with when the file was a chunk, and its modules were known. */
  known?: ReadonlySet<string> | undefined;
  /** Leaves data URLs and inline maps for a later search. */
  isPlainOnly?: boolean;
}

/** Returns each match of `forbid` in the code, with the whole name that it is part of. */
export function matchesIn(pattern: RegExp, code: string): { text: string; name: string; offset: number }[] {
  const everywhere = new RegExp(pattern.source, `${pattern.flags.replace(/[gy]/g, '')}g`);
  return [...code.matchAll(everywhere)].flatMap(({ 0: text, index: offset }) => {
    if (text === '' || isInAnnotation(code, offset, offset + text.length)) return [];
    NAME_REST.lastIndex = offset + text.length;
    return { text, name: /[\w$.]$/.test(text) ? text + NAME_REST.exec(code)![0] : text, offset };
  });
}

export function findLeftovers({ options: { forbid } }: Instance, files: readonly SearchedFile[]): Leftover[] {
  if (!forbid) return [];
  const { excludes } = createFileFilter(null, forbid.exclude);
  const isExcluded = (id: string | undefined) =>
    id !== undefined && excludes({ id: id.replaceAll('\0', '') });

  function findInPlainText(file: SearchedFile, code: string): Leftover[] {
    const locate = createLocator(code);
    const byName = new Map<string, { text: string; offsets: number[]; positions: Position[] }>();
    for (const { text, name, offset } of matchesIn(forbid!.pattern, code)) {
      if (file.known?.has(name)) continue;
      if (!byName.has(name)) byName.set(name, { text, offsets: [], positions: [] });
      byName.get(name)!.offsets.push(offset);
      byName.get(name)!.positions.push({ file: file.fileName, ...locate(offset) });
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
        budget > 0 || forbid!.exclude ? texts.filter(({ rendered }) => rendered.includes(name)) : [];
      if (holders.length > 0 && holders.every(({ id }) => isExcluded(id))) return [];
      budget--;
      const traces = traceToSources(name, offsets, code, holders);
      return positions.map((position, index) => ({
        text,
        name,
        position,
        source: holders.length === 1 && index >= MOST_CANDIDATES ? holders[0]!.id : undefined,
        isInSource: false,
        ...traces[index],
      }));
    });
  }

  return files
    .flatMap((file) => {
      const code = file.read();
      if (!forbid.files) return findInPlainText(file, code.replace(MAP_COMMENT, ''));
      const { plain, hidden } = uncover(code, file.path);
      return [
        ...findInPlainText(file, plain),
        ...(file.isPlainOnly ? [] : findInHiddenTexts(forbid.pattern, file, plain, hidden)),
      ].map((leftover) => ({ ...leftover, output: file.fileName }));
    })
    .filter(({ source }) => !isExcluded(source));
}

function findInHiddenTexts(
  pattern: RegExp,
  file: SearchedFile,
  code: string,
  hidden: HiddenText[],
): Leftover[] {
  const locateUrl = createLocator(code);
  let modulesByText: Map<string, string> | undefined;
  const textsOf = ({ id, rendered }: OutputModule) =>
    decodeDataUrls(rendered ?? readSource(id) ?? '').map(({ text }) => [text, id] as const);

  return hidden.flatMap(({ text: decoded, offset: urlOffset, isInMap, source: sourceOfMap }) => {
    const matches = matchesIn(pattern, decoded);
    if (matches.length === 0) return [];
    const source = sourceOfMap ?? (modulesByText ??= new Map(file.modules().flatMap(textsOf))).get(decoded);
    const onDisk = (source && readSource(source)) ?? '';
    // The lines of a map's source are the file's. So are those of a file that Vite has inlined.
    const hasOwnLines = source !== undefined && (isInMap || onDisk === decoded);
    const locate = createLocator(decoded);
    return matches.map(({ text, name, offset }) => ({
      text,
      name,
      position: hasOwnLines
        ? { file: withoutQuery(source), ...locate(offset) }
        : { file: file.fileName, ...locateUrl(urlOffset) },
      source,
      isInSource: onDisk.includes(name),
      encodedIn: isInMap ? ('a source map' as const) : ('a data URL' as const),
    }));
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
