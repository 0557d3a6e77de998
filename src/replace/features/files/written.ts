import { readFileSync } from 'node:fs';
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import type { WrittenFile } from '../../../host/written/index.js';
import { rewrite } from '../../../host/written/ledger.js';
import { replaceInFile } from './file.js';
import { assertUnhashed } from './hashes.js';

/** Replaces the keys in files that plugins have written by themselves. If one of them fails, none is changed. */
export async function replaceInWrittenFiles(
  build: Build,
  context: Context,
  files: readonly WrittenFile[],
): Promise<void> {
  const edited = new Map<string, Buffer>();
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
    assertUnhashed({ fileName, source }, output);
    edited.set(path, bytes);
  }
  for (const [path, bytes] of edited) rewrite(path, bytes);
}
