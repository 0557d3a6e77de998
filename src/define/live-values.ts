import { isThenable, type MaybePromise } from '../promise.js';
import { errorAt, positionAt, valueFunctionError } from '../text/position.js';
import { type Module, type Plan, planEdits } from './edits.js';
import type { Key } from './keys.js';
import { readValue, UNDEFINED, type Value } from './value.js';

/**
 * Plans a module, calling the function of each key that it uses once. Which keys those are shows only while
 * planning, so a plan that met a promise is made again when the promise has settled.
 */
export function planWithLiveValues(module: Module, id: string, onCall: () => void): MaybePromise<Plan> {
  const results = new Map<Key, Value>();
  const pending: Promise<unknown>[] = [];

  function call(key: Key, evaluate: (id: string) => unknown, offset: number): void {
    const position = () => positionAt(id, module.code, offset);
    const keep = (result: unknown) =>
      results.set(
        key,
        readValue(key.label, result, (message) => errorAt(position(), message)),
      );
    const fail = (cause: unknown) => {
      throw valueFunctionError(key.label, position(), cause);
    };
    onCall();
    let result: unknown;
    try {
      result = evaluate(id);
    } catch (cause) {
      fail(cause);
    }
    if (!isThenable(result)) return void keep(result);
    results.set(key, UNDEFINED);
    const kept = Promise.resolve(result).then(keep, fail);
    // If a later value throws, nothing will be left to wait for this one.
    kept.catch(() => {});
    pending.push(kept);
  }

  function valueOf(key: Key, offset: number): Value {
    if (typeof key.value !== 'function') return key.value;
    if (!results.has(key)) call(key, key.value, offset);
    return results.get(key)!;
  }

  function attempt(): MaybePromise<Plan> {
    const plan = planEdits(module, valueOf);
    return pending.length === 0 ? plan : Promise.all(pending.splice(0)).then(attempt);
  }

  return attempt();
}
