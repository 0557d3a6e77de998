import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

type Read = (path: unknown, options?: BufferEncoding | { encoding?: BufferEncoding }) => unknown;

/**
 * Some hooks read a source file from disk, and have no way to be given its text: the loaders of Vite's scanner, and
 * those of Vue's and Svelte's plugins. Each starts that read before its first `await`. So we answer for the one file
 * until `call` returns, and put Node's functions back before any other code can run.
 * Test: test/replace/features/conditions/scan.test.js
 */
export function withFileText<Result>(path: string, text: string, call: () => Result): Result {
  const { readFileSync } = fs;
  const { readFile } = fs.promises;
  // A module that is first loaded during the call may hold on to our functions.
  let isCalling = true;

  function answering(original: unknown, deliver: (content: string | Buffer) => unknown): Read {
    return (asked, options) => {
      if (!isCalling || asked !== path) return (original as Read)(asked, options);
      const encoding = typeof options === 'string' ? options : options?.encoding;
      return deliver(encoding ? Buffer.from(text).toString(encoding) : Buffer.from(text));
    };
  }

  function install(sync: unknown, promised: unknown): void {
    Object.assign(fs, { readFileSync: sync });
    Object.assign(fs.promises, { readFile: promised });
    // This reaches the tools that import the functions by name.
    syncBuiltinESMExports();
  }

  install(
    answering(readFileSync, (content) => content),
    answering(readFile, (content) => Promise.resolve(content)),
  );
  try {
    return call();
  } finally {
    isCalling = false;
    install(readFileSync, readFile);
  }
}
