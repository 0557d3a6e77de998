import type { NormalizedOutputOptions, OutputAsset } from 'rollup';
import { warn, type Context } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { replaceInFile } from './file.js';
import { assertUnhashed } from './hashes.js';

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
  assertUnhashed(asset, output, context);
  asset.source = typeof source === 'string' ? bytes.toString() : bytes;
}
