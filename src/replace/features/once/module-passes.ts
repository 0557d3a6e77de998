/**
 * Two kinds of text are searched more than once before they reach a chunk:
 *
 * - Some modules get an early pass, before any other plugin, and then the usual one for the keys that compilers add.
 * - Vite cuts the scripts and styles out of a page or component, and passes them through `transform` again.
 *
 * Either way, the later pass must skip the matches inside the values that the earlier one has inserted.
 */
import type { Changes } from '../../../host/changes.js';
import type { AddedHooks, Build } from '../../../host/features.js';
import type { Source } from '../../../host/source.js';
import { ownedStateOfApp } from '../../../host/state.js';
import {
  HTML_PAGE,
  isMarkup,
  isRawImport,
  isWorkerWrapper,
  markupFileOf,
  STYLESHEET,
} from '../../../host/vite/requests.js';
import { editedText } from '../../../utils/edits.js';
import { RAW_IMPORT } from '../../../utils/languages.js';
import { joinPatterns } from '../../../utils/search.js';
import type { Replacer } from '../../instance.js';
import type { Rule } from '../../options.js';
import type { Match } from '../../regexp.js';
import { type MatchInsideValue, withoutMatchesInsideValues } from './inside-values.js';

/** Vite has turned these into scripts, or taken them away, by the time a plugin with `enforce: 'post'` sees them. */
const TEXT_BEFORE_POST = joinPatterns([RAW_IMPORT, STYLESHEET, HTML_PAGE]);

/** This belongs to the app, because the dev server may read a component in one environment and its style in another. */
const createMarkupNotes = () => new Map<string, MatchInsideValue[]>();

/** `wantedEarly` matches the ids for which a feature has asked for the early pass. */
export function createModulePasses(build: Build<Replacer>, wantedEarly: RegExp | undefined) {
  const { instance: replacer, host } = build;
  const { vite } = host;
  const { enforce, phase } = replacer.options;
  /** These modules get the early pass alone. */
  const onlyEarly = vite && (enforce === 'post' ? TEXT_BEFORE_POST : RAW_IMPORT);
  const earlyIds = host.hasHelpers && phase !== 'chunks' ? joinPatterns([onlyEarly, wantedEarly]) : undefined;
  const earlyResults = new Map<string, { code: string; inside: MatchInsideValue[] }>();

  /** Returns the matches inside the values of each page and component, by its file. */
  const markupNotes = () => ownedStateOfApp(vite!, replacer, createMarkupNotes);

  function insideFileOf(id: string): MatchInsideValue[] | undefined {
    const file = vite && markupFileOf(id);
    return file === undefined ? undefined : markupNotes().get(file);
  }

  const isViteMarkup = ({ kind, id, code }: Source) =>
    kind === 'page' || (kind === 'module' && vite !== undefined && isMarkup(id, code));

  function skipping(inside: MatchInsideValue[] | undefined, { code }: Source, matches: Match[]): Match[] {
    return inside ? withoutMatchesInsideValues(replacer.search, inside, { code, matches }) : matches;
  }

  function findInFirstPass(source: Source, find: () => Match[]): Match[] {
    const matches = skipping(insideFileOf(source.id), source, find());
    if (isViteMarkup(source)) markupNotes().set(source.id, []);
    if (matches.length === 0) earlyResults.delete(source.id);
    return matches;
  }

  const at: AddedHooks['at'] = earlyIds && {
    first: {
      filter: { id: earlyIds },
      transform(code, id, meta) {
        return earlyIds.test(id)
          ? build.run(host.describe({ context: this, code, id, meta, position: 'first' }))
          : null;
      },
    },
  };

  return {
    at,

    /** Returns the matches of `find` that are due in this pass. */
    find(source: Source, find: () => Match[]): Match[] {
      const { kind, id, code, position } = source;
      if (kind !== 'module' && kind !== 'page') return find();
      if (position !== 'listed' || !earlyIds?.test(id)) return findInFirstPass(source, find);
      const early = earlyResults.get(id);
      if (onlyEarly?.test(id) || early?.code === code) return [];
      return skipping(early?.inside, source, find());
    },

    /** Returns whether the text, or a part of it, will be searched again as a module. */
    comesBack: (source: Source) => source.position === 'first' || isViteMarkup(source),

    remember(source: Source, { edits }: Changes, inside: MatchInsideValue[]): void {
      const { id, code, position } = source;
      if (isViteMarkup(source)) markupNotes().set(id, [...(markupNotes().get(id) ?? []), ...inside]);
      if (position === 'first') earlyResults.set(id, { inside, code: editedText(code, edits) });
    },

    /** Returns whether the module was made from a text in which this rule has been replaced already. */
    wasSearchedBefore(id: string, { index }: Rule): boolean {
      if (vite && (isRawImport(id) || isWorkerWrapper(id))) return true;
      return insideFileOf(id)?.some(({ rule }) => rule === index) ?? false;
    },
  };
}
