import { digestOf } from '../utils/digest.js';
import { isRegExp } from './read.js';

function describe(_name: string, value: unknown): unknown {
  if (value instanceof Map) return [...value];
  const isLostInJson = typeof value === 'function' || typeof value === 'bigint' || isRegExp(value);
  return isLostInJson ? `${typeof value} ${String(value)}` : value;
}

/** A digest of the settings that decide a plugin's edits: equal for equal settings, and computed on demand. */
export function createFingerprint(settings: () => unknown): () => string {
  let digest: string | undefined;
  return () => {
    digest ??= digestOf(JSON.stringify(settings(), describe)).toString('hex', 0, 8);
    return digest;
  };
}
