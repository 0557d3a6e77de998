import { fitsOneRegExp } from './search.js';

const FEW_SHORT_WORDS = 200;
const GRAM = 4;
const SHORTEST_INDEXED = 5;
const LONGEST_WINDOW = 24;
const TABLE_BITS = 19;
const CACHED_SUBSETS = 64;

/**
 * Returns a function that gives the search for a text. With thousands of words, one RegExp of them all is slow. So a
 * quick scan first finds the words that may occur in the text, and the search is compiled from just those. It finds
 * the same matches. The function gives `undefined` when no word occurs.
 */
export function compileNarrowed<Search>(
  words: readonly string[],
  compile: (words: readonly string[]) => Search,
): (text: string) => Search | undefined {
  if (fitsOneRegExp(words)) {
    const search = words.length > 0 ? compile(words) : undefined;
    return () => search;
  }
  const short = words.filter((word) => word.length < SHORTEST_INDEXED);
  const findLong = indexWords(words.filter((word) => word.length >= SHORTEST_INDEXED));
  const findShort = createShortWordFinder(short);
  const compiled = new Map<string, Search>();
  return (text) => {
    const present = [...findLong(text), ...findShort(text)];
    if (present.length === 0) return undefined;
    const subset = JSON.stringify(present);
    if (!compiled.has(subset)) {
      if (compiled.size >= CACHED_SUBSETS) compiled.clear();
      compiled.set(subset, compile(present));
    }
    return compiled.get(subset);
  };
}

/** We copy the low byte of each character into a buffer, so that one read gives four characters to hash. */
const BLOCK = 1 << 15;
const block = Buffer.allocUnsafeSlow(BLOCK + LONGEST_WINDOW);
const view = new DataView(block.buffer);

function hashGram(at: number): number {
  return Math.imul(view.getInt32(at, true), 0x9e3779b1) >>> (32 - TABLE_BITS);
}

function hashWindow(at: number, lastGram: number): number {
  return hashGram(at) ^ (hashGram(at + lastGram) >>> 1);
}

/** Returns the first window from `start` that could be the start of a word, or one past `lastStart`. */
function skipAhead(shifts: Uint8Array, lastGram: number, start: number, lastStart: number): number {
  while (start <= lastStart) {
    const shift = shifts[hashGram(start + lastGram)]!;
    if (shift === 0) break;
    start += shift;
  }
  return start;
}

/** A Wu-Manber scan: the last characters of a window say how far it can move without passing a word's start. */
function indexWords(words: readonly string[]): (text: string) => Iterable<string> {
  if (words.length === 0) return () => [];
  const known = new Set(words);
  const lengths = [...new Set(words.map((word) => word.length))];
  const window = lengths.reduce((a, b) => Math.min(a, b), LONGEST_WINDOW);
  const lastGram = window - GRAM;
  const shifts = new Uint8Array(1 << TABLE_BITS).fill(lastGram + 1);
  const lengthBits = new Uint8Array(1 << TABLE_BITS);
  for (const word of words) {
    for (let at = 0; at < window; at++) block[at] = word.charCodeAt(at);
    for (let at = 0; at <= lastGram; at++)
      shifts[hashGram(at)] = Math.min(shifts[hashGram(at)]!, lastGram - at);
    lengthBits[hashWindow(0, lastGram)]! |= 1 << (word.length & 7);
  }

  function addWordsAt(text: string, start: number, bits: number, found: Set<string>): void {
    for (const length of lengths) {
      if ((bits & (1 << (length & 7))) === 0) continue;
      const candidate = text.slice(start, start + length);
      if (known.has(candidate)) found.add(candidate);
    }
  }

  return (text) => {
    const found = new Set<string>();
    for (let base = 0; base < text.length; base += BLOCK) {
      const lastStart = block.write(text.slice(base, base + BLOCK + window - 1), 'latin1') - window;
      for (let start = 0; (start = skipAhead(shifts, lastGram, start, lastStart)) <= lastStart; start++) {
        const bits = lengthBits[hashWindow(start, lastGram)]!;
        if (bits !== 0) addWordsAt(text, base + start, bits, found);
      }
    }
    return found;
  };
}

/** Finds the words that are too short for that scan. If there are few, all count as present. Otherwise we look them up. */
function createShortWordFinder(words: readonly string[]): (text: string) => Iterable<string> {
  if (words.length <= FEW_SHORT_WORDS) return () => words;
  const known = new Set(words);
  const pairAt = (text: string, at: number) =>
    (text.charCodeAt(at) ^ (text.charCodeAt(at + 1) << 8)) & 0xffff;
  const pairs = new Uint8Array(1 << 16);
  for (const word of words) pairs[pairAt(word, 0)] = 1;
  const singles = words.filter((word) => word.length === 1);

  return (text) => {
    const found = new Set(singles.filter((word) => text.includes(word)));
    for (let start = 0; start < text.length - 1; start++) {
      if (pairs[pairAt(text, start)] === 0) continue;
      for (let length = 2; length < SHORTEST_INDEXED; length++) {
        const candidate = text.slice(start, start + length);
        if (known.has(candidate)) found.add(candidate);
      }
    }
    return found;
  };
}
