/** A file whose name holds a hash of its content must not change, because caches keep such a file for good. */
import { posix } from 'node:path';
import type { NormalizedOutputOptions, OutputAsset } from 'rollup';
import { digestOf } from '../../../utils/digest.js';
import { escapeRegExp } from '../../../utils/search.js';

/** Rollup before 4.24 has `name` but no `names`, and a file that a plugin has written by itself has neither. */
type Asset = Pick<OutputAsset, 'fileName' | 'source'> & Partial<OutputAsset>;

const ANY_HASH = '[\\w$-]{4,}';

/** For `[hash]`, matches eight characters that are no plain words, as those of `assets/my-manifest.json` are. */
function likelyHash(placeholder: string): string {
  const length = /\d+/.exec(placeholder)?.[0] ?? 8;
  return `(?![a-z-]{${length}})[\\w$-]{${length}}`;
}

function fitsPattern(fileName: string, pattern: string, hashFor: (placeholder: string) => string): boolean {
  const source = posix
    .normalize(pattern)
    .split(/(\[[\w:]+\])/)
    .map((part, index) =>
      index % 2 === 0 ? escapeRegExp(part) : part.startsWith('[hash') ? hashFor(part) : '.*',
    );
  return pattern.includes('[hash') && new RegExp(`^${source.join('')}$`).test(fileName);
}

/** Returns whether a bundler has made the name from a pattern with `[hash]`. */
function hasBundlerHash(asset: Asset, output: NormalizedOutputOptions): boolean {
  const { fileName, originalFileNames = [], source } = asset;
  // Rollup 1 and 2 pass the option as it was given.
  const { assetFileNames = 'assets/[name]-[hash][extname]' } = output;
  const names = asset.names ?? (asset.name ? [asset.name] : []);
  if (names.length === 0) {
    // The name is a fixed one, for which a bundler never calls the user's function. It may still have come from
    // another run of the bundler, as a worker's does in Vite.
    return typeof assetFileNames === 'string' && fitsPattern(fileName, assetFileNames, likelyHash);
  }
  if (names.some((name) => fileName.endsWith(name))) return false;
  const described = {
    name: names[0],
    originalFileName: null,
    ...asset,
    type: 'asset' as const,
    source,
    names,
    originalFileNames,
  };
  const pattern = typeof assetFileNames === 'function' ? assetFileNames(described) : assetFileNames;
  return fitsPattern(fileName, pattern, () => ANY_HASH);
}

/** A plugin may have hashed the content by itself. */
function hasOwnHash({ fileName, source }: Asset): boolean {
  return ['md5', 'sha1', 'sha256'].some((algorithm) => {
    const digest = digestOf(source, algorithm);
    return [digest.toString('hex'), digest.toString('base64url')].some((text) =>
      fileName.includes(text.slice(0, 6)),
    );
  });
}

export function assertUnhashed(asset: Asset, output: NormalizedOutputOptions): void {
  if (!hasBundlerHash(asset, output) && !hasOwnHash(asset)) return;
  throw new Error(
    `\`assets\` would change ${asset.fileName}, whose name holds a hash of its old content, so caches would keep the old values. Give that file a name without a hash, in \`output.assetFileNames\` or in the options of the plugin that makes it, or leave it out of \`assets\`.`,
  );
}
