import type { Raw, Text, TextSource } from '../../types/api.cjs';
import { isThenable } from '../utils/promise.js';
import { kindOf, optionError } from './read.js';

// These symbols are global, so that the ESM and CJS builds know each other's values.
const RAW = Symbol.for('rollup-plugin-substitute.raw');
const TEXT = Symbol.for('rollup-plugin-substitute.text');

export function raw(code: string): Raw {
  if (typeof code !== 'string') {
    throw optionError(
      'raw',
      `the code is ${kindOf(code)}. Pass an expression as a string, such as raw('Date.now()').`,
    );
  }
  return Object.freeze({ [RAW]: true, code });
}

export function text(source: TextSource): Text {
  if (typeof source === 'symbol' || (typeof source === 'object' && source !== null && !isThenable(source))) {
    throw optionError(
      'text',
      `the value is ${kindOf(source)}. Pass a string, another primitive, or a function that gives one.`,
    );
  }
  return Object.freeze({ [TEXT]: true, text: isThenable(source) ? () => source : source });
}

export function isRaw(value: object): value is Raw {
  return RAW in value;
}

export function isText(value: unknown): value is Text {
  return typeof value === 'object' && value !== null && TEXT in value;
}
