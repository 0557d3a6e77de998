import type { Source } from '../host/source.js';
import { evaluateValue } from '../options/evaluate.js';
import { isRaw, isText } from '../options/marks.js';
import { isPlainObject } from '../options/read.js';
import { errorAt, positionAt } from '../utils/position.js';
import { andThen, isThenable, type MaybePromise } from '../utils/promise.js';
import type { Rule } from './options.js';
import type { Match } from './regexp.js';

type Place = Pick<Source, 'id' | 'locate'>;

const siblingsByRules = new WeakMap<object, object>();

/** In @rollup/plugin-replace, a value's function can call the other values through `this`, as in `this.VERSION()`. */
function siblingsIn(rules: readonly Rule[]): object {
  if (!siblingsByRules.has(rules)) {
    const entries = rules
      .filter(({ kind }) => kind === 'key')
      .map(({ label, value }) => [label, typeof value === 'function' ? value : () => value]);
    siblingsByRules.set(rules, Object.fromEntries(entries));
  }
  return siblingsByRules.get(rules)!;
}

export function isLive({ value }: Rule): boolean {
  return typeof value === 'function' || isThenable(value);
}

/** Returns the value for one match. A function is called with the file's id, and a promise is awaited. */
export function valueOf(match: Match, place: Place, rules: readonly Rule[]): MaybePromise<unknown> {
  const { rule, found, start } = match;
  const { value } = rule;
  if (!isLive(rule)) return value;
  const call = () =>
    typeof value === 'function' ? value.call(siblingsIn(rules), place.id, ...(found ? [found] : [])) : value;
  let result: unknown;
  const pending = evaluateValue(
    rule.label,
    () => place.locate(start),
    call,
    (given) => (result = given),
  );
  return pending ? pending.then(() => result) : result;
}

/** Returns the text that is written for a value, before any escaping. */
export function textOf(value: unknown, { rule, start }: Match, place: Place): string {
  if (typeof value !== 'object') return String(value);
  // A function may return a value that it has marked with text().
  if (isText(value)) return String(value.text);
  if (!isPlainObject(value) || Object.hasOwn(value, 'toString') || Symbol.toPrimitive in value)
    return String(value);
  const problem = isRaw(value)
    ? 'is marked with raw(), which is for define(). Pass the code as a plain string: replace() inserts it as it is.'
    : 'is an object, which would be inserted as "[object Object]". Wrap it in JSON.stringify(), or use define() for data.';
  throw errorAt(place.locate(start), `The value of "${rule.label}" ${problem}`);
}

/** Returns the text for a match in `code` outside any pass, such as for a hash. No feature takes part. */
export function plainTextOf(
  match: Match,
  id: string,
  code: string,
  rules: readonly Rule[],
): MaybePromise<string> {
  const place = { id, locate: (offset: number) => positionAt(id, code, offset) };
  return andThen(valueOf(match, place, rules), (value) => textOf(value, match, place));
}
