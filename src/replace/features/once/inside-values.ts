import type { Changes } from '../../../checks/findings.js';
import { editedText } from '../../../utils/edits.js';
import { groupBy, lowerBound } from '../../../utils/search.js';
import { type Surroundings, surroundingsOf } from '../../../utils/surroundings.js';
import type { Matcher } from '../patterns/search.js';
import type { Hit } from '../../regexp.js';
import { matchesOnce } from '../patterns/options.js';

/** A match that lies wholly inside an inserted value, like `Atlas` in `Atlas Pro`. A later pass must skip it. */
export interface MatchInsideValue {
  rule: number;
  /** The rule whose value it is. */
  outerRule: number;
  /** The text around it in the module. */
  wide: Surroundings;
  /** The part of that which belongs to the value, and so moves with it. */
  narrow: Surroundings;
}

export function findMatchesInsideValues(
  matcher: Matcher,
  { edits, uses }: Changes,
  code: string,
): MatchInsideValue[] {
  const values = [...new Set(edits.flatMap(({ text, unescaped = text }) => [text, unescaped]))];
  if (!values.some((text) => matcher.mayMatchInside(text))) return [];

  const edited = editedText(code, edits);
  let growth = 0;
  const valueEnds = edits.map(({ start, end, text }) => end + (growth += text.length - (end - start)));
  const counts = edits.map(() => 0);
  const matches = matcher.find(edited).flatMap(({ start, end, rule }) => {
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
  // The escape in `\nKEY` hides a match only until a bundler prints the string anew.
  const hidden = edits.flatMap(({ unescaped = '' }, index) => {
    const hits = unescaped === '' ? [] : matcher.find(unescaped);
    return (hits.length > counts[index]! ? hits : []).map(({ rule }) => {
      const around = { before: '', after: '' };
      return { rule: rule.index, outerRule: uses[index]!.key.index, wide: around, narrow: around };
    });
  });
  return [...matches, ...hidden];
}

/** A part of a text, and the hits of one rule in it. */
export interface SearchedText {
  code: string;
  hits: readonly Hit[];
}

function resembling({ code, hits }: SearchedText, marks: readonly Surroundings[]): Hit[] {
  const signatures = new Set(marks.map(({ before, after }) => `${before} ${after}`));
  const shapes = [
    ...new Map(marks.map((mark) => [`${mark.before.length} ${mark.after.length}`, mark])).values(),
  ];
  return hits.filter(({ start, end }) => {
    const { before, after } = surroundingsOf(code, start, end);
    return shapes.some((shape) =>
      signatures.has(
        `${before.slice(before.length - shape.before.length)} ${after.slice(0, shape.after.length)}`,
      ),
    );
  });
}

/**
 * Which hits of one rule in a rendered module are the noted ones, and not code that a later plugin added.
 * Where the two cannot be told apart, all are picked. `transformed` is the module after its last transform.
 */
export function pickHitsInsideValues(
  noted: readonly MatchInsideValue[],
  rendered: SearchedText,
  transformed: SearchedText | undefined,
): readonly Hit[] {
  if (transformed && transformed.hits.length <= noted.length) return rendered.hits;

  const wide = noted.map((match) => match.wide);
  const inPlace = resembling(rendered, wide);
  if (inPlace.length >= noted.length) return inPlace;

  const narrow = noted.map((match) => match.narrow);
  const inValues = resembling(rendered, narrow);
  // When the values were whole before rendering, those that are missing now were dead code.
  const areAllKnown =
    inValues.length >= noted.length ||
    (transformed && resembling(transformed, narrow).length >= noted.length);
  return areAllKnown ? inValues : rendered.hits;
}

/** The hits of a later pass over a module that the earlier one has not dealt with. */
export function withoutHitsInsideValues(
  noted: readonly MatchInsideValue[],
  { code, hits }: SearchedText,
): Hit[] {
  const notedByRule = groupBy(noted, ({ rule }) => rule);
  const skipped = new Set(
    [...groupBy(hits, ({ rule }) => rule)].flatMap(([rule, own]) => {
      const inside = notedByRule.get(rule.index);
      return matchesOnce(rule)
        ? own
        : inside
          ? pickHitsInsideValues(inside, { code, hits: own }, undefined)
          : [];
    }),
  );
  return hits.filter((hit) => !skipped.has(hit));
}
