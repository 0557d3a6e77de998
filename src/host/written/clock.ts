/** Finds the moment that parts the files of a build from older ones, by the clock that dates files. */
import { closeSync, fstatSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A coarse clock gives all changes within this many milliseconds one date, which lags behind `Date.now()`. */
export const CLOCK_TICK = 17;

/**
 * Returns a date that is later than that of every change so far, and no later than that of any change to come. We
 * change a file twice, and take the second date if it differs from the first. Returns `undefined` for a coarse clock.
 */
export function readFileClock(): number | undefined {
  const path = join(tmpdir(), `substitute-${Math.random()}`);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'wx');
    rmSync(path);
    const first = fstatSync(descriptor).ctimeMs;
    writeSync(descriptor, '.');
    const second = fstatSync(descriptor).ctimeMs;
    return second > first ? second : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
