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
  const mark = { [TEXT]: true, text: isThenable(source) ? () => source : source };
  // A test or a script may share the constants with the build, and read one as `${NAME}`.
  const toString = () => {
    if (typeof mark.text !== 'function') return String(mark.text);
    throw optionError(
      'text',
      'the value is a function or a promise, so it has no text outside a build. Call or await it, and pass the result to text().',
    );
  };
  return Object.freeze(Object.defineProperty(mark, 'toString', { value: toString }));
}

export function isRaw(value: object): value is Raw {
  return RAW in value;
}

export function isText(value: unknown): value is Text {
  return typeof value === 'object' && value !== null && TEXT in value;
}
