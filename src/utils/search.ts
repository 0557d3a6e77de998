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

/** Returns the first character of a text. A character outside the basic plane is two UTF-16 units long. */
function firstCharacter(text: string, at = 0): string {
  return text.slice(at, at + (text.codePointAt(at)! > 0xffff ? 2 : 1));
}

/** Never ends inside a surrogate pair: Rolldown's hook filters run on UTF-8, where half of a pair matches nothing. */
function sharedStart(texts: readonly string[]): string {
  for (let length = 0; ;) {
    const next = firstCharacter(texts[0]!, length);
    if (next === '' || texts.some((text) => firstCharacter(text, length) !== next))
      return texts[0]!.slice(0, length);
    length += next.length;
  }
}

/** Returns a RegExp source that matches any of the literal texts, the longest first. */
export function anyOf(texts: readonly string[], depth = 0): string {
  if (texts.length <= MOST_ALTERNATIVES || depth > DEEPEST_NESTING) {
    return [...texts]
      .sort((a, b) => b.length - a.length)
      .map(escapeRegExp)
      .join('|');
  }
  const groups = [...groupBy(texts, (text) => firstCharacter(text))].sort(([a], [b]) => b.length - a.length);
  const branches = groups.map(([first, group]) => {
    if (first === '') return '';
    const shared = sharedStart(group);
    const rests = group.map((text) => text.slice(shared.length));
    return `${escapeRegExp(shared)}(?:${anyOf(rests, depth + 1)})`;
  });
  return branches.join('|');
}

/** V8 stops optimising a RegExp whose source passes 20 kB, and it gets 25 times as slow. Delimiters need room too. */
const LONGEST_SOURCE = 18_000;
const MOST_WORDS = 5000;

/** Returns whether one RegExp of all the words is fast. If it is not, use narrowing.ts. */
export function fitsOneRegExp(words: readonly string[]): boolean {
  return words.length <= MOST_WORDS && anyOf(words).length <= LONGEST_SOURCE;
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

/** Returns the index of the first of the ascending numbers that is not below `value`. */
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

/** Returns one RegExp that matches where any of these does, or `undefined` if there is none. */
export function joinPatterns(patterns: readonly (RegExp | false | undefined)[]): RegExp | undefined {
  const sources = patterns.flatMap((pattern) => (pattern ? pattern.source : []));
  return sources.length > 0 ? new RegExp(sources.join('|')) : undefined;
}

/**
 * Returns a function that makes the RegExp at its first call. It is for those with Unicode properties: V8 looks these up
 * when it parses a literal, even one that never runs, and all of ours together would cost each build milliseconds.
 */
export function lazyRegExp(source: string, flags: string): () => RegExp {
  let regExp: RegExp | undefined;
  return () => (regExp ??= new RegExp(source, flags));
}
