import { ASSIGNMENT, CALL, PRIMARY, UNARY } from '../../syntax/precedence.js';
import { IDENTIFIER } from '../../syntax/words.js';
import { type Literal, quote } from '../keys/value.js';

/** A printed expression, with the facts that decide whether it needs parentheses where it is put. */
export interface Printed {
  text: string;
  precedence: number;
  /** It is a member access or `eval`, so calling it as it stands would pass a `this` or make a direct `eval`. */
  isReference?: boolean;
}

export const primary = (text: string): Printed => ({ text, precedence: PRIMARY });

export function printLiteral({ text }: Literal): Printed {
  return { text, precedence: /^(?:-|void )/.test(text) ? UNARY : PRIMARY };
}

export function parenthesise({ text, precedence }: Printed, needed: number): string {
  return precedence < needed ? `(${text})` : text;
}

/** Returns the code in a form that `.name` can follow, such as `(1)` for `1`. */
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
  // Only as a computed name does `__proto__` make a member. Any other spelling would set the prototype.
  const key = name === '__proto__' ? '["__proto__"]' : IDENTIFIER.test(name) ? name : quote(name);
  return `${key}: ${parenthesise(value, ASSIGNMENT)}`;
}

export function objectLiteral(parts: readonly string[]): Printed {
  return primary(parts.length > 0 ? `{ ${parts.join(', ')} }` : '{}');
}

/** Prints a choice that is made at run time: `otherwise` if `test` passes, and else `fallback`. */
export function unless(test: string, otherwise: string, fallback: Printed): Printed {
  return primary(`(${test} ? ${otherwise} : ${parenthesise(fallback, ASSIGNMENT)})`);
}

/**
 * Prints a value that a test can override. It picks from an array, because a conditional would count as an untested
 * branch in the user's coverage.
 */
export function overridden(value: Printed, { test, read }: { test: string; read: string }): Printed {
  return { text: `[${parenthesise(value, ASSIGNMENT)}, ${read}].at(${test})`, precedence: CALL };
}

/** With a function for the key `a.b`, the call `a.b()` must still get `a` as `this`, so the function is bound to it. */
export function bindTo(method: Printed, receiver: Printed): Printed {
  return { text: `(${method.text}).bind(${asObject(receiver)})`, precedence: CALL };
}
