import { wordFor } from '../../syntax/globals.js';
import { forEachWord, IDENTIFIER, wordSearch } from '../../syntax/words.js';
import { compileNarrowed } from '../../utils/narrowing.js';
import type { Key, KeyNode } from '../keys/table.js';

export interface Mention {
  /** The first names of the mentioned keys, such as `process` for `process.env.A`. */
  roots: Set<string>;
  /** The first key that the module mentions, for messages. `offset` is where it does. */
  key: Key;
  offset: number;
}

export interface MentionFinder {
  /** Every module that reads a key contains one of these words, so a host can filter by them. */
  words: string[];
  /** Returns `undefined` if the module cannot read any key. */
  find(code: string): Mention | undefined;
  /**
   * Returns a finder that also looks for the host's objects that our keys add to. With the key `import.meta.env.A`,
   * `f(import.meta.env)` must be edited although it never spells `A`.
   */
  withObjectsOf(host: KeyNode, own: KeyNode): MentionFinder;
}

/** Returns the host's keys that have keys of ours beneath them, such as Vite's `import.meta.env`. */
function findSharedObjects(host: KeyNode, own: KeyNode): Key[] {
  return [...(own.children ?? [])].flatMap(([name, child]) => {
    const theirs = host.children?.get(name);
    if (!theirs || !child.children || child.key) return [];
    return [...(theirs.key ? [theirs.key] : []), ...findSharedObjects(theirs, child)];
  });
}

/**
 * Code that reads a key spells its first and last names, even in `const { A } = process.env`. A module that lacks
 * either can be skipped without parsing.
 */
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
