export type MaybePromise<T> = T | Promise<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** Continues at once unless there is something to wait for, so that hooks stay synchronous when they can. */
export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** As `map`, but it returns a promise of the list if `convert` returns one for any item. */
export function mapAll<T, U>(items: readonly T[], convert: (item: T) => MaybePromise<U>): MaybePromise<U[]> {
  let isPending = false;
  const results = items.map((item) => {
    const result = convert(item);
    if (result instanceof Promise) {
      isPending = true;
      // If a later item throws, nothing will be left to wait for this one, and its rejection would end the process.
      result.catch(() => {});
    }
    return result;
  });
  return isPending ? Promise.all(results) : (results as U[]);
}
