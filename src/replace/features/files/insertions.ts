/**
 * An asset may hold values that we have inserted already, and `assets` must not replace inside those:
 *
 * - Vite makes a page, a stylesheet or a worker out of modules. There, every occurrence of a value is taken for ours.
 * - A plugin may turn a module into a file of another kind, as CRXJS does with its manifest, or copy a finished file.
 *   It may also add to an earlier build's file. There, an occurrence is taken for ours if it stands beside the same words as where we inserted it.
 */
import type { Changes } from '../../../host/changes.js';
import type { Build } from '../../../host/features.js';
import type { HookResult } from '../../../host/hooks.js';
import { createModuleNotes } from '../../../host/notes.js';
import type { Source } from '../../../host/source.js';
import { ownedStateOfApp, stateOfBuild } from '../../../host/state.js';
import type { WrittenFile } from '../../../host/written/reader.js';
import { digestOf } from '../../../utils/digest.js';
import { isFile, withoutQuery } from '../../../utils/files.js';
import type { Language } from '../../../utils/languages.js';
import { offsetsOf, lazyRegExp } from '../../../utils/search.js';
import type { Replacer } from '../../instance.js';
import type { Match } from '../../regexp.js';
import { finishedLength, noteResult, valuesWithKeys } from './earlier-results.js';

/** The last word before a value, and the first one after it. They survive other quotes, escapes and spaces. */
type Neighbours = [before: string, after: string];

const REACH = 100;
const WORDS = lazyRegExp(String.raw`[\p{L}\p{N}_$]+`, 'gu');

function neighboursOf(code: string, start: number, end: number): Neighbours {
  const words = (text: string) => text.replace(/\\+[nrt]/g, ' ').match(WORDS()) ?? [];
  return [
    words(code.slice(Math.max(0, start - REACH), start)).at(-1) ?? '',
    words(code.slice(end, end + REACH))[0] ?? '',
  ];
}

/** What was inserted into one text. */
interface Inserted {
  language: Language;
  /** The values that may hold a match, with their neighbours at each place. */
  values: [value: string, places: Neighbours[]][];
  /** A plugin has made up this module, so the user cannot have copied it into another file. */
  isGenerated: boolean;
  /** The indexes of the rules that match only once in a file, and have done so. */
  spentRules: number[];
}

/** By the language of an asset, the languages of the modules that it may be made of. */
const MADE_OF: Partial<Record<Language, RegExp>> = {
  html: /^html$/,
  css: /^(?:css|html|vue|svelte|astro)$/,
  js: /./,
};

/** A worker has a build of its own, but becomes an asset of the app's. */
const createWorkerNotes = () => new Map<string, Inserted>();

export type Insertions = ReturnType<typeof trackInsertions>;

type InsertedInAsset = Inserted & { id: string; digest: string };

const createState = () => ({
  ofChunks: new Map<string, Inserted>(),
  /** By path, what the written files held before this build. */
  oldTexts: new Map<string | undefined, string | undefined>(),
  ofAssets: [] as InsertedInAsset[],
  /** The assets that we had changed before this look at the disk. Only those can have been copied into a written file. */
  ofEarlierAssets: [] as InsertedInAsset[],
});

export function trackInsertions(build: Build<Replacer>) {
  const { instance: replacer, host } = build;
  const ofModules = createModuleNotes<Inserted>(() => `replace:${replacer.identity()}:assets`);
  const state = stateOfBuild(build, createState);
  const ofWorkers = () => host.vite && ownedStateOfApp(host.vite, replacer.identity(), createWorkerNotes);

  /** Returns the result for the hook, which may have gained a note. */
  function note({ edits, uses }: Changes, source: Source, result: HookResult): HookResult {
    if (source.kind === 'page' || source.kind === 'public file') return result;
    const values = new Map<string, Neighbours[]>();
    for (const { start, end, text, unescaped = text } of edits) {
      for (const value of new Set([text, unescaped])) {
        if (value === '' || !replacer.search.mayMatch(value)) continue;
        if (!values.has(value)) values.set(value, []);
        values.get(value)!.push(neighboursOf(source.code, start, end));
      }
    }
    const inserted: Inserted = {
      language: source.language(),
      values: [...values],
      isGenerated: values.size > 0 && source.kind === 'module' && !isFile(withoutQuery(source.id)),
      spentRules: uses.map(({ key }) => key.index).filter((index) => replacer.rules[index]!.matchesOnce),
    };
    if (source.kind === 'asset') {
      const code = result?.code.toString();
      if (code === undefined) return result;
      state().ofAssets.push({ ...inserted, id: source.id, digest: digestOf(code).toString('hex') });
      if (source.writtenTo) noteResult(replacer, source.writtenTo, source.code, code);
      return result;
    }
    if (host.vite?.worker) ofWorkers()!.set(`${source.position}:${source.id}`, inserted);
    if (source.kind === 'module') return ofModules.attach(source, result, inserted);
    state().ofChunks.set(source.id, inserted);
    return result;
  }

  /** Finds our values in an earlier build's file. A doubled one shows that the source itself spells the value. */
  function insertedIn(text: string): Inserted {
    const values = valuesWithKeys(replacer)
      .filter(({ doubled }) => !doubled || !text.includes(doubled))
      .map(({ value }): Inserted['values'][number] => [
        value,
        offsetsOf(text, value).map((start) => neighboursOf(text, start, start + value.length)),
      ]);
    return { language: 'unknown', values, isGenerated: false, spentRules: [] };
  }

  /** Drops the matches inside a value that has come into the asset from a module or from another asset. */
  function withoutInserted(asset: Source, matches: readonly Match[]): Match[] {
    if (matches.length === 0) return [];
    const { code, writtenTo } = asset;
    const { ofChunks, ofEarlierAssets } = state();
    const assets = writtenTo === undefined ? [] : ofEarlierAssets;
    const digest = digestOf(code).toString('hex');
    if (assets.some((earlier) => earlier.digest === digest)) return [];

    const modules = [...ofModules.all(asset.context), ...ofChunks.values(), ...(ofWorkers()?.values() ?? [])];
    const parts = new Set(modules.filter(({ language }) => MADE_OF[asset.language()]?.test(language)));
    const spentRules = new Set([...parts].flatMap((inserted) => inserted.spentRules));
    const offsets = new Map<string, number[]>();
    const ranges = [...modules, ...assets, insertedIn(state().oldTexts.get(writtenTo) ?? '')].flatMap(
      (inserted) =>
        inserted.values.flatMap(([value, places]) => {
          if (!offsets.has(value)) offsets.set(value, offsetsOf(code, value));
          return offsets.get(value)!.flatMap((start) => {
            const end = start + value.length;
            if (parts.has(inserted)) return { start, end, isCertain: true };
            const [before, after] = neighboursOf(code, start, end);
            const hasSameStart = places.some((place) => place[0] === before);
            if (!hasSameStart && !places.some((place) => place[1] === after)) return [];
            const isSameText = inserted.isGenerated || ('id' in inserted && inserted.id === asset.id);
            return { start, end, isCertain: isSameText && hasSameStart };
          });
        }),
    );
    // With `{ A: 'B', B: 'C' }`, a `B` in another file is more likely a key than our value, whatever stands beside it.
    const isInValue = ({ start, end }: Match) =>
      ranges.some(
        (range) =>
          range.start <= start &&
          end <= range.end &&
          (range.isCertain || range.end - range.start > end - start),
      );
    const finished = writtenTo ? finishedLength(replacer, writtenTo, code) : 0;
    return matches.filter(
      (match) => match.end > finished && !spentRules.has(match.rule.index) && !isInValue(match),
    );
  }

  /** Call this before each look at the files on disk. */
  function startOnDisk(files: readonly WrittenFile[]): void {
    state().oldTexts = new Map(files.map(({ path, oldText }) => [path, oldText]));
    state().ofEarlierAssets = [...state().ofAssets];
  }

  return { note, startOnDisk, withoutInserted };
}
