import type { Changes } from '../../../host/changes.js';
import type { Build } from '../../../host/features.js';
import { describeText, type Source } from '../../../host/source.js';
import { editedText } from '../../../utils/edits.js';
import { decodeTextFile } from '../../../utils/encoding.js';
import { languageOfFile } from '../../../utils/languages.js';
import { errorAt } from '../../../utils/position.js';

/** A public file, or a file that a plugin has emitted or written. */
export interface File
  extends Pick<Source, 'kind' | 'id' | 'warn'>, Partial<Pick<Source, 'context' | 'writtenTo'>> {
  bytes: Buffer;
}

const NON_ASCII = /[\u0080-\uFFFF]/;

function isJson(text: string): boolean {
  try {
    return JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

/** We cannot tell legacy encodings apart, so we can write only the characters that all of them share. */
function assertAscii({ edits, uses }: Changes, { locate }: Source): void {
  const unwritable = uses.find((_, index) => NON_ASCII.test(edits[index]!.text));
  if (!unwritable) return;
  throw errorAt(
    locate(unwritable.start),
    `The value of "${unwritable.key.label}" is not ASCII, and this file is in an unknown legacy encoding. Save the file as UTF-8.`,
  );
}

function assertStillJson(edited: string, { edits, uses }: Changes, { code, locate }: Source): void {
  if (isJson(edited) || !isJson(code)) return;
  const { key, start } = uses.find((_, index) => !isJson(editedText(code, [edits[index]!]))) ?? uses[0]!;
  throw errorAt(
    locate(start),
    `The value of "${key.label}" makes this file invalid JSON. Wrap it in text(), which escapes it.`,
  );
}

/** Returns the file's new bytes, in its own encoding, or `undefined` if it stays as it is. */
export async function replaceInFile(build: Build, file: File): Promise<Buffer | undefined> {
  const decoded = decodeTextFile(file.bytes);
  if (!decoded) return undefined;
  const language = languageOfFile(file.id) ?? 'unknown';
  const source: Source = {
    ...describeText(file.kind, file.id, decoded.text, language, file.warn),
    context: file.context,
    writtenTo: file.writtenTo,
    wrap(changes) {
      if (decoded.isLegacy) assertAscii(changes, source);
      const code = editedText(source.code, changes.edits);
      if (language === 'json') assertStillJson(code, changes, source);
      return { code };
    },
  };
  const result = await build.run(source);
  return result ? decoded.encode(result.code.toString()) : undefined;
}
