import type { Edit } from '../../utils/edits.js';
import { lowerBound } from '../../utils/search.js';
import { offsetsOfWords } from '../../syntax/words.js';
import { createDeadCodeFinder } from '../find/dead-code.js';
import { createEvaluator, type FindReplacement } from '../find/known-values.js';
import type { PrintSettings } from './objects.js';

/**
 * Turns each `import()` that can never run into `Promise.resolve()`. `edits` are those of the keys, in order.
 *
 * Vite's dev server, and its build before Vite 8, resolve every `import()` and fail if the module is not installed.
 * Vite's own `define` avoids that because esbuild drops dead imports, so we have to drop them too.
 * https://github.com/vitejs/vite/issues/5676
 */
export function editsForDeadImports(
  { code, globals }: PrintSettings,
  edits: readonly Edit[],
  findReplacement: FindReplacement,
): Edit[] {
  if (edits.length === 0) return [];
  const evaluate = createEvaluator(globals, findReplacement);
  const isDead = createDeadCodeFinder({ globals, evaluate, findReplacement });
  const starts = edits.map(({ start }) => start);
  return globals.sitesAt(offsetsOfWords(code, ['import'])).flatMap((site) => {
    const { type, start } = site.node;
    if (type !== 'ImportExpression' || code[start + 'import'.length] === '.') return [];
    // The edit for `(await import('node:process')).env.A` has removed its import already.
    const isReplaced = start < (edits[lowerBound(starts, start + 1) - 1]?.end ?? 0);
    return !isReplaced && isDead(site)
      ? { start, end: start + 'import'.length, text: 'Promise.resolve' }
      : [];
  });
}
