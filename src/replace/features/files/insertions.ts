/**
 * An asset may hold values that we have inserted already, and `assets` must not replace inside those:
 *
 * - Vite makes a page, a stylesheet or a worker out of modules. There, every occurrence of a value is taken for ours.
 * - A plugin may turn a module into a file of another kind, as CRXJS does with its manifest, or copy a finished file.
 *   There, an occurrence is taken for ours if it stands beside the same words as where we inserted it.
 */
import type { Changes } from '../../../host/changes.js';
import type { Build } from '../../../host/features.js';
import type { HookResult, Hooks } from '../../../host/hooks.js';
import { createModuleNotes } from '../../../host/notes.js';
import type { Source } from '../../../host/source.js';
import { ownedStateOfApp } from '../../../host/state.js';
import { digestOf } from '../../../utils/digest.js';
import { isFile, withoutQuery } from '../../../utils/files.js';
import type { Language } from '../../../utils/languages.js';
import { offsetsOf } from '../../../utils/search.js';
import type { Replacer } from '../../instance.js';
import type { Match } from '../../regexp.js';

/** The last word before a value, and the first one after it. They survive other quotes, escapes and spaces. */
type Neighbours = [before: string, after: string];

const REACH = 100;

function neighboursOf(code: string, start: number, end: number): Neighbours {
  const words = (text: string) => text.replace(/\\+[nrt]/g, ' ').match(/[\p{L}\p{N}_$]+/gu) ?? [];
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

export function trackInsertions({ instance: replacer, host }: Build<Replacer>) {
  const ofModules = createModuleNotes<Inserted>(() => `replace:${replacer.identity()}:assets`);
  const ofChunks = new Map<string, Inserted>();
  /** The assets that we have changed. Only a file that is written after one of them can have been made from it. */
  let ofAssets: (Inserted & { id: string; digest: string })[] = [];
  let ofEarlierAssets = ofAssets;
  let lastInput: object | undefined;

  const ofWorkers = () => host.vite && ownedStateOfApp(host.vite, replacer.identity(), createWorkerNotes);

  const hooks: Hooks = {
    renderStart(_output, input) {
      // An output plugin has no other sign that a new build has begun.
      if (input !== lastInput) {
        ofChunks.clear();
        ofAssets = [];
      }
      lastInput = input;
    },
  };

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
      if (result)
        ofAssets.push({
          ...inserted,
          id: source.id,
          digest: digestOf(result.code.toString()).toString('hex'),
        });
      return result;
    }
    if (host.vite?.worker) ofWorkers()!.set(`${source.position}:${source.id}`, inserted);
    if (source.kind === 'module') return ofModules.attach(source, result, inserted);
    ofChunks.set(source.id, inserted);
    return result;
  }

  /** Drops the matches inside a value that has come into the asset from a module or from another asset. */
  function withoutInserted(asset: Source, matches: readonly Match[]): Match[] {
    if (matches.length === 0) return [];
    const { code } = asset;
    const assets = asset.writtenTo === undefined ? [] : ofEarlierAssets;
    const digest = digestOf(code).toString('hex');
    if (assets.some((earlier) => earlier.digest === digest)) return [];

    const modules = [...ofModules.all(asset.context), ...ofChunks.values(), ...(ofWorkers()?.values() ?? [])];
    const parts = new Set(modules.filter(({ language }) => MADE_OF[asset.language()]?.test(language)));
    const spentRules = new Set([...parts].flatMap((inserted) => inserted.spentRules));
    const offsets = new Map<string, number[]>();
    const ranges = [...modules, ...assets].flatMap((inserted) =>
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
    return matches.filter((match) => !spentRules.has(match.rule.index) && !isInValue(match));
  }

  /** Call this before each look at the files on disk. */
  function startOnDisk(): void {
    ofEarlierAssets = [...ofAssets];
  }

  return { hooks, note, startOnDisk, withoutInserted };
}
