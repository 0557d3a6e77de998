/**
 * Vite makes a page, a stylesheet or a worker out of modules, and then emits it as an asset. Such an asset holds the
 * values that its modules were given. This file remembers those values, so that `assets` does not replace inside them.
 */
import type { Changes } from '../../../host/changes.js';
import type { Build } from '../../../host/features.js';
import type { HookResult, Hooks } from '../../../host/hooks.js';
import { createModuleNotes } from '../../../host/notes.js';
import type { Source } from '../../../host/source.js';
import { stateOfApp } from '../../../host/vite/app.js';
import type { Language } from '../../../utils/languages.js';
import { offsetsOf } from '../../../utils/search.js';
import type { Replacer } from '../../instance.js';
import type { Match } from '../../regexp.js';

/** What was inserted into one module or chunk. */
interface Inserted {
  language: Language;
  /** The values that may hold a match. */
  values: string[];
  /** The indexes of the rules that match only once in a file, and have done so. */
  spentRules: number[];
}

/** By the language of an asset, the languages of the modules that it may be made of. */
const MADE_OF: Partial<Record<Language, RegExp>> = {
  html: /^html$/,
  css: /^(?:css|html|vue|svelte|astro)$/,
  js: /./,
};

/** A worker has a build of its own, but becomes an asset of the app's. The keys are a plugin's `identity`. */
const createWorkerNotes = () => new Map<string, Map<string, Inserted>>();

export function trackInsertions({ instance: replacer, host }: Build<Replacer>) {
  const ofModules = createModuleNotes<Inserted>(() => `replace:${replacer.identity()}:assets`);
  const ofChunks = new Map<string, Inserted>();
  let lastInput: object | undefined;

  function ofWorkers(): Map<string, Inserted> | undefined {
    const byInstance = host.vite && stateOfApp(host.vite, createWorkerNotes);
    if (!byInstance?.has(replacer.identity())) byInstance?.set(replacer.identity(), new Map());
    return byInstance?.get(replacer.identity());
  }

  const hooks: Hooks = {
    renderStart(_output, input) {
      // An output plugin has no other sign that a new build has begun.
      if (input !== lastInput) ofChunks.clear();
      lastInput = input;
    },
  };

  /** Returns the result for the hook, which may have gained a note. */
  function note({ edits, uses }: Changes, source: Source, result: HookResult): HookResult {
    if (source.kind !== 'module' && source.kind !== 'chunk') return result;
    const texts = new Set(edits.flatMap(({ text, unescaped = text }) => [text, unescaped]));
    const inserted: Inserted = {
      language: source.language(),
      values: [...texts].filter((text) => text !== '' && replacer.search.mayMatch(text)),
      spentRules: uses.map(({ key }) => key.index).filter((index) => replacer.rules[index]!.matchesOnce),
    };
    if (host.vite?.worker) ofWorkers()!.set(`${source.position}:${source.id}`, inserted);
    if (source.kind === 'module') return ofModules.attach(source, result, inserted);
    ofChunks.set(source.id, inserted);
    return result;
  }

  /** Drops the matches inside a value that a module of the asset's kind was given. */
  function withoutInserted(asset: Source, matches: readonly Match[]): Match[] {
    if (matches.length === 0) return [];
    const earlier = [
      ...ofModules.all(asset.context),
      ...ofChunks.values(),
      ...(ofWorkers()?.values() ?? []),
    ].filter(({ language }) => MADE_OF[asset.language()]?.test(language));
    const spentRules = new Set(earlier.flatMap((inserted) => inserted.spentRules));
    const ranges = [...new Set(earlier.flatMap(({ values }) => values))].flatMap((value) =>
      offsetsOf(asset.code, value).map((start) => ({ start, end: start + value.length })),
    );
    return matches.filter(
      ({ rule, start, end }) =>
        !spentRules.has(rule.index) && !ranges.some((range) => range.start <= start && end <= range.end),
    );
  }

  return { hooks, note, withoutInserted };
}
