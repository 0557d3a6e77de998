import { expect } from 'vitest';
import { writeFiles } from './project.js';

/** Saves the files again and again, since a watcher says nothing when it has started to listen. */
export async function saveUntil(root, files, read, expected) {
  const attempt = async () => {
    const result = await read();
    if (String(result) !== String(expected)) writeFiles(root, files);
    return result;
  };
  await expect.poll(attempt, { interval: 300, timeout: 20_000 }).toEqual(expected);
}
