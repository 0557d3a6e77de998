import { mkdtempSync, rmSync, statSync, unwatchFile, watchFile, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { stateOfProcess } from '../host/state.js';

const POLL_INTERVAL = 200;

/**
 * Vite's watcher ignores `.git`, `node_modules` and `outDir`, and Rolldown's does not notice that a file appears.
 * So each file of `watch` is polled too, and a change is passed on by a signal file that no watcher ignores.
 * https://github.com/vitejs/vite/issues/5023
 */
interface Signal {
  path: string;
  /** The file's state when the last build started. If it is the same, the watcher has seen the change by itself. */
  stamp: string;
  stop(): void;
}

/** A watcher starts a new build for each change, so a signal belongs to the process until that watcher closes. */
const createSignals = () => new Map<string, Signal>();

function stampOf(file: string): string {
  try {
    const { mtimeMs, size, ino } = statSync(file);
    return [mtimeMs, size, ino].join();
  } catch {
    return '';
  }
}

/** Calls `changed` when the file changes, appears or is deleted. Returns the function that stops that. */
export function pollFile(file: string, changed: () => void): () => void {
  let stamp = stampOf(file);
  function listener() {
    // Node also calls this once for a file that is missing from the start.
    if (stamp !== (stamp = stampOf(file))) changed();
  }
  watchFile(file, { interval: POLL_INTERVAL, persistent: false }, listener);
  return () => unwatchFile(file, listener);
}

function createSignal(file: string): Signal {
  const path = join(mkdtempSync(join(tmpdir(), 'substitute-watch-')), 'changed');
  const touch = () => writeFileSync(path, String(Date.now()));
  touch();
  const signal = { path, stamp: '', stop: pollFile(file, () => signal.stamp !== stampOf(file) && touch()) };
  return signal;
}

export function removeSignal(file: string): void {
  const signals = stateOfProcess(createSignals);
  const signal = signals.get(file);
  if (!signal) return;
  signals.delete(file);
  signal.stop();
  rmSync(dirname(signal.path), { recursive: true, force: true });
}

/** Call this when a build starts. Returns the path of the signal file, for the bundler to watch beside `file`. */
export function openSignal(file: string): string {
  const signals = stateOfProcess(createSignals);
  if (!signals.has(file)) signals.set(file, createSignal(file));
  const signal = signals.get(file)!;
  signal.stamp = stampOf(file);
  return signal.path;
}
