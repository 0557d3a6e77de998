import type { Edit } from '../edit/apply.js';
import { IMPORT_META } from '../syntax/globals.js';
import { lex } from '../syntax/lexer.js';
import { forEachWord, wordSearch } from '../syntax/words.js';
import type { KeyNode } from './keys.js';
import { walkKeys } from './scan.js';

/**
 * Hides the dotted keys of a module that cannot be parsed yet from a plugin that replaces text, by a space
 * before the dot. The compiler drops the space again, and the keys are replaced right after it.
 */
export function shieldKeys(code: string, root: KeyNode, roots: ReadonlySet<string>, jsx: boolean): Edit[] {
  const { spanAt } = lex(code, { jsx });
  const edits: Edit[] = [];
  forEachWord(code, wordSearch([...roots]), (word, start) => {
    const end = start + word.length;
    const { node, leavesKeys } = walkKeys(code, root.children!.get(word)!, end);
    const isKey = node.key !== undefined || !leavesKeys;
    if (isKey && (code[end] === '.' || word === IMPORT_META) && !spanAt(start))
      edits.push({ start: end, end, text: ' ' });
  });
  return edits;
}
