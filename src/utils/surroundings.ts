/** The text around a place, without the spacing, quote style and escapes that a printer may change. */
export interface Surroundings {
  before: string;
  after: string;
}

const REACH = 48;
const KEPT = 16;

function normalise(text: string): string {
  return text
    .replace(/\\+(?:x|u00)([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    .replace(/\\+[nrt]|[\s\\]/g, '')
    .replace(/['`]/g, '"');
}

/** Looks no further than `from` and `to`. */
export function surroundingsOf(
  text: string,
  start: number,
  end: number,
  from = 0,
  to = text.length,
): Surroundings {
  return {
    before: normalise(text.slice(Math.min(start, Math.max(from, start - REACH)), start)).slice(-KEPT),
    after: normalise(text.slice(end, Math.min(to, end + REACH))).slice(0, KEPT),
  };
}

/** How many characters agree, counting outwards from the place on both sides. */
export function likeness(a: Surroundings, b: Surroundings): number {
  let before = 0;
  while (before < a.before.length && a.before.at(-1 - before) === b.before.at(-1 - before)) before++;
  let after = 0;
  while (after < a.after.length && a.after[after] === b.after[after]) after++;
  return before + after;
}

/** For each wanted place, the index of the candidate that resembles it most. No candidate serves twice. */
export function pairUp(
  wanted: readonly Surroundings[],
  candidates: readonly Surroundings[],
): (number | undefined)[] {
  const pairs = wanted.flatMap((place, from) =>
    candidates.map((candidate, to) => ({ from, to, score: likeness(place, candidate) })),
  );
  const chosen: (number | undefined)[] = wanted.map(() => undefined);
  const taken = new Set<number>();
  for (const { from, to } of pairs.sort((a, b) => b.score - a.score)) {
    if (chosen[from] !== undefined || taken.has(to)) continue;
    chosen[from] = to;
    taken.add(to);
  }
  return chosen;
}
