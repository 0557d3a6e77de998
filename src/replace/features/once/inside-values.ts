/**
 * With `{ Atlas: 'Atlas Pro' }`, the inserted value holds a match itself. A later pass over the same text must skip
 * that match, or the result is `Atlas Pro Pro`. Other plugins move the text in between, so an offset cannot name the
 * match. We remember the characters around it instead, and look for those.
 */
import type { Changes } from '../../../host/changes.js';
import { editedText } from '../../../utils/edits.js';
import { groupBy, lowerBound } from '../../../utils/search.js';
import { type Surroundings, surroundingsOf } from '../../../utils/surroundings.js';
import { findAll, type Match, type Search } from '../../regexp.js';
import { findHidden, mayHide } from './hidden.js';

/** A match that lies wholly inside an inserted value. */
export interface MatchInsideValue {
  /** The index of the rule that matches. */
  rule: number;
  /** The index of the rule whose value it is. */
  outerRule: number;
  /** The text around it in the module. */
  wide: Surroundings;
  /** The part of that which belongs to the value, and so moves with it. */
  narrow: Surroundings;
}

export function findMatchesInsideValues(
  search: Search,
  { edits, uses }: Changes,
  code: string,
): MatchInsideValue[] {
  const edited = editedText(code, edits);
  let growth = 0;
  const valueEnds = edits.map(({ start, end, text }) => end + (growth += text.length - (end - start)));
  const counts = edits.map(() => 0);
  const hidden = edits.some(({ text }) => mayHide(text)) ? findHidden(search, edited) : [];
  const located = [...findAll(search, edited), ...hidden].flatMap(({ start, end, rule }) => {
    const index = lowerBound(valueEnds, end);
    const valueEnd = valueEnds[index] ?? Infinity;
    const valueStart = valueEnd - (edits[index]?.text.length ?? 0);
    if (start < valueStart) return [];
    counts[index]!++;
    return {
      rule: rule.index,
      outerRule: uses[index]!.key.index,
      wide: surroundingsOf(edited, start, end),
      narrow: surroundingsOf(edited, start, end, valueStart, valueEnd),
    };
  });
  // An escape can also lie inside a match, as in `it\'s` for the key `it's`. We know only that such a match exists.
  const unlocated = edits.flatMap(({ unescaped = '' }, index) => {
    const matches = unescaped === '' ? [] : findAll(search, unescaped);
    return (matches.length > counts[index]! ? matches : []).map(({ rule }) => {
      const around = { before: '', after: '' };
      return { rule: rule.index, outerRule: uses[index]!.key.index, wide: around, narrow: around };
    });
  });
  return [...located, ...unlocated];
}

/** A part of a text, and the matches of one rule in it. */
export interface SearchedText {
  code: string;
  matches: readonly Match[];
}

/** Returns the matches that have the text of one of the marks around them. */
export function resembling({ code, matches }: SearchedText, marks: readonly Surroundings[]): Match[] {
  const signatures = new Set(marks.map(({ before, after }) => `${before} ${after}`));
  const shapes = [
    ...new Map(marks.map((mark) => [`${mark.before.length} ${mark.after.length}`, mark])).values(),
  ];
  return matches.filter(({ start, end }) => {
    const { before, after } = surroundingsOf(code, start, end);
    return shapes.some((shape) =>
      signatures.has(
        `${before.slice(before.length - shape.before.length)} ${after.slice(0, shape.after.length)}`,
      ),
    );
  });
}

/**
 * Returns which matches of one rule in a rendered module are the noted ones, and not code that a later plugin added.
 * Where the two cannot be told apart, all are picked. `transformed` is the module after its last transform.
 * Both texts must list their hidden matches too, since the notes do.
 */
export function pickMatchesInsideValues(
  noted: readonly MatchInsideValue[],
  rendered: SearchedText,
  transformed: SearchedText | undefined,
): readonly Match[] {
  if (transformed && transformed.matches.length <= noted.length) return rendered.matches;

  const wide = noted.map((match) => match.wide);
  const inPlace = resembling(rendered, wide);
  if (inPlace.length >= noted.length) return inPlace;

  const narrow = noted.map((match) => match.narrow);
  const inValues = resembling(rendered, narrow);
  // When the values were whole before rendering, those that are missing now were dead code.
  const areAllKnown =
    inValues.length >= noted.length ||
    (transformed && resembling(transformed, narrow).length >= noted.length);
  return areAllKnown ? inValues : rendered.matches;
}

/** Returns the matches of a later pass over a module, without those that the earlier pass has dealt with. */
export function withoutMatchesInsideValues(
  search: Search,
  noted: readonly MatchInsideValue[],
  { code, matches }: SearchedText,
): Match[] {
  const notedByRule = groupBy(noted, ({ rule }) => rule);
  const hidden = noted.length > 0 ? findHidden(search, code) : [];
  const skipped = new Set(
    [...groupBy([...matches, ...hidden], ({ rule }) => rule)].flatMap(([rule, own]) => {
      if (rule.matchesOnce) return own;
      const inside = notedByRule.get(rule.index);
      return inside ? pickMatchesInsideValues(inside, { code, matches: own }, undefined) : [];
    }),
  );
  return matches.filter((match) => !skipped.has(match));
}
