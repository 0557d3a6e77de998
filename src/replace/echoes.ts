import type { Edit } from '../edit/edit.js';
import { lowerBound } from '../text/search.js';
import { type Surroundings, surroundingsOf } from '../text/surroundings.js';
import type { Matcher } from './matcher.js';
import type { Hit } from './search.js';

/** A match that a pass left in its own output, such as a key inside a value. A later pass must skip it. */
export interface Echo {
  rule: number;
  /** The text around it in the module. */
  wide: Surroundings;
  /** The part of that which belongs to the value, and so moves with it. */
  narrow: Surroundings;
}

export function findEchoes(matcher: Matcher, edits: readonly Edit[], edited: string): Echo[] {
  const values = [...new Set(edits.map((edit) => edit.text))];
  if (!values.some((text) => matcher.mayMatchInside(text))) return [];

  let growth = 0;
  const valueEnds = edits.map(({ start, end, text }) => end + (growth += text.length - (end - start)));
  return matcher.find(edited).map(({ start, end, rule }) => {
    const index = lowerBound(valueEnds, start + 1);
    const valueEnd = valueEnds[index] ?? end;
    const valueStart = valueEnd - (edits[index]?.text.length ?? 0);
    const isInValue = valueStart < end;
    return {
      rule: rule.index,
      wide: surroundingsOf(edited, start, end),
      narrow: surroundingsOf(edited, start, end, isInValue ? valueStart : start, isInValue ? valueEnd : end),
    };
  });
}

/** A part of a text, and the hits of one rule in it. */
export interface Sighting {
  code: string;
  hits: readonly Hit[];
}

function resembling({ code, hits }: Sighting, marks: readonly Surroundings[]): Hit[] {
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
 * Which hits of one rule in a rendered module are echoes, and not code that a later plugin added. Where the
 * two cannot be told apart, all count as echoes. `transformed` is the module after its last transform.
 */
export function pickEchoes(
  echoes: readonly Echo[],
  rendered: Sighting,
  transformed: Sighting | undefined,
): readonly Hit[] {
  if (transformed && transformed.hits.length <= echoes.length) return rendered.hits;

  const wide = echoes.map((echo) => echo.wide);
  const inPlace = resembling(rendered, wide);
  if (inPlace.length >= echoes.length) return inPlace;

  const narrow = echoes.map((echo) => echo.narrow);
  const inValues = resembling(rendered, narrow);
  // When the values were whole before rendering, those that are missing now were dead code.
  const areAllKnown =
    inValues.length >= echoes.length ||
    (transformed && resembling(transformed, narrow).length >= echoes.length);
  return areAllKnown ? inValues : rendered.hits;
}
