import { posix } from 'node:path';
import type { NormalizedOutputOptions, OutputAsset } from 'rollup';
import { replaceInFile } from './file.js';
import type { Replacer } from '../../instance.js';
import { digestOf } from '../../../utils/digest.js';
import { escapeRegExp } from '../../../utils/search.js';
import type { Build, OutputStep } from '../../../host/hooks.js';
import type { BuildChecks } from '../../../checks/index.js';
import { warn } from '../../../host/context.js';

/** Whether the bundler has made the name from a pattern with `[hash]`. An asset may have a fixed one instead. */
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

/** Replaces keys in the files of `publicFiles` and `assets`. Nothing when neither is set. */
export function createAssetStep(
  replacer: Replacer,
  { host }: Build,
  checks: BuildChecks,
): OutputStep | undefined {
  if (!replacer.options.assets && !replacer.options.publicFiles) return undefined;
  return async function (output, bundle) {
    if (host.isDevServer) return;
    const publicFiles = (await host.emitPublicFiles?.(this, output, bundle, checks.recordOutput)) ?? [];
    for (const file of Object.values(bundle)) {
      const { fileName } = file;
      if ('code' in file || !replacer.isAsset(fileName) || publicFiles.includes(fileName)) continue;
      const bytes = await replaceInFile(replacer, {
        id: fileName,
        bytes: Buffer.from(file.source),
        isEmitted: true,
        warn: (message, position) => warn(this, message, position),
        record: checks.recordOutput,
      });
      if (!bytes) continue;
      if (hasBundlerHash(file, output) || hasOwnHash(file)) {
        throw new Error(
          `\`assets\` would change ${fileName}, whose name holds a hash of its old content, so caches would keep the old values. Give that file a name without a hash, with \`output.assetFileNames\`, or leave it out of \`assets\`.`,
        );
      }
      file.source = typeof file.source === 'string' ? bytes.toString() : bytes;
    }
  };
}
