import { wordFor } from '../../syntax/globals.js';
import { forEachWord, IDENTIFIER, wordSearch } from '../../syntax/words.js';
import { compileNarrowed } from '../../utils/narrowing.js';
import type { Key, KeyNode } from '../keys/table.js';

export interface Mention {
  /** The globals that the mentioned keys start from. */
  roots: Set<string>;
  /** The first key that is mentioned, and where. */
  key: Key;
  offset: number;
}

export interface MentionFinder {
  /** A module that reads a key holds one of these. */
  words: string[];
  find(code: string): Mention | undefined;
  /** Also finds the host's objects that keys add to, as a module may take one whole and name no key. */
  withObjectsOf(host: KeyNode, own: KeyNode): MentionFinder;
}

function findSharedObjects(host: KeyNode, own: KeyNode): Key[] {
  return [...(own.children ?? [])].flatMap(([name, child]) => {
    const theirs = host.children?.get(name);
    if (!theirs || !child.children || child.key) return [];
    return [...(theirs.key ? [theirs.key] : []), ...findSharedObjects(theirs, child)];
  });
}

/** However a key is read, its first and last names are written out, so other modules need no parsing. */
export function createMentionFinder(keys: readonly Key[]): MentionFinder {
  const keysByLastName = new Map<string, Map<string, Key>>();
  for (const key of keys) {
    const last = key.path.map(wordFor).findLast((segment) => IDENTIFIER.test(segment))!;
    if (!keysByLastName.has(last)) keysByLastName.set(last, new Map());
    keysByLastName.get(last)!.set(key.path[0]!, key);
  }
  const words = [...keysByLastName.keys()];
  const searchFor = compileNarrowed(words, wordSearch);

  function find(code: string): Mention | undefined {
    const search = searchFor(code);
    if (!search) return undefined;
    let mention: Mention | undefined;
    const seen = new Set<string>();
    forEachWord(code, search, (word, offset) => {
      if (seen.has(word)) return;
      seen.add(word);
      for (const [root, key] of keysByLastName.get(word)!) {
        if (root !== word && !mention?.roots.has(root) && !code.includes(wordFor(root))) continue;
        (mention ??= { roots: new Set(), key, offset }).roots.add(root);
      }
    });
    return mention;
  }

  const finder: MentionFinder = {
    words,
    find,
    withObjectsOf(host, own) {
      const objects = findSharedObjects(host, own);
      return objects.length > 0 ? createMentionFinder([...keys, ...objects]) : finder;
    },
  };
  return finder;
}
