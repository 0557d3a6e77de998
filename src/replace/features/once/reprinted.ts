/**
 * Rolldown prints each module anew, so a chunk can hold a match that its module did not: `site`, a line break and
 * `.port` become `site.port`. The module pass has not replaced that place, so the chunk pass must.
 */
import { escapeRegExp } from '../../../utils/search.js';
import { pairUp, surroundingsOf } from '../../../utils/surroundings.js';
import type { Match } from '../../regexp.js';
import type { SearchedText } from './inside-values.js';

type Place = Pick<Match, 'start' | 'end'>;

/** What a printer drops between two tokens: white space, comments and needless parentheses. */
const GAP = String.raw`(?:[\s()]|/\*(?:[^*]|\*(?!/))*\*/|//.*\n)*`;
const MOST_TOKENS = 100;
const MOST_COMPARED = 300;

/** Returns the places that spell the text's tokens with other gaps or quotes. */
function findOtherSpellings(text: string, { code, matches }: SearchedText): Place[] {
  const tokens = text.match(/[$\w]+|[^\s()]/g) ?? [];
  if (tokens.length < 2 || tokens.length > MOST_TOKENS) return [];
  const loose = tokens.map((token) => (/["'`]/.test(token) ? '["\'`]' : escapeRegExp(token))).join(GAP);
  return [...code.matchAll(new RegExp(String.raw`(?<![$\w])${loose}(?![$\w.])`, 'g'))]
    .filter(([spelling]) => spelling !== text)
    .map(({ 0: spelling, index }) => ({ start: index, end: index + spelling.length }))
    .filter(({ start, end }) => !matches.some((match) => match.start < end && start < match.end));
}

/** Returns the matches of one rule in a rendered module that were spelt another way before it was rendered. */
export function findReprinted(rendered: SearchedText, transformed: SearchedText): Match[] {
  const texts = new Set(rendered.matches.map(({ start, end }) => rendered.code.slice(start, end)));
  const spellings = [...texts].flatMap((text) => findOtherSpellings(text, transformed));
  if (spellings.length === 0) return [];

  // The real matches come first, so that they win a tie below and nothing is replaced twice.
  const places = [...transformed.matches, ...spellings];
  if (places.length === rendered.matches.length) {
    places.sort((a, b) => a.start - b.start);
    return rendered.matches.filter((_, index) => spellings.includes(places[index]!));
  }
  // Some were dead code or have been copied, so their order does not tell which is which.
  if (Math.max(places.length, rendered.matches.length) > MOST_COMPARED) return [];
  const around = (code: string) => (place: Place) => surroundingsOf(code, place.start, place.end);
  return pairUp(places.map(around(transformed.code)), rendered.matches.map(around(rendered.code)))
    .slice(transformed.matches.length)
    .flatMap((index) => (index === undefined ? [] : rendered.matches[index]!));
}
