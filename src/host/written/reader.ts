import { posix } from 'node:path';
import type { NormalizedOutputOptions } from 'rollup';
import type { FilterPattern } from '../../../types/api.cjs';
import type { Context } from '../context.js';
import type { Hooks } from '../hooks.js';
import type { Rewrite } from './rewrite.js';

export interface WrittenFile {
  /** The path inside the output folder, with slashes. */
  fileName: string;
  path: string;
  output: NormalizedOutputOptions;
  /** What the file held before the build, if the reader needs that and we could read it in time. */
  oldText: string | undefined;
  /** Vite has copied the file from `public/`, and nothing has changed it. */
  isPublicCopy(): boolean;
  /** The file is a chunk that a plugin has changed on disk. It still holds the modules that the filters left out. */
  isChunk(): boolean;
  /** Returns true if the file is this build's, and the reader has not had it as it is now, in a bundle or on disk. */
  take(): boolean;
}

/** One look at the output folders. */
export interface Look {
  /** The files that the reader wants, of those that have changed. */
  files: WrittenFile[];
  /** No plugin has a hook left to write more. */
  isLast: boolean;
  /** Changes files that were taken: all of them, or none. */
  rewrite(rewrites: readonly Rewrite[]): void;
}

/** A feature that works on the files that plugins write: `assets`, `forbid` or `conditions`. */
export interface Reader {
  /** The option that it serves. */
  name: 'assets' | 'forbid' | 'conditions';
  position: 'edit output' | 'read output';
  /** The reader's other hooks at that position. */
  hooks: Hooks;
  /** The strings in its options. One that equals a file's name is no glob. */
  names: readonly string[];
  wants(fileName: string, path: string): boolean;
  /** Tells a source in the output folder from a result. A reader that only warns need not. */
  holdsKey?(text: string): boolean;
  needsOldTexts?(): boolean;
  read(context: Context, look: Look): Promise<void>;
  /** Called when the build is over, also if it has written nothing. `isRebuild` says that one has succeeded before. */
  close?(context: Context, hasSucceeded: boolean, isRebuild: boolean): void;
}

export function namesIn(...patterns: (FilterPattern | undefined)[]): string[] {
  return patterns.flat().flatMap((pattern) => (typeof pattern === 'string' ? posix.normalize(pattern) : []));
}
