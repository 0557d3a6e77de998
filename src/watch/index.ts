import { mkdtempSync, rmSync, statSync, unwatchFile, watchFile, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Core } from '../host/instance.js';
import type { Build, Hooks } from '../host/hooks.js';

const POLL_INTERVAL = 200;

/**
 * Vite's watcher ignores `.git`, `node_modules` and `outDir`, and Rolldown's does not notice that a file appears.
 * So each file of `watch` is polled too, and a change is passed on by a signal file that no watcher ignores.
 * https://github.com/vitejs/vite/issues/5023
 */
interface Signal {
  path: string;
  /** Of the file, when the last build started. The watcher may have seen the change by itself. */
  stamp: string;
  stop(): void;
}

const signals = new Map<string, Signal>();

function stampOf(file: string): string {
  try {
    const { mtimeMs, size, ino } = statSync(file);
    return [mtimeMs, size, ino].join();
  } catch {
    return '';
  }
}

/** Calls `changed` when the file changes, appears or is deleted. Gives the function that stops that. */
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

function removeSignal(file: string): void {
  const signal = signals.get(file);
  if (!signal) return;
  signals.delete(file);
  signal.stop();
  rmSync(dirname(signal.path), { recursive: true, force: true });
}

export function watchedFiles({ options }: Core, root: string): string[] {
  return options.watch.map((file) => resolve(root, file));
}

/** Modules that used a function are never cached, so a rebuild is all that it takes to renew the values. */
export function createWatchHooks(core: Core, { host }: Build): Hooks {
  const files = watchedFiles(core, host.root);
  if (files.length === 0 || host.isDevServer) return {};
  return {
    buildStart() {
      for (const file of files) {
        if (this?.meta?.watchMode) {
          if (!signals.has(file)) signals.set(file, createSignal(file));
          signals.get(file)!.stamp = stampOf(file);
        }
        for (const path of [file, signals.get(file)?.path]) if (path) this?.addWatchFile?.(path);
      }
    },
    closeWatcher: () => files.forEach(removeSignal),
  };
}
