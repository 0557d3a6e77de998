import { ASSIGNMENT, CALL, PRIMARY, UNARY } from '../../syntax/precedence.js';
import { IDENTIFIER } from '../../syntax/words.js';
import { type Literal, quote } from '../keys/value.js';

/** Code, with what decides whether it needs parentheses where it stands. */
export interface Printed {
  text: string;
  precedence: number;
  /** Calling it would pass a `this`, or make a direct `eval`. */
  isReference?: boolean;
}

export const primary = (text: string): Printed => ({ text, precedence: PRIMARY });

export function printLiteral({ text }: Literal): Printed {
  return { text, precedence: /^(?:-|void )/.test(text) ? UNARY : PRIMARY };
}

export function parenthesise({ text, precedence }: Printed, needed: number): string {
  return precedence < needed ? `(${text})` : text;
}

/** Ready for `.name` to follow. */
export function asObject(printed: Printed): string {
  return /^[\d_]+$/.test(printed.text) ? `(${printed.text})` : parenthesise(printed, CALL);
}

export function accessor(name: string): string {
  return IDENTIFIER.test(name) ? `.${name}` : `[${quote(name)}]`;
}

export function readMembers(object: Printed, names: readonly string[]): Printed {
  return names.length === 0
    ? object
    : { text: asObject(object) + names.map(accessor).join(''), precedence: CALL };
}

export function property(name: string, value: Printed): string {
  // In any other spelling, `__proto__` would set the prototype.
  const key = name === '__proto__' ? '["__proto__"]' : IDENTIFIER.test(name) ? name : quote(name);
  return `${key}: ${parenthesise(value, ASSIGNMENT)}`;
}

export function objectLiteral(parts: readonly string[]): Printed {
  return primary(parts.length > 0 ? `{ ${parts.join(', ')} }` : '{}');
}

/** `fallback`, unless the `test` passes at run time. */
export function unless(test: string, otherwise: string, fallback: Printed): Printed {
  return primary(`(${test} ? ${otherwise} : ${parenthesise(fallback, ASSIGNMENT)})`);
}

/** The same for a test run, written without a branch, which would count against its coverage. */
export function overridden(value: Printed, { test, read }: { test: string; read: string }): Printed {
  return { text: `[${parenthesise(value, ASSIGNMENT)}, ${read}].at(${test})`, precedence: CALL };
}

/** A function that a dotted key puts on a run-time object gets that object as `this`. */
export function bindTo(method: Printed, receiver: Printed): Printed {
  return { text: `(${method.text}).bind(${asObject(receiver)})`, precedence: CALL };
}
