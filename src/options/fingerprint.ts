import { createHash } from 'node:crypto';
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
    digest ??= createHash('sha256').update(JSON.stringify(settings(), describe)).digest('hex').slice(0, 16);
    return digest;
  };
}
