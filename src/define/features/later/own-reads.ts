/**
 * A value is never searched for keys: `{ A: 'B', B: '1' }` turns `A` into `B`, and that `B` stays. A later pass sees
 * only code, and cannot tell that `B` from one that a compiler has added. So it leaves `B` alone in such a module, and
 * warns if there are now more of them than the earlier pass left.
 */
import type { Source } from '../../../host/source.js';
import { chainFrom } from '../../../syntax/chain.js';
import { analyseGlobals, wordFor } from '../../../syntax/globals.js';
import { type Edit, editedText } from '../../../utils/edits.js';
import { parseSource } from '../../changes.js';
import type { Mention } from '../../find/mentions.js';
import { findReferences } from '../../find/references.js';
import type { Definer } from '../../instance.js';
import type { KeyNode } from '../../keys/table.js';

/** The code that an earlier pass was given, and its edits. */
export interface EarlierPass {
  code: string;
  edits: readonly Edit[];
}

/** Returns whether a chain of names reads a key, or an object that holds one. `process.cwd` does neither. */
function reachesKey(root: KeyNode, names: readonly string[]): boolean {
  let node: KeyNode | undefined = root;
  for (const name of names) {
    node = node.children?.get(name);
    if (!node || node.key) return node !== undefined;
  }
  return true;
}

/** Returns the offsets at which the code reads a key, for each of the roots. `undefined` if it cannot be parsed. */
function findReads({ options }: Definer, source: Source, roots: ReadonlySet<string>) {
  const parsed = parseSource(source);
  if ('complaint' in parsed) return undefined;
  const globals = analyseGlobals(source.code, parsed.program);
  const reads = new Map([...roots].map((root): [string, number[]] => [root, []]));
  for (const reference of findReferences({ ...source, specifierOf: String }, globals, roots)) {
    const { names } = chainFrom(reference);
    const isOnGlobalObject = /^global(?:This)?$/.test(names[0]!) && !roots.has(names[0]!);
    const path = isOnGlobalObject ? names.slice(1) : names;
    if (reachesKey(options.table.root, path)) reads.get(path[0]!)?.push(reference.site.node.start);
  }
  return reads;
}

/**
 * Some compilers, such as Analog's, read their file from disk and drop the code that they are given. Returns whether
 * that has undone an earlier pass: the module reads each key as often as before the pass, and not as after it.
 */
export function isUndone(definer: Definer, source: Source, { code, edits }: EarlierPass): boolean {
  const roots = edits.length > 0 && definer.mentions(source.code) && definer.finder.find(code)?.roots;
  const edited = roots && editedText(code, edits);
  if (!roots || !edited || edited === source.code) return false;
  const countsIn = (text: string) => {
    const reads = findReads(definer, { ...source, code: text }, roots);
    return reads && [...reads.values()].map(({ length }) => length).join();
  };
  const present = countsIn(source.code) ?? '';
  return /[1-9]/.test(present) && present === countsIn(code) && present !== countsIn(edited);
}

/** Returns those of the mentioned globals that this pass may replace, because no earlier pass has printed a read of them. */
export function rootsWithoutOwnReads(
  definer: Definer,
  { roots }: Mention,
  source: Source,
  earlier: readonly EarlierPass[],
): Set<string> {
  const free = new Set(roots);
  for (const { code, edits } of earlier) {
    const printed = edits.map(({ text }) => text).join(' ');
    // Most values do not even hold the word, and then nothing need be parsed.
    const doubtful = new Set([...free].filter((root) => printed.includes(wordFor(root))));
    if (doubtful.size === 0) continue;
    const left = findReads(definer, { ...source, code: editedText(code, edits) }, doubtful);
    const own = [...doubtful].filter((root) => left?.get(root)!.length !== 0);
    if (own.length > 0 && isUndone(definer, source, { code, edits })) continue;
    for (const root of own) free.delete(root);

    const isUnchanged = own.length === 0 || editedText(code, edits) === source.code;
    const present = left && !isUnchanged ? findReads(definer, source, new Set(own)) : undefined;
    for (const [root, offsets] of present ?? []) {
      if (offsets.length <= left!.get(root)!.length) continue;
      source.warn(
        `A later plugin has added "${root}" to this module, and it was not replaced, because one of the values in the module reads "${root}" too. List this plugin after that one.`,
        source.locate(offsets[0]!),
      );
    }
  }
  return free;
}
