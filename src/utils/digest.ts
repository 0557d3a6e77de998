import type * as Crypto from 'node:crypto';
import { createRequire } from 'node:module';

/** `node:crypto` is a tenth of this package's import time, and a plain build needs no hash. So it is loaded here. */
export function digestOf(content: string | Uint8Array, algorithm = 'sha256'): Buffer {
  const { createHash } = createRequire(process.execPath)('node:crypto') as typeof Crypto;
  return createHash(algorithm).update(content).digest();
}
