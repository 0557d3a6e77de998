/**
 * This folder holds small tools that know nothing of bundlers or plugins: paths, positions, searching and text
 * encodings. This file, the one to read first, is the only place that calls magic-string.
 */
import MagicString from 'magic-string';
import type { HookOutput } from '../../types/api.cjs';

/** Replaces `start` to `end` with `text`; an empty range inserts. Lists of edits ascend and never overlap. */
export interface Edit {
  start: number;
  end: number;
  text: string;
  /** The name to record in the source map's `names`. */
  name?: string;
  /** The value that `text` is the escaped form of. */
  unescaped?: string;
}

export interface MapOptions {
  hires: boolean | 'boundary';
  /** The tool that reads the map takes a lone CR, U+2028 and U+2029 for ordinary characters, and not for line ends. */
  countsOnlyLineFeeds?: boolean;
}

const RARE_LINE_END = /\r(?!\n)|[\u2028\u2029]/g;

/** magic-string keeps hundreds of bytes for each edit, so without a map it gets only this many at a time. */
const EDITS_AT_ONCE = 5000;

interface Editable {
  appendLeft(at: number, text: string): unknown;
  update(start: number, end: number, text: string, options?: object): unknown;
}

/** Applies the edits to a magic-string, which may be Rolldown's own implementation. */
export function applyTo<Implementation extends Editable>(
  magicString: Implementation,
  edits: readonly Edit[],
): Implementation {
  for (const { start, end, text, name } of edits) {
    if (start === end) magicString.appendLeft(start, text);
    else magicString.update(start, end, text, { storeName: name !== undefined });
  }
  return magicString;
}

function edit(code: string, edits: readonly Edit[], offset = 0): MagicString {
  return applyTo(new MagicString(code, { offset }), edits);
}

export function editedText(code: string, edits: readonly Edit[]): string {
  const pieces: string[] = [];
  for (let first = 0, start = 0; first === 0 || first < edits.length; first += EDITS_AT_ONCE) {
    const end = edits[first + EDITS_AT_ONCE]?.start ?? code.length;
    pieces.push(edit(code.slice(start, end), edits.slice(first, first + EDITS_AT_ONCE), -start).toString());
    start = end;
  }
  return pieces.join('');
}

/** Returns whether the edits turn `code` into `text`. It takes less time than making that text. */
export function editsGive(code: string, edits: readonly Edit[], text: string): boolean {
  let [from, at] = [0, 0];
  const continuesWith = (piece: string) => text.slice(at, (at += piece.length)) === piece;
  for (const one of edits) {
    if (!continuesWith(code.slice(from, one.start)) || !continuesWith(one.text)) return false;
    from = one.end;
  }
  return text.slice(at) === code.slice(from);
}

function hasRareLineEnd(text: string): boolean {
  return text.includes('\u2028') || text.includes('\u2029') || (text.includes('\r') && /\r(?!\n)/.test(text));
}

/** magic-string counts every kind of line end, so it is given a copy with spaces for the rare ones. */
function editWithPlainLines(code: string, edits: readonly Edit[]): MagicString {
  const flatten = (text: string) => text.replace(RARE_LINE_END, ' ');
  return edit(
    flatten(code),
    edits.map((one) => ({ ...one, text: flatten(one.text) })),
  );
}

/** Without map options there is no `map` at all, so a host that does want one gives its usual warning. */
export function applyEdits(code: string, edits: readonly Edit[], mapOptions?: MapOptions): HookOutput {
  if (!mapOptions) return { code: editedText(code, edits) };
  const magicString = edit(code, edits);
  const edited = magicString.toString();
  const { hires, countsOnlyLineFeeds } = mapOptions;
  const mapped =
    countsOnlyLineFeeds && hasRareLineEnd(edited) ? editWithPlainLines(code, edits) : magicString;
  const map = mapped.generateMap({ hires });
  if (map.names.length > 0) {
    // magic-string stores the text as it was spelt, comments and all.
    const names = new Map<string, string | undefined>();
    for (const { start, end, name } of edits) names.set(code.slice(start, end), name);
    map.names = map.names.map((spelling) => names.get(spelling) ?? spelling);
  }
  return { code: edited, map };
}
