import { Script } from 'node:vm';
import { isPlainObject, kindOf } from '../../options/read.js';
import { isRaw, isText } from '../../options/marks.js';

export type Value = Literal | Expression | Structure;

/** A primitive. `text` is its code. */
export interface Literal {
  kind: 'literal';
  text: string;
  /** The result of `typeof`, except that it is `'null'` for null. */
  type: string;
}

/** Code that is inserted as the user wrote it. */
export interface Expression {
  kind: 'expression';
  text: string;
}

/** An object or array whose members are known, so that unused ones can stay out of the bundle. */
export interface Structure {
  kind: 'object' | 'array';
  members: ReadonlyMap<string, Value>;
}

/** A value or member that is not there. `onUndefined` knows it by its identity. */
export const UNDEFINED: Literal = { kind: 'literal', text: 'void 0', type: 'undefined' };
/** The code `'undefined'`. It prints the same, but the user has asked for it, so `onUndefined` lets it pass. */
const INTENDED_UNDEFINED: Literal = { ...UNDEFINED };
export const DEEPEST = 100;
const MOST_MEMBERS = 2_000_000;
const NOT_JSON = Symbol('not JSON');

export function isStructure(value: Value | undefined): value is Structure {
  return value?.kind === 'object' || value?.kind === 'array';
}

/** Returns a string literal that cannot close an inline `<script>`, and that every tool counts as one line. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\u2028\u2029]|<(?=\/script|!--)/gi,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Returns `undefined` for a value that JSON cannot hold. */
export function toJson(value: Value): string | undefined {
  if (!isStructure(value))
    return value.kind === 'literal' && /^(?:"|[-\d][^n]*$|true|false|null)/.test(value.text)
      ? value.text
      : undefined;
  const members = [...value.members].map(([name, member]) => [quote(name), toJson(member)]);
  if (members.some(([, text]) => text === undefined)) return undefined;
  return value.kind === 'array'
    ? `[${members.map(([, text]) => text).join()}]`
    : `{${members.map((pair) => pair.join(':')).join()}}`;
}

function readPrimitive(value: unknown): Literal {
  const literal = (text: string): Literal => ({
    kind: 'literal',
    text,
    type: value === null ? 'null' : typeof value,
  });
  if (value === undefined) return UNDEFINED;
  if (typeof value === 'string') return literal(quote(value));
  if (typeof value === 'bigint') return literal(`${value}n`);
  if (typeof value !== 'number') return literal(String(value));
  // `NaN` and `Infinity` are names, which a local could hide.
  if (!Number.isFinite(value)) return literal(`(${Number.isNaN(value) ? 0 : Math.sign(value)} / 0)`);
  return literal(Object.is(value, -0) ? '-0' : String(value));
}

function parseJson(text: string): unknown {
  try {
    return /^\s*(?:["[{\d-]|true|false|null)/.test(text) ? JSON.parse(text) : NOT_JSON;
  } catch {
    return NOT_JSON;
  }
}

/**
 * Compiles the text without running it. It is wrapped in two kinds of bracket, because text such as `a) + (b` would
 * pass inside one kind, but no such text passes inside both.
 */
function isOneExpression(text: string): boolean {
  const asScript = text.replace(/\bimport\s*\.\s*meta\b/g, 'import_meta');
  try {
    for (const wrapped of [`(${asScript}\n)`, `[${asScript}\n]`]) new Script(`'use strict';${wrapped}`);
    return true;
  } catch {
    return false;
  }
}

/** Checks and copies what a user gave for `key`. `fail` makes the error for a message. */
export function readValue(key: string, input: unknown, fail: (message: string) => Error): Value {
  const ancestors: object[] = [];
  const path: string[] = [];
  let memberCount = 0;
  const problem = (message: string) =>
    fail(`the value of "${key}"${path.length > 0 ? ` at ${path.slice(0, 8).join('.')}` : ''} ${message}`);

  function readCode(code: string, isMarkedRaw: boolean): Value {
    // JSON is read as data, so that a stringified environment gives up only the members that are used.
    const data = parseJson(code);
    if (data !== NOT_JSON) return readData(data);
    if (code.trim() === 'undefined') return INTENDED_UNDEFINED;
    if (isOneExpression(code)) return { kind: 'expression', text: code };
    const fault = code.trim() === '' ? 'is empty' : 'is not a valid JavaScript expression';
    throw problem(
      isMarkedRaw
        ? `is inserted as code because of raw(), but it ${fault}. If it is meant as text, use text() instead.`
        : `is a string, and a string is inserted as code, but this one ${fault}. If it is meant as text, wrap it in JSON.stringify() or text().`,
    );
  }

  function readStructure(data: object): Structure {
    if (ancestors.includes(data)) throw problem('refers back to itself. Remove the cycle.');
    if (ancestors.push(data) > DEEPEST) throw problem(`is nested more than ${DEEPEST} deep. Flatten it.`);
    const isArray = Array.isArray(data);
    memberCount += isArray ? data.length : Object.keys(data).length;
    if (memberCount > MOST_MEMBERS)
      throw problem(`has more than ${MOST_MEMBERS} members. Import it as a module.`);
    const members = new Map<string, Value>();
    for (const [name, member] of isArray ? data.entries() : Object.entries(data)) {
      path.push(String(name));
      members.set(String(name), readData(member));
      path.pop();
    }
    ancestors.pop();
    return { kind: isArray ? 'array' : 'object', members };
  }

  function readData(data: unknown, mayConvert = true): Value {
    if (typeof data === 'function' || typeof data === 'symbol') {
      throw problem(
        `is ${kindOf(data)}, which cannot be written into the bundle. Remove it, or write its code with raw().`,
      );
    }
    if (typeof data !== 'object' || data === null) return readPrimitive(data);
    if (isText(data)) {
      if (typeof data.text !== 'function')
        return readPrimitive(data.text === undefined ? undefined : String(data.text));
      throw problem(
        'is text() of a function, which can only be the whole value of a key. Give it a dotted key of its own.',
      );
    }
    if (isRaw(data)) return readCode(data.code, true);
    const { toJSON } = data as { toJSON?: unknown };
    if (mayConvert && typeof toJSON === 'function')
      return readData(toJSON.call(data, path.at(-1) ?? ''), false);
    if (Array.isArray(data) || isPlainObject(data)) return readStructure(data);
    throw problem(
      `is ${kindOf(data)} without toJSON(), so it cannot be written into the bundle. Pass plain data, or write its code with raw().`,
    );
  }

  return typeof input === 'string' ? readCode(input, false) : readData(input);
}
