import type { Raw } from '../../types/api.cjs';
import { kindOf, optionError } from '../options/read.js';

/** Registered, so that the ESM and CJS builds know each other's values. */
const RAW = Symbol.for('rollup-plugin-substitute.raw');

export function raw(code: string): Raw {
  if (typeof code !== 'string') {
    throw optionError(
      'raw',
      `the code is ${kindOf(code)}. Pass an expression as a string, such as raw('Date.now()').`,
    );
  }
  return Object.freeze({ [RAW]: true, code });
}

export function isRaw(value: object): value is Raw {
  return RAW in value;
}
