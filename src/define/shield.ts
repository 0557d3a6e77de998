import type { Edit } from '../edit/apply.js';
import type { Module } from '../module.js';
import { IMPORT_META } from '../syntax/globals.js';
import { lex } from '../syntax/lexer.js';
import { forEachWord, wordSearch } from '../syntax/words.js';
import type { KeyNode } from './keys/table.js';
import { walkKeys } from './find/scan.js';

/** As long as `import.meta`, so that no position moves when it is put back. */
export const SHIELDED_META = '$importMeta';

/**
 * Protects the dotted keys of a module that cannot be parsed yet. A compiler for an old target empties
 * `import.meta`, so that gets another name. `fromText` also hides other keys from a plugin that replaces text,
 * by a space before the first dot, which the compiler drops again.
 */
export function shieldKeys(
  { code, language }: Module,
  root: KeyNode,
  roots: ReadonlySet<string>,
  fromText: boolean,
): Edit[] {
  const { spanAt } = lex(code, { jsx: language !== 'ts' });
  const edits: Edit[] = [];
  forEachWord(code, wordSearch([...roots]), (word, start) => {
    const end = start + word.length;
    const { node, leavesKeys } = walkKeys(code, root.children!.get(word)!, end);
    if ((leavesKeys && !node.key) || code[end] !== '.' || code[start - 1] === '.' || spanAt(start)) return;
    if (word === IMPORT_META) edits.push({ start, end, text: SHIELDED_META });
    else if (fromText) edits.push({ start: end, end, text: ' ' });
  });
  return edits;
}

export function unshield(code: string): string {
  return code.replaceAll(SHIELDED_META, IMPORT_META);
}
