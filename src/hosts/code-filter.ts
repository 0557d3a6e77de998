import { FEW_WORDS } from '../text/narrowing.js';
import { anyOf } from '../text/search.js';

/** Rolldown tests the filter in Rust, on UTF-8, which has no half of a surrogate pair. */
const LONE_SURROGATE = /\p{Surrogate}/u;

export function createCodeFilter(words: readonly string[]): RegExp | undefined {
  const isUsable =
    words.length > 0 && words.length <= FEW_WORDS && !words.some((w) => LONE_SURROGATE.test(w));
  return isUsable ? new RegExp(anyOf(words)) : undefined;
}
