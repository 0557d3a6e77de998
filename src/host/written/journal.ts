/**
 * Builds that run at once, or one inside another, may write to the same folders. So each tells the others what it
 * does there. A journal holds what was told since its own build began, and nothing of earlier builds.
 *
 * The news form a linked list. The process holds only its empty end, and a journal the first item that it has not
 * read, so news that no build can still need are garbage.
 */
import { stateOfProcess } from '../state.js';
import type { Reader } from './reader.js';

export interface Facts {
  /** The files of bundles, which every plugin has seen. `stamp` is unset while the bundler is writing the file. */
  bundled: Map<string, { isChunk: boolean; stamp: string | undefined }>;
  /** The readers that have had a file as it was at `stamp`. */
  read: Map<string, { stamp: string | undefined; readers: Set<string> }>;
  /** The readers of the builds that are at work, with their output folders. */
  busy: Map<Reader, string[]>;
  /** The files that builds have finished, with their readers as in `busy`. */
  finished: Map<string, { stamp: string | undefined; readers: Facts['busy'] }>;
  /** What a file held before the build with this output folder changed it. It may turn out to be another build's. */
  originals: Map<string, { bytes: Buffer; folder: string }>;
}

interface News {
  apply?(facts: Facts): void;
  next?: News;
}

export interface Journal {
  /** Changes the facts of every build that has begun, this one included. */
  tell(apply: (facts: Facts) => void): void;
  facts(): Facts;
}

const createList = () => ({ end: {} as News });

export function openJournal(): Journal {
  const list = stateOfProcess(createList);
  let unread = list.end;
  const facts: Facts = {
    bundled: new Map(),
    read: new Map(),
    busy: new Map(),
    finished: new Map(),
    originals: new Map(),
  };
  return {
    tell(apply) {
      list.end.apply = apply;
      list.end = list.end.next = {};
    },
    facts() {
      for (; unread.next; unread = unread.next) unread.apply!(facts);
      return facts;
    },
  };
}
