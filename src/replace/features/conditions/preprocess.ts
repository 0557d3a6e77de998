/** `api.preprocess` is the way in for a tool that reads its files from disk, as TypeScript does. */
import { resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import { stateOfProcess } from '../../../host/state.js';
import { kindOf, optionError } from '../../../options/read.js';
import type { Replacer } from '../../instance.js';
import { createReader, emptyLines } from './reader.js';

const createPathsByPlugin = () => new WeakMap<Replacer, Set<string>>();

/** Returns the files with directives that a tool has passed in. It may do so outside any build, or once for several. */
export function preprocessedFiles(replacer: Replacer): Set<string> {
  const byPlugin = stateOfProcess(createPathsByPlugin);
  if (!byPlugin.has(replacer)) byPlugin.set(replacer, new Set());
  return byPlugin.get(replacer)!;
}

export function createPreprocess(replacer: Replacer) {
  const reader = createReader(replacer, '');
  return function preprocess(code: unknown, path: unknown): string | undefined {
    if (code === undefined) return undefined;
    if (typeof code !== 'string') {
      throw optionError(
        'replace',
        `\`api.preprocess\` got ${kindOf(code)} as its code. Pass the file's text, as \`readFileSync(path, 'utf8')\` gives it.`,
      );
    }
    if (typeof path !== 'string') {
      throw optionError(
        'replace',
        `\`api.preprocess\` got ${kindOf(path)} as its path. Pass the file's path as a string, which tells its language.`,
      );
    }
    const id = normalizePath(resolve(path));
    const dropped = reader.findDropped({ id, code });
    if (dropped.length === 0) return code;
    preprocessedFiles(replacer).add(id);
    return emptyLines(code, dropped);
  };
}
