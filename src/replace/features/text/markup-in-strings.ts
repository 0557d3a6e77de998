import type { Span } from '../../../syntax/lexer.js';
import { type Markup, readMarkup, regionAt } from '../../../syntax/markup.js';

const ESCAPE = /\\(?:u00|x)([\da-f]{2})|\\([^])/gi;

/** What a string stands for, as far as markup cares, at the same offsets. A substitution reads as a word. */
function textOf(code: string, pieces: readonly Span[]): string {
  const origin = pieces[0]!.start;
  const text = pieces.reduce(
    (before, { start, end }) => before.padEnd(start - origin, 'x') + code.slice(start, end),
    '',
  );
  return ` ${text.slice(1, -1)}`.replace(ESCAPE, (whole, hex?: string, character = '') => {
    const meant = hex ? String.fromCharCode(parseInt(hex, 16)) : character.replace(/[nrt]/, ' ');
    return meant.padStart(whole.length);
  });
}

/** Prose can hold what reads as a tag, as in `usage: run <file>`. */
function isMarkup(text: string, { regions, tags }: Markup): boolean {
  return (
    tags[0]?.start === text.search(/\S/) ||
    tags.some(({ name }) => name.startsWith('/')) ||
    regions.some(({ kind }) => kind !== 'text' && kind !== 'unquoted')
  );
}

/** Tells whether a string of a script is markup, which would read one of the value's characters at that offset. */
export function createMarkupFinder(code: string, piecesOf: (span: Span) => readonly Span[]) {
  const markupByStart = new Map<number, Markup | undefined>();

  return (value: string, span: Span, offset: number): boolean => {
    if (!/[<&"'\\]/.test(value)) return false;
    const origin = span.open ?? span.start;
    if (!markupByStart.has(origin)) {
      const text = textOf(code, piecesOf(span));
      const markup = readMarkup(text, 'html');
      markupByStart.set(origin, isMarkup(text, markup) ? markup : undefined);
    }
    const markup = markupByStart.get(origin);
    if (!markup) return false;
    const region = regionAt(markup, offset - origin);
    if (region?.kind === 'attribute') return value.includes('&') || value.includes(region.quote);
    return region?.kind !== 'text' || /[<&]/.test(value);
  };
}
