import MagicString, { SourceMap } from 'magic-string';
import type { HookOutput } from '../../types/api.cjs';
import { encodeBoundaryMap } from './boundary-map.js';
import { type Edit, editedText } from './edit.js';

export interface MapOptions {
  hires: boolean | 'boundary';
  /** For a host that takes a lone CR, U+2028 and U+2029 for ordinary characters. */
  countsOnlyLineFeeds?: boolean;
}

function mapWithMagicString(code: string, edits: readonly Edit[], mapOptions: MapOptions): SourceMap {
  const magicString = new MagicString(code);
  const names = new Map<string, string>();
  for (const { start, end, text, name } of edits) {
    if (start === end) magicString.appendLeft(start, text);
    else magicString.update(start, end, text, { storeName: name !== undefined });
    if (name !== undefined) names.set(code.slice(start, end), name);
  }
  const map = magicString.generateMap(mapOptions);
  // magic-string stores the text as it was spelt, comments and all.
  map.names = map.names.map((spelling) => names.get(spelling) ?? spelling);
  return map;
}

function mapAtBoundaries(
  code: string,
  edits: readonly Edit[],
  { countsOnlyLineFeeds = false }: MapOptions,
): SourceMap {
  return Object.assign(
    new SourceMap({ sources: [''], names: [], mappings: [] }),
    encodeBoundaryMap(code, edits, countsOnlyLineFeeds),
  );
}

/** Without map options there is no `map` at all, so a host that does want one gives its usual warning. */
export function applyEdits(code: string, edits: readonly Edit[], mapOptions?: MapOptions): HookOutput {
  const edited = editedText(code, edits);
  if (!mapOptions) return { code: edited };
  const map =
    mapOptions.hires === 'boundary'
      ? mapAtBoundaries(code, edits, mapOptions)
      : mapWithMagicString(code, edits, mapOptions);
  return { code: edited, map };
}
