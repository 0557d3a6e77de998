import { readFileSync } from 'node:fs';
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import type { WrittenFile } from '../../../host/written/reader.js';
import type { Rewrite } from '../../../host/written/rewrite.js';
import { replaceInFile } from './file.js';
import { assertUnhashed } from './hashes.js';

/** Returns the new content of the files that plugins have written by themselves, for those that hold a key. */
export async function replaceInWrittenFiles(
  build: Build,
  context: Context,
  files: readonly WrittenFile[],
): Promise<Rewrite[]> {
  const rewrites: Rewrite[] = [];
  for (const { fileName, path, output } of files) {
    const source = readFileSync(path);
    const bytes = await replaceInFile(build, {
      kind: 'asset',
      id: fileName,
      writtenTo: path,
      bytes: source,
      context,
      warn: (message, position) => warn(context, message, position),
    });
    if (!bytes || bytes.equals(source)) continue;
    assertUnhashed({ fileName, source }, output, context);
    rewrites.push({ path, before: source, after: bytes });
  }
  return rewrites;
}
