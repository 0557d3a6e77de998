import type { Position } from '../../types/api.cjs';
import { isThenable } from '../utils/promise.js';
import { errorAt } from '../utils/position.js';

/**
 * Runs a user's value function and hands the result to `accept`: at once, or when the promise that this gives
 * has settled. A failure names the key and the position, and keeps the error as its cause.
 */
export function evaluateValue(
  key: string,
  position: () => Position,
  call: () => unknown,
  accept: (result: unknown) => void,
): Promise<void> | undefined {
  const fail = (cause: unknown): never => {
    const message = typeof cause === 'string' ? cause : (cause as Partial<Error> | null | undefined)?.message;
    const reason = typeof message === 'string' ? `: ${message}` : '.';
    throw errorAt(position(), `The function for "${key}" failed${reason}`, { cause });
  };
  let result: unknown;
  try {
    result = call();
  } catch (cause) {
    fail(cause);
  }
  if (!isThenable(result)) return void accept(result);
  const accepted = Promise.resolve(result).then(accept, fail);
  // If a later value throws, nothing will be left to wait for this one.
  accepted.catch(() => {});
  return accepted;
}
