/**
 * A value can leave the build's modules and come back in another. A CSS-in-JS plugin moves it from `a.js` into a
 * module `a.css` that it makes up. vanilla-extract lets a second run of this plugin replace the keys in a `.css.ts`
 * file, and hands the first run the resulting styles and exports. No note on a module covers that text.
 *
 * So we also remember the matches inside values by file, where other runs can see them. A match that looks like one of
 * those has come back, unless the author has written that very text in the module's own file.
 */
import { extname } from 'node:path';
import type { Build } from '../../../host/features.js';
import { createNestedNotes } from '../../../host/runs.js';
import { isEvaluatedStylesheet } from '../../../host/unofficial/vanilla-extract.js';
import { isFile, readSource, withoutQuery } from '../../../utils/files.js';
import { groupBy } from '../../../utils/search.js';
import { surroundingsOf } from '../../../utils/surroundings.js';
import type { Replacer } from '../../instance.js';
import { findAll, type Match } from '../../regexp.js';
import { type MatchInsideValue, resembling, type SearchedText } from './inside-values.js';

type NotedById = Map<string, MatchInsideValue[]>;

/** What the dev servers have inserted, because each may be the compiler of another run. It is empty unless a value holds a key. */
const insertedByServers = createNestedNotes<MatchInsideValue>();
/** What each build has inserted, by the file's path without its extension, and then by id. */
export const insertedByBuild = new WeakMap<Build, Map<string, NotedById>>();

export function rememberInserted(build: Build, id: string, inside: MatchInsideValue[]): void {
  if (build.host.isDevServer) insertedByServers.write(build, id, inside);
  const file = withoutQuery(id);
  const stem = file.slice(0, file.length - extname(file).length);
  const byStem = insertedByBuild.get(build) ?? new Map<string, NotedById>();
  insertedByBuild.set(build, byStem.set(stem, (byStem.get(stem) ?? new Map()).set(id, inside)));
}

/**
 * Plugins name what they extract after its file: `a.js` gives `a.js.css`, `a.hash.css` or `\0styles:/src/a.js`. Returns
 * each part of the id that could be such a file's path without its extension.
 */
function possibleStems(id: string): string[] {
  const starts = [...id.matchAll(/(?<!\w)|(?=[\\/])/g)].map(({ index }) => index);
  const ends = [...id.matchAll(/[._]/g)].map(({ index }) => index);
  return ends.flatMap((end) => starts.filter((start) => start < end).map((start) => id.slice(start, end)));
}

/** Returns the matches inside the values that may have found their way into this module. */
function notedElsewhere(build: Build, id: string): MatchInsideValue[] {
  const ofNested = insertedByServers.read(build);
  const own = insertedByBuild.get(build);
  if (!own) return ofNested;
  const origins = possibleStems(id)
    .flatMap((stem) => [...(own.get(stem) ?? [])])
    .filter(([origin]) => origin !== id);
  return origins.length === 0 || isFile(id)
    ? ofNested
    : ofNested.concat(origins.flatMap(([, noted]) => noted));
}

/** Returns those of a module's matches that lie inside a value which has come back, each with a note about it. */
export function findMovedValues(
  build: Build<Replacer>,
  id: string,
  search: () => SearchedText | undefined,
): Map<Match, MatchInsideValue> {
  const moved = new Map<Match, MatchInsideValue>();
  const noted = notedElsewhere(build, id);
  const module = noted.length > 0 && search();
  if (!module || module.matches.length === 0) return moved;
  // Nothing that the author wrote in a `.css.ts` file reaches the bundle, except by way of the nested run.
  const original = isEvaluatedStylesheet(id, module.code) ? '' : (readSource(id) ?? '');
  const written = { code: original, matches: findAll(build.instance.search, original) };

  for (const [one] of groupBy(noted, ({ rule, narrow }) => JSON.stringify([rule, narrow])).values()) {
    const { rule, narrow } = one!;
    const alikeIn = ({ code, matches }: SearchedText) =>
      resembling({ code, matches: matches.filter((match) => match.rule.index === rule) }, [narrow]);
    if (alikeIn(written).length > 0) continue;
    for (const match of alikeIn(module))
      moved.set(match, { ...one!, wide: surroundingsOf(module.code, match.start, match.end) });
  }
  return moved;
}
