/**
 * Says which files on disk have been dealt with. This belongs to the process and not to a build, because builds that
 * run at once, or one inside another, may share a folder. Each must leave the other's finished files alone.
 */
import { chmodSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { stampOf } from './folder.js';

interface Entry {
  /** The state of the file that the entry is about. It is `undefined` while the bundler is writing the file. */
  stamp: string | undefined;
  /** Set for a file of a bundle, which every plugin has seen before it was written. */
  bundledAs?: 'chunk' | 'asset';
  readers?: Set<string>;
}

const entries = new Map<string, Entry>();

let queue: Promise<unknown> = Promise.resolve();

/** Runs `work` after the work that was given here before. */
export function inTurn(work: () => Promise<void>): Promise<void> {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

export function noteBundled(path: string, bundledAs: 'chunk' | 'asset', isOnDisk: boolean): void {
  entries.set(path, { bundledAs, stamp: isOnDisk ? stampOf(path) : undefined });
}

/** Drops the note on a file that the bundler was about to write, and has not. */
export function forgetUnwritten(path: string): void {
  if (entries.get(path)?.stamp === undefined) entries.delete(path);
}

/** Returns true once for each reader and each content of the file, unless that content is a bundler's. */
export function claim(path: string, reader: string): boolean {
  const stamp = stampOf(path);
  let entry = entries.get(path);
  // A chunk that a plugin has rewritten still holds the modules that the filters have left out.
  if (entry?.bundledAs === 'chunk' || (entry?.bundledAs && (entry.stamp ?? stamp) === stamp)) return false;
  if (!entry || entry.stamp !== stamp) entries.set(path, (entry = { stamp }));
  entry.readers ??= new Set();
  return !entry.readers.has(reader) && Boolean(entry.readers.add(reader));
}

/** Gives a claimed file a new content in one step, so that a failure cannot leave it half written. */
export function rewrite(path: string, bytes: Buffer): void {
  const entry = entries.get(path);
  // A plugin is still at work on the file. It will be claimed again.
  if (!entry || entry.stamp !== stampOf(path)) return;
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, bytes);
    chmodSync(draft, statSync(path).mode);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
  entry.stamp = stampOf(path);
}
