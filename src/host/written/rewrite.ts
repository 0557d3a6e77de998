import { chmodSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { displayPath } from '../../utils/position.js';
import { stateOfProcess } from '../state.js';

export interface Rewrite {
  path: string;
  before: Buffer;
  after: Buffer;
}

const createPaths = () => new Set<string>();

export const wasRewritten = (path: string) => stateOfProcess(createPaths).has(path);

/** Changes all the files or none. Each new content is written beside its file first, and then takes its place. */
export function rewriteAll(rewrites: readonly Rewrite[]): void {
  const prefix = `.substitute-${Math.random()}`;
  const drafts = rewrites.map((one, index) => ({ ...one, draft: join(dirname(one.path), prefix + index) }));
  const changed: Rewrite[] = [];
  let current = '';
  try {
    for (const { path, draft, after } of drafts) {
      current = path;
      writeFileSync(draft, after);
      chmodSync(draft, statSync(path).mode);
    }
    for (const one of drafts) {
      renameSync(one.draft, (current = one.path));
      changed.push(one);
    }
  } catch (error) {
    for (const { draft } of drafts) rmSync(draft, { force: true });
    for (const { path, before } of changed) writeFileSync(path, before);
    // oxlint-disable-next-line preserve-caught-error -- the cause names the draft, which means nothing to the user
    throw new Error(
      `\`assets\` cannot change ${displayPath(current)} (${(error as NodeJS.ErrnoException).code}), so it has changed no file. Make the file and its folder writable, or leave it out of \`assets\`.`,
    );
  }
  for (const { path } of rewrites) stateOfProcess(createPaths).add(path);
}
