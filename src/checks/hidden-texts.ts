/** With `forbid.files`, the search also takes in what a file holds in encoded form: data URLs, and the sources in a map. */
import { dirname, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import { decodeDataUrls } from '../utils/data-urls.js';

export interface HiddenText {
  text: string;
  /** Where the data URL starts in the file, or 0. */
  offset: number;
  isInMap: boolean;
  /** The path of the file that a map gives as the source of this text. */
  source?: string | undefined;
}

interface SourceMap {
  mappings?: unknown;
  sources?: unknown[];
  sourcesContent?: unknown[];
}

function parseMap(text: string): SourceMap | undefined {
  try {
    const map: SourceMap = text.includes('"mappings"') ? JSON.parse(text) : {};
    return typeof map.mappings === 'string' && Array.isArray(map.sourcesContent ?? []) ? map : undefined;
  } catch {
    return undefined;
  }
}

/** Returns the sources of a map, and its other fields as one more text. `mappings` would match a word only by chance. */
function textsOfMap(map: SourceMap, path: string, offset: number): HiddenText[] {
  const { mappings: _mappings, sourcesContent, ...others } = map;
  const sources = (sourcesContent ?? []).flatMap((text, index) => {
    if (typeof text !== 'string') return [];
    const source = normalizePath(resolve(dirname(path), String(map.sources?.[index] ?? '')));
    return { text, offset, isInMap: true, source };
  });
  return [...sources, { text: JSON.stringify(others), offset, isInMap: true }];
}

/** Base64 would match a word only by chance. Spaces take its place, so that positions stay right. */
function withoutBase64(text: string): string {
  return text.replace(/(?<=;base64,)[\w+/=-]+/g, (data) => ' '.repeat(data.length));
}

/** Splits the text of the file at `path` into what can be searched as it stands, and what had to be decoded. */
export function uncover(text: string, path: string): { plain: string; hidden: HiddenText[] } {
  const map = parseMap(text);
  const hidden = map
    ? textsOfMap(map, path, 0).flatMap((part) => [
        part,
        ...decodeDataUrls(part.text).map((url) => ({ ...part, text: url.text, isInMap: false })),
      ])
    : decodeDataUrls(text).flatMap((url) => {
        const inlineMap = parseMap(url.text);
        return inlineMap ? textsOfMap(inlineMap, path, url.offset) : { ...url, isInMap: false };
      });
  return {
    plain: map ? '' : withoutBase64(text),
    hidden: hidden.map((part) => ({ ...part, text: withoutBase64(part.text) })),
  };
}
