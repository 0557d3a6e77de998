import { editedText } from '../edit/edit.js';
import type { Context } from '../hosts/context.js';
import type { Build } from '../hosts/definition.js';
import { withSlashes } from '../hosts/ids.js';
import type { ProcessFile } from '../hosts/vite/public-files.js';
import { decodeTextFile } from '../text/encoding.js';
import { errorAt, positionAt } from '../text/position.js';
import { findEchoes } from './echoes.js';
import { appliesTo, type Replacer, substitute, toPass } from './substitution.js';

const NON_ASCII = /[\u0080-\uFFFF]/;

async function editDocument(replacer: Replacer, context: Context, file: string, text: string) {
  const hits = replacer.matcher.find(text, (rule) => appliesTo(rule, file, true));
  return { hits, edits: await substitute(replacer, context, text, hits, () => file) };
}

/** Only the build passes a page through `transform`. This gives the dev server the same pass. */
export function createDevPageHook(replacer: Replacer) {
  return async function (this: Context, html: string, page: { filename: string; server?: unknown }) {
    const file = withSlashes(page.filename);
    if (!page.server || !replacer.filter.accepts(file, true)) return undefined;
    const { edits } = await editDocument(replacer, this, file, html);
    const edited = editedText(html, edits);
    replacer.echoesInMarkup.set(
      file,
      new Set(findEchoes(replacer.matcher, edits, edited).map((echo) => echo.rule)),
    );
    return edits.length > 0 ? edited : undefined;
  };
}

export function createPublicFileProcessor(replacer: Replacer, build?: Build): ProcessFile {
  return async (context, file, bytes) => {
    const decoded = replacer.filter.excludes(file, true) ? undefined : decodeTextFile(bytes);
    if (!decoded) return undefined;
    const { text, isLegacy, encode } = decoded;
    const { hits, edits } = await editDocument(replacer, context, file, text);
    if (edits.length === 0) return undefined;

    const unwritable = isLegacy ? hits.find((_, index) => NON_ASCII.test(edits[index]!.text)) : undefined;
    if (unwritable) {
      throw errorAt(
        positionAt(file, text, unwritable.start),
        `The value of "${unwritable.rule.label}" is not ASCII, and this file is in an unknown legacy encoding. Save the file as UTF-8.`,
      );
    }
    build?.ledger?.recordOutput(file, toPass(text, hits, edits));
    return encode(editedText(text, edits));
  };
}
