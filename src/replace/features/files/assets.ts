import { posix } from 'node:path';
import type { NormalizedOutputOptions, OutputAsset } from 'rollup';
import { warn, type Context } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { digestOf } from '../../../utils/digest.js';
import { escapeRegExp } from '../../../utils/search.js';
import { replaceInFile } from './file.js';

/** Returns whether the bundler has made the name from a pattern with `[hash]`. An asset may have a fixed one instead. */
function hasBundlerHash(asset: OutputAsset, { assetFileNames }: NormalizedOutputOptions): boolean {
  // Rollup 1 and 2 pass the option as it was given, and Rollup before 4.24 has no `names`.
  const given: Partial<OutputAsset> = asset;
  const pattern: string =
    typeof assetFileNames === 'function'
      ? assetFileNames({
          ...asset,
          names: given.names ?? [],
          originalFileNames: given.originalFileNames ?? [],
        })
      : (assetFileNames ?? 'assets/[name]-[hash][extname]');
  const source = posix
    .normalize(pattern)
    .split(/(\[[\w:]+\])/)
    .map((part, index) =>
      index % 2 === 0 ? escapeRegExp(part) : part.startsWith('[hash') ? '[\\w$-]{4,}' : '.*',
    );
  const names = given.names ?? [given.name];
  const isFixed = names.some((name) => name && asset.fileName.endsWith(name));
  return pattern.includes('[hash') && !isFixed && new RegExp(`^${source.join('')}$`).test(asset.fileName);
}

/** A plugin may have hashed the content by itself. */
function hasOwnHash({ fileName, source }: OutputAsset): boolean {
  return ['md5', 'sha1', 'sha256'].some((algorithm) => {
    const digest = digestOf(source, algorithm);
    return [digest.toString('hex'), digest.toString('base64url')].some((text) =>
      fileName.includes(text.slice(0, 6)),
    );
  });
}

/** Replaces the keys in an asset that a plugin has emitted. */
export async function replaceInAsset(
  build: Build,
  context: Context,
  asset: OutputAsset,
  output: NormalizedOutputOptions,
): Promise<void> {
  const { fileName, source } = asset;
  const bytes = await replaceInFile(build, {
    kind: 'asset',
    id: fileName,
    bytes: Buffer.from(source),
    context,
    warn: (message, position) => warn(context, message, position),
  });
  if (!bytes) return;
  if (hasBundlerHash(asset, output) || hasOwnHash(asset)) {
    throw new Error(
      `\`assets\` would change ${fileName}, whose name holds a hash of its old content, so caches would keep the old values. Give that file a name without a hash, with \`output.assetFileNames\`, or leave it out of \`assets\`.`,
    );
  }
  asset.source = typeof source === 'string' ? bytes.toString() : bytes;
}
