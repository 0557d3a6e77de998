import type { Changes } from '../../../checks/findings.js';
import { editedText } from '../../../utils/edits.js';
import { languageOfFile, type Module } from '../../../utils/languages.js';
import { decodeTextFile } from '../../../utils/encoding.js';
import { errorAt, positionAt } from '../../../utils/position.js';
import type { EarlierPass, Replacer } from '../../instance.js';
import { appliesTo } from '../patterns/options.js';

/** A file that is no module: a public file, or an asset that a plugin has emitted. */
export interface File extends Pick<Module & EarlierPass, 'id' | 'warn' | 'isEmitted'> {
  bytes: Buffer;
  record?: ((module: Module, changes: Changes) => void) | undefined;
}

const NON_ASCII = /[\u0080-\uFFFF]/;

function isJson(text: string): boolean {
  try {
    return JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

/** The file's new bytes, in its own encoding, or nothing to leave it as it is. */
export async function replaceInFile(replacer: Replacer, file: File): Promise<Buffer | undefined> {
  const { id } = file;
  const decoded = replacer.filter.excludes(id, true) ? undefined : decodeTextFile(file.bytes);
  if (!decoded) return undefined;
  const { text: code, isLegacy, encode } = decoded;
  const language = languageOfFile(id) ?? 'unknown';
  const found = replacer.matcher.find(code, (rule) => appliesTo(rule, id, true));
  const hits = file.isEmitted ? replacer.insertions.withoutInserted(code, language, found) : found;
  if (hits.length === 0) return undefined;

  const locate = (offset: number) => positionAt(id, code, offset);
  const module: Module = { id, code, language, ignoresQuery: true, locate, warn: file.warn };
  const changes = await replacer.replaceHits({ ...module, isEmitted: file.isEmitted }, hits);
  const unwritable = isLegacy && hits.find((_, index) => NON_ASCII.test(changes.edits[index]!.text));
  if (unwritable) {
    throw errorAt(
      locate(unwritable.start),
      `The value of "${unwritable.rule.label}" is not ASCII, and this file is in an unknown legacy encoding. Save the file as UTF-8.`,
    );
  }
  const edited = editedText(code, changes.edits);
  if (language === 'json' && !isJson(edited) && isJson(code)) {
    const { rule, start } =
      hits.find((_, index) => !isJson(editedText(code, changes.edits.slice(index, index + 1)))) ?? hits[0]!;
    throw errorAt(
      locate(start),
      `The value of "${rule.label}" makes this file invalid JSON. Wrap it in text(), which escapes it.`,
    );
  }
  file.record?.(module, changes);
  return encode(edited);
}
