/**
 * A plugin may add to a file that an earlier build has finished. With `{ Atlas: 'Atlas Pro' }`, the old part must not
 * become `Atlas Pro Pro`. Of a build in this process we know the very result. Of any other we know only the values.
 */
import { stateOfProcess } from '../../../host/state.js';
import { digestOf } from '../../../utils/digest.js';
import type { Replacer } from '../../instance.js';

/** By path and then by a plugin's identity, what the file held when that plugin was last done with it. */
const createResults = () => new Map<string, Map<string, { length: number; digest: string }>>();

const describe = (text: string) => ({ length: text.length, digest: digestOf(text).toString('base64') });

export function noteResult(replacer: Replacer, path: string, before: string, after: string): void {
  const all = stateOfProcess(createResults);
  const results = all.get(path) ?? new Map();
  const [{ digest }, result] = [describe(before), describe(after)];
  // The plugins before this one are done with our result too.
  for (const [identity, earlier] of results) if (earlier.digest === digest) results.set(identity, result);
  all.set(path, results.set(replacer.identity(), result));
}

/** Returns the length of the earlier result that the text starts with, or 0. */
export function finishedLength(replacer: Replacer, path: string, text: string): number {
  const result = stateOfProcess(createResults).get(path)?.get(replacer.identity());
  return result && result.digest === describe(text.slice(0, result.length)).digest ? result.length : 0;
}

/** Returns the fixed values that hold a key among other text, each with what a second replacement would make of it. */
export function valuesWithKeys({ rules, mentions }: Replacer): { value: string; doubled: string }[] {
  return rules.flatMap(({ label, value }) =>
    typeof value === 'string' && mentions(value) && !rules.some((rule) => rule.label === value)
      ? { value, doubled: value.includes(label) ? value.split(label).join(value) : '' }
      : [],
  );
}

/** Returns whether the text holds a key that is no part of a value. */
export function holdsKey(replacer: Replacer, text: string): boolean {
  return replacer.mentions(
    valuesWithKeys(replacer).reduce((rest, { value }) => rest.replaceAll(value, ' '), text),
  );
}
