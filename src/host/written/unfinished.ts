/**
 * A plugin may start a `writeFile` or a pipe and not await it. If we put a new file in that place, the rest of its
 * content would be lost. So we wait for such writes before we read.
 */
import { fstatSync, readdirSync, statSync, writeSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { stampOf } from './folder.js';

/** A file that has not changed for this many milliseconds, and is not open, counts as finished. */
const AT_REST = 100;

const hasFileRequests = () => process.getActiveResourcesInfo?.().some((name) => name.startsWith('FSReq'));

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** A stream that waits for its source has no request pending, but it does have its file open. */
function findOpenForWriting(paths: readonly string[]): string[] {
  if (paths.length === 0) return [];
  const idOf = ({ dev, ino }: { dev: bigint; ino: bigint }) => `${dev}:${ino}`;
  const byId = new Map(paths.map((path) => [attempt(() => idOf(statSync(path, { bigint: true }))), path]));
  // Windows has no list of a process's descriptors. It gives out the lowest free number.
  const descriptors = attempt(() => readdirSync('/dev/fd').map(Number)) ?? [...Array(256).keys()];
  return descriptors.flatMap((descriptor) => {
    const path = attempt(() => byId.get(idOf(fstatSync(descriptor, { bigint: true }))));
    // Writing nothing fails if the file is open only for reading.
    return path && attempt(() => writeSync(descriptor, '')) === 0 ? path : [];
  });
}

/**
 * Waits until the process writes no more, for at most `limit` milliseconds. Returns the files that `list` then gives,
 * and if the time has run out, the paths of those that are still being written.
 */
export async function listWhenWritten<File extends { path: string }>(
  list: () => File[],
  limit: number,
): Promise<{ files: File[]; unfinished?: string[] }> {
  const end = performance.now() + limit;
  for (let quietTurns = 0; ;) {
    await nextTurn();
    quietTurns = hasFileRequests() ? 0 : quietTurns + 1;
    const isLate = performance.now() > end;
    if (quietTurns === 0 && !isLate) await sleep(1);
    if (quietTurns < 2 && !isLate) continue;
    const files = list();
    const paths = files.map(({ path }) => path);
    const open = findOpenForWriting(paths);
    if (quietTurns >= 2 && open.length === 0) return { files };
    if (isLate)
      return { files, unfinished: [...open, ...paths.filter((one) => !stampOf(one, Date.now() - AT_REST))] };
    await sleep(10);
  }
}
