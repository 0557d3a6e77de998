import type { Source } from '../../host/source.js';
import { evaluateValue } from '../../options/evaluate.js';
import type { MaybePromise } from '../../utils/promise.js';
import { errorAt } from '../../utils/position.js';
import { type ParsedModule, type Plan, planEdits } from './plan.js';
import type { Key } from '../keys/table.js';
import { readValue, UNDEFINED, type Value } from '../keys/value.js';

type LivePlan = Plan & { isLive: boolean };

/**
 * Plans a module whose keys may have functions as values, and calls each function that it needs once. Only planning
 * shows which those are. So if one returns a promise, planning goes on with a placeholder, and is done again when the
 * promise has settled.
 */
export function planWithLiveValues(module: ParsedModule & Pick<Source, 'locate'>): MaybePromise<LivePlan> {
  const results = new Map<Key, Value>();
  const pending: Promise<unknown>[] = [];

  function call(key: Key, evaluate: (id: string) => unknown, offset: number): void {
    const position = () => module.locate(offset);
    const keep = (result: unknown) =>
      results.set(
        key,
        readValue(key.label, result, (message) => errorAt(position(), message)),
      );
    const keeping = evaluateValue(key.label, position, () => evaluate(module.id), keep);
    if (!keeping) return;
    results.set(key, UNDEFINED);
    pending.push(keeping);
  }

  function valueOf(key: Key, offset: number): Value {
    if (typeof key.value !== 'function') return key.value;
    if (!results.has(key)) call(key, key.value, offset);
    return results.get(key)!;
  }

  function attempt(): MaybePromise<LivePlan> {
    const plan = planEdits(module, valueOf);
    return pending.length === 0
      ? { ...plan, isLive: results.size > 0 }
      : Promise.all(pending.splice(0)).then(attempt);
  }

  return attempt();
}
