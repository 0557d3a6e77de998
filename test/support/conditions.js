import { findDropped } from '../../src/replace/features/conditions/dropped.ts';
import { DirectiveError } from '../../src/replace/features/conditions/error.ts';
import { readConditions } from '../../src/replace/features/conditions/options.ts';

export const CONDITIONS = { ON: true, OFF: false, PRO: false, TARGET: 'web', LEVEL: 2, UNSET: undefined };

export const lines = (...each) => each.map((line) => `${line}\n`).join('');

/** Returns what is left of a file once its dropped ranges are removed. */
export function kept(code, path = 'a.js', conditions = CONDITIONS) {
  let [result, at] = ['', 0];
  for (const { start, end } of findDropped(code, path, readConditions(conditions))) {
    if (start < at || end <= start) throw new Error(`The range ${start}-${end} is empty or out of order.`);
    result += code.slice(at, start);
    at = end;
  }
  return result + code.slice(at);
}

/** Returns a file's mistake as `line:column message`, both counted from 1, or `undefined` if it has none. */
export function mistakeIn(code, path, conditions) {
  try {
    kept(code, path, conditions);
    return undefined;
  } catch (error) {
    if (!(error instanceof DirectiveError)) throw error;
    const before = code.slice(0, error.offset).split('\n');
    return `${before.length}:${before.at(-1).length + 1} ${error.message}`;
  }
}
