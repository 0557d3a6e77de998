import type { Edit } from '../../../utils/edits.js';
import type { Language } from '../../../utils/languages.js';
import { offsetsOf } from '../../../utils/search.js';
import type { Matcher } from '../patterns/search.js';
import type { Hit } from '../../regexp.js';
import { matchesOnce, type Rule } from '../patterns/options.js';

/** A page, stylesheet or worker is made of modules and then emitted as an asset, with their values in it. */
export interface Insertions {
  note(language: Language, hits: readonly Hit[], edits: readonly Edit[]): void;
  /** Drops the hits that lie inside a value which a module of the asset's kind has been given. */
  withoutInserted(code: string, language: Language, hits: readonly Hit[]): Hit[];
}

/** The languages of the modules that an asset may be made of. */
const MADE_OF: Partial<Record<Language, RegExp>> = {
  html: /^html$/,
  css: /^(?:css|html|vue|svelte|astro)$/,
  js: /./,
};

export function createInsertions(matcher: Matcher): Insertions {
  const byLanguage = new Map<Language, { values: Set<string>; rules: Set<Rule> }>();
  return {
    note(language, hits, edits) {
      if (!byLanguage.has(language)) byLanguage.set(language, { values: new Set(), rules: new Set() });
      const { values, rules } = byLanguage.get(language)!;
      for (const { rule } of hits) rules.add(rule);
      for (const { text, unescaped = text } of edits)
        for (const value of [text, unescaped]) if (value && matcher.mayMatchInside(value)) values.add(value);
    },
    withoutInserted(code, language, hits) {
      const earlier = [...byLanguage]
        .filter(([one]) => MADE_OF[language]?.test(one))
        .map(([, noted]) => noted);
      const ranges = earlier
        .flatMap(({ values }) => [...values])
        .flatMap((value) => offsetsOf(code, value).map((start) => ({ start, end: start + value.length })));
      return hits.filter(
        ({ rule, start, end }) =>
          !(matchesOnce(rule) && earlier.some(({ rules }) => rules.has(rule))) &&
          !ranges.some((range) => range.start <= start && end <= range.end),
      );
    },
  };
}
