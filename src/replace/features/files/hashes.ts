/** A file whose name holds a hash of its content must not change, because caches keep such a file for good. */
import { posix } from 'node:path';
import type { NormalizedOutputOptions, OutputAsset } from 'rollup';
import { type Context, warn } from '../../../host/context.js';
import { digestOf } from '../../../utils/digest.js';
import { escapeRegExp } from '../../../utils/search.js';

/** Rollup before 4.24 has `name` but no `names`, and a file that a plugin has written by itself has neither. */
type Asset = Pick<OutputAsset, 'fileName' | 'source'> & Partial<OutputAsset>;

/** Tells a hash from what people write, such as `manifest`, `v1_draft` or `20240131`. Few hashes look like those. */
function looksRandom(text: string): boolean {
  if (/^[a-z-]+$|^(?:19|20)\d{6}$/.test(text)) return false;
  const isWord = (part: string) => /^(?:[A-Z]?[a-z]*|[A-Z]+)\d*$/.test(part);
  return /^[\da-f]+$/.test(text) || !/[a-z]{3}|^[v\d_-]+$/.test(text) || !text.split(/[-_]/).every(isWord);
}

/** Returns what stands for the `[hash]` of the pattern in the file's name. `name` is the RegExp for `[name]`. */
function hashIn(fileName: string, pattern: string, name: string, hasExtension = true): string | undefined {
  const source = posix
    .normalize(pattern)
    .split(/(\[[\w:]+\])/)
    .map((part, index) => {
      if (index % 2 === 0) return escapeRegExp(part);
      if (part.startsWith('[hash')) return `([\\w$-]{${/\d+/.exec(part)?.[0] ?? 8}})`;
      if (!hasExtension && part.startsWith('[ext')) return '';
      return part === '[name]' ? name : part === '[extname]' ? '(?:\\..*)?' : '.*';
    });
  return new RegExp(`^${source.join('')}$`).exec(fileName)?.[1];
}

/** Returns whether a bundler has made the name from a pattern with `[hash]`. */
function hasBundlerHash(asset: Asset, output: NormalizedOutputOptions): boolean | 'maybe' {
  const { fileName, originalFileNames = [] } = asset;
  // Rollup 1 and 2 pass the option as it was given.
  const { assetFileNames = 'assets/[name]-[hash][extname]' } = output;
  const names = asset.names ?? (asset.name ? [asset.name] : []);
  if (names.includes(fileName)) return false;
  // A bundler never calls the user's function for a fixed name, which is what an asset without `names` has.
  if (names.length === 0 && typeof assetFileNames === 'function') return false;
  const described = {
    name: names[0],
    originalFileName: originalFileNames[0] ?? null,
    source: asset.source,
    type: 'asset' as const,
    names,
    originalFileNames,
  };
  const pattern = typeof assetFileNames === 'function' ? assetFileNames(described) : assetFileNames;

  // Rollup may change the signs in a name.
  const fitsName = (name: string) => {
    const hash = hashIn(fileName, pattern, `.*${posix.parse(name).name.replace(/[^a-z\d]/gi, '.')}`);
    // An asset may have both a name and a fixed place, such as `a.json` and `settings/a.json`.
    return hash !== undefined && (looksRandom(hash) || !fileName.endsWith(name) || /[A-Z\d]/.test(hash));
  };
  if (names.some(fitsName)) return true;
  // Rollup calls an asset without any name `asset`, with no extension. So `asset-manifest.json` is a fixed name.
  if (names.length === 0 && pattern.includes('[name]') && hashIn(fileName, pattern, 'asset', false))
    return true;
  // A fixed name may still have come from another run of the bundler, as a worker's does in Vite.
  const hash = hashIn(fileName, pattern, '.*');
  if (hash === undefined || !looksRandom(hash)) return false;
  // The plugin has given this part of the name itself. It may be a word such as `prodEU01`, or a hash that it passes on.
  return names.some((name) => name.includes(hash)) ? 'maybe' : true;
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

const FIX =
  'Give that file a name without a hash, in `output.assetFileNames` or in the options of the plugin that makes it, or leave it out of `assets`.';

export function assertUnhashed(asset: Asset, output: NormalizedOutputOptions, context: Context): void {
  const isHashed = hasOwnHash(asset) || hasBundlerHash(asset, output);
  if (isHashed === 'maybe') {
    warn(
      context,
      `\`assets\` changes ${asset.fileName}. If that name holds a hash of its old content, caches will keep the old values. ${FIX}`,
    );
  } else if (isHashed) {
    throw new Error(
      `\`assets\` would change ${asset.fileName}, whose name holds a hash of its old content, so caches would keep the old values. ${FIX}`,
    );
  }
}
