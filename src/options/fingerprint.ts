import { digestOf } from '../utils/digest.js';
import { isRegExp } from './read.js';

function describe(_name: string, value: unknown): unknown {
  if (value instanceof Map) return [...value];
  const isLostInJson = typeof value === 'function' || typeof value === 'bigint' || isRegExp(value);
  return isLostInJson ? `${typeof value} ${String(value)}` : value;
}

/** Returns a short digest that is equal for equal settings. Functions and RegExps count by their text. */
export function fingerprintOf(settings: unknown): string {
  return digestOf(describeSettings(settings)).toString('hex', 0, 8);
}

export function describeSettings(settings: unknown): string {
  return JSON.stringify(settings, describe);
}
