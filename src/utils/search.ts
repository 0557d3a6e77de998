const REGEXP_SYNTAX = /[\\^$.*+?()[\]{}|]/g;

/** V8 refuses to run a RegExp with a literal part of about 32,000 characters. */
export const LONGEST_KEY = 30_000;

export function describeLongKey(key: string): string {
  return `the key "${key.slice(0, 30)}..." has ${key.length} characters, and the limit is 30,000. Use a shorter key, or a RegExp in \`patterns\`.`;
}

export function escapeRegExp(text: string): string {
  return text.replace(REGEXP_SYNTAX, '\\$&');
}

/** V8 tries alternatives one by one, so past this many their shared starts are written once. */
const MOST_ALTERNATIVES = 32;
const DEEPEST_NESTING = 100;

/** A RegExp source that matches any of the literal texts, the longest first. */
export function anyOf(texts: readonly string[], depth = 0): string {
  if (texts.length <= MOST_ALTERNATIVES || depth > DEEPEST_NESTING) {
    return [...texts]
      .sort((a, b) => b.length - a.length)
      .map(escapeRegExp)
      .join('|');
  }
  const branches = [...groupBy(texts, (text) => text[0])]
    .filter(([first]) => first !== undefined)
    .map(([, group]) => {
      let shared = 1;
      while (group.every((text) => text[shared] !== undefined && text[shared] === group[0]![shared]))
        shared++;
      return `${escapeRegExp(group[0]!.slice(0, shared))}(?:${anyOf(
        group.map((text) => text.slice(shared)),
        depth + 1,
      )})`;
    });
  return [...branches, ...(texts.includes('') ? [''] : [])].join('|');
}

export function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** The index of the first of the ascending numbers that is not below `value`. */
export function lowerBound(ascending: readonly number[], value: number): number {
  let low = 0;
  let high = ascending.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle]! < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function offsetsOf(text: string, part: string): number[] {
  const offsets: number[] = [];
  for (let at = text.indexOf(part); at !== -1; at = text.indexOf(part, at + part.length)) offsets.push(at);
  return offsets;
}

/** One RegExp that matches where any of these does. Nothing if there is none. */
export function joinPatterns(patterns: readonly (RegExp | false | undefined)[]): RegExp | undefined {
  const sources = patterns.flatMap((pattern) => (pattern ? pattern.source : []));
  return sources.length > 0 ? new RegExp(sources.join('|')) : undefined;
}
