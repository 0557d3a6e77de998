import { isPlainObject, kindOf, optionError } from '../../../options/read.js';
import { IDENTIFIER } from '../../../syntax/words.js';

export type ConditionValue = string | number | bigint | boolean | null;
export type Conditions = ReadonlyMap<string, ConditionValue>;

const RESERVED = /^(?:true|false|null|undefined)$/;

function readValue(name: string, value: unknown): ConditionValue {
  if (value === undefined) return false;
  if (value === null || /^(?:string|number|bigint|boolean)$/.test(typeof value))
    return value as ConditionValue;
  const advice = typeof value === 'function' ? 'Call it, and pass' : 'Pass';
  throw optionError(
    'replace',
    `\`conditions.${name}\` is ${kindOf(value)}. ${advice} a boolean, a string or a number.`,
  );
}

/** Checks the `conditions` option and copies it. Returns `undefined` if the option is not set. */
export function readConditions(value: unknown): Conditions | undefined {
  if (value === undefined) return undefined;
  if (!isPlainObject(value)) {
    throw optionError(
      'replace',
      `\`conditions\` is ${kindOf(value)}. Pass an object of names and values, such as { PRO: false }.`,
    );
  }
  const conditions = new Map<string, ConditionValue>();
  for (const [name, each] of Object.entries(value)) {
    if (!IDENTIFIER.test(name) || RESERVED.test(name)) {
      throw optionError(
        'replace',
        `\`conditions\` has the name "${name}", which an #if cannot refer to. Name it like a variable, such as IS_PRO.`,
      );
    }
    conditions.set(name, readValue(name, each));
  }
  return conditions;
}
