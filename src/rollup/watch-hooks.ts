import {
  existsSync,
  mkdtempSync,
  rmSync,
  type StatsListener,
  unwatchFile,
  watchFile,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Build, Core, Hooks } from './build.js';
import { isRolldown } from './context.js';

const POLL_INTERVAL = 200;

/** Rolldown does not notice that a file appears. By each missing file, one that changes when it does. */
const standIns = new Map<string, { path: string; listener: StatsListener }>();

function createStandIn(file: string): void {
  const path = join(mkdtempSync(join(tmpdir(), 'substitute-watch-')), 'changed');
  const touch = () => writeFileSync(path, String(Date.now()));
  touch();
  const listener: StatsListener = (now) => now.isFile() && touch();
  // Polled, because the file's folder may be missing too.
  watchFile(file, { interval: POLL_INTERVAL, persistent: false }, listener);
  standIns.set(file, { path, listener });
}

function removeStandIn(file: string): void {
  const standIn = standIns.get(file);
  if (!standIn) return;
  standIns.delete(file);
  unwatchFile(file, standIn.listener);
  rmSync(dirname(standIn.path), { recursive: true, force: true });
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
        if (isRolldown(this) && this?.meta?.watchMode && !standIns.has(file) && !existsSync(file))
          createStandIn(file);
        for (const path of [file, standIns.get(file)?.path]) if (path) this?.addWatchFile?.(path);
      }
    },
    closeWatcher: () => files.forEach(removeStandIn),
  };
}
