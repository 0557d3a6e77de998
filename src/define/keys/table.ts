/**
 * This folder reads the keys and values that the user gave. Start at `createKeyTable`, below, which arranges the keys
 * in a tree by their names.
 *
 * `value.ts` checks and copies each value, and `expression.ts` analyses those that are code. `constants.ts` merges the
 * tree with what other plugins and the host define. `mistakes.ts` warns about values that are probably not meant.
 */
import { isDeepStrictEqual } from 'node:util';
import type { NamedKey } from '../../host/instance.js';
import type { TextSource } from '../../../types/api.cjs';
import { isText, text } from '../../options/marks.js';
import { isThenable } from '../../utils/promise.js';
import { optionError, type Unchecked } from '../../options/read.js';
import { describeLongKey, LONGEST_KEY } from '../../utils/search.js';
import { IMPORT_META } from '../../syntax/globals.js';
import { patternWithNames } from '../../syntax/words.js';
import { DEEPEST, readValue, type Value } from './value.js';

export interface Key extends NamedKey {
  path: readonly string[];
  isTypeof: boolean;
  /** The value was marked with `text()`. */
  isText?: boolean;
  value: Value | ((id: string) => unknown);
}

/** One name in the tree of keys. `process.env.A` and `process.env.B` share the nodes `process` and `env`. */
export interface KeyNode {
  name: string;
  parent: KeyNode | undefined;
  children: Map<string, KeyNode> | undefined;
  key: Key | undefined;
  /** The key for `typeof` this path. */
  typeofKey: Key | undefined;
}

export interface KeyTable {
  /** The root stands for the global object. */
  root: KeyNode;
  keys: Key[];
}

const MOST_KEYS = 100_000;
const rootPattern = patternWithNames((name) => String.raw`^(typeof\s+)?((?:import\.(?=meta))?${name})`);
const segmentPattern = patternWithNames(
  (name) => String.raw`\??\.(${name})|(?:\?\.)?\[(?:("(?:[^"\\]|\\.)*")|'([^'\\]*)')\]`,
  'y',
);
const RESERVED = new Set(
  `break case catch class const continue debugger default delete do else enum export extends false finally for
  function if import in instanceof new null return super switch this throw true try typeof var void while
  with`.split(/\s+/),
);
const OBJECT_TYPE: Value = { kind: 'literal', text: '"object"', type: 'string' };

/** Returns `undefined` for text that is no path. The label has `.` for each `?.`, as a host's `define` needs it. */
function parseKey(written: string): Pick<Key, 'label' | 'path' | 'isTypeof'> | undefined {
  const [head, typeofPrefix, root] = rootPattern(written).exec(written) ?? [];
  if (head === undefined || root === undefined || RESERVED.has(root)) return undefined;
  // `import` is reserved, so `import.metal` is no path.
  if (root.includes('.') && root !== IMPORT_META) return undefined;
  const path = [root];
  const segments = segmentPattern(written);
  let label = head;
  for (segments.lastIndex = head.length; segments.lastIndex < written.length;) {
    const segment = segments.exec(written);
    if (!segment || path.length > DEEPEST) return undefined;
    label += segment[0].startsWith('?') ? segment[0].slice(segment[1] ? 1 : 2) : segment[0];
    try {
      path.push(segment[1] ?? segment[3] ?? (JSON.parse(segment[2]!) as string));
    } catch {
      return undefined;
    }
  }
  return { label, path, isTypeof: typeofPrefix !== undefined };
}

/** Returns whether the key is its own value, which keeps each reference as it is written. */
export function isKept({ label, value }: Key): boolean {
  return typeof value === 'object' && value.kind === 'expression' && value.text.trim() === label;
}

function createNode(name: string, parent?: KeyNode): KeyNode {
  return { name, parent, children: undefined, key: undefined, typeofKey: undefined };
}

function nodeAt(root: KeyNode, path: readonly string[]): KeyNode {
  return path.reduce((node, name) => {
    node.children ??= new Map();
    if (!node.children.has(name)) node.children.set(name, createNode(name, node));
    return node.children.get(name)!;
  }, root);
}

/** Returns the tree of just these keys. */
export function arrangeKeys(keys: readonly Key[]): KeyNode {
  const root = createNode('');
  for (const key of keys) nodeAt(root, key.path)[key.isTypeof ? 'typeofKey' : 'key'] = key;
  return root;
}

/**
 * Implements `objectGuards`: for the key `a.b.c`, adds the keys `typeof a` and `typeof a.b`. An object that has a value
 * or a `typeof` key of its own is left alone.
 */
function addGuards({ root, keys }: KeyTable): void {
  for (const { path } of keys.filter((key) => !key.isTypeof)) {
    let node = root;
    for (let length = 1; length < path.length; length++) {
      node = node.children!.get(path[length - 1]!)!;
      if (node.key) break;
      if (node.typeofKey || node.name === IMPORT_META) continue;
      const guarded = path.slice(0, length);
      const label = `typeof ${guarded.join('.')}`;
      const key = {
        index: keys.length,
        label,
        path: guarded,
        isTypeof: true,
        isDerived: true,
        value: OBJECT_TYPE,
      };
      node.typeofKey = key;
      keys.push(key);
    }
  }
}

/** Returns the function to call for each module, if the value is a function or `text()` of one. */
function asFunction(input: unknown): ((id: string) => unknown) | undefined {
  if (!isText(input)) return typeof input === 'function' ? (input as (id: string) => unknown) : undefined;
  if (typeof input.text !== 'function') return undefined;
  const read = input.text as (id: string) => TextSource;
  return (id) => {
    const result = read(id);
    return isThenable(result) ? Promise.resolve(result).then(text) : text(result);
  };
}

export function createKeyTable(values: Unchecked, objectGuards: boolean): KeyTable {
  const fail = (message: string) => optionError('define', message);
  const labels = Object.keys(values);
  if (labels.length > MOST_KEYS) {
    throw fail(`there are ${labels.length} keys, and the limit is 100,000. Group them in objects.`);
  }
  const root = createNode('');
  const keys: Key[] = [];
  /** Each key as the user spelt it. */
  const spellings: string[] = [];
  for (const label of labels) {
    const parsed = parseKey(label);
    if (!parsed) {
      throw fail(
        `the key "${label}" is not a path. Write an identifier, a path such as a.b or a["b-c"], or typeof one of these; for any other text, use replace().`,
      );
    }
    const node = nodeAt(root, parsed.path);
    const field = parsed.isTypeof ? 'typeofKey' : 'key';
    if (label.length > LONGEST_KEY) throw fail(describeLongKey(label));
    const input = values[label];
    const value = asFunction(input) ?? readValue(label, input, fail);
    const earlier = node[field];
    if (earlier) {
      // Configs for @rollup/plugin-replace list both `a.b` and `a?.b`, since that plugin matches text.
      const spelling = spellings[earlier.index]!;
      if (isDeepStrictEqual(earlier.value, value) || isDeepStrictEqual(values[spelling], input)) continue;
      throw fail(
        `the keys "${spelling}" and "${label}" are the same path, but have different values. Remove one.`,
      );
    }
    node[field] = {
      index: keys.length,
      label: parsed.label,
      path: parsed.path,
      isTypeof: parsed.isTypeof,
      isDerived: false,
      isText: isText(input),
      value,
    };
    keys.push(node[field]);
    spellings.push(label);
  }
  const table = { root, keys };
  if (objectGuards) addGuards(table);
  return table;
}

/** A key of another plugin or of the host. An `unread` value has not been checked yet. */
export interface OtherKey extends NamedKey {
  value: Key['value'] | { kind: 'unread'; input: unknown };
}

/**
 * Builds the tree of another plugin's or the host's keys, keeping those that start from the same globals as `own`. A
 * key that is no path, or whose value is no expression, does not define a global and is left out.
 */
export function readOtherKeys(others: readonly OtherKey[], own: KeyNode): KeyNode {
  const root = createNode('');
  for (const { label, index, value: given } of others) {
    const parsed = parseKey(label);
    // To `replace`, a key with `?.` is only that text, and says nothing about the global.
    if (parsed?.label !== label || parsed.isTypeof || !own.children?.has(parsed.path[0]!)) continue;
    try {
      const value =
        typeof given === 'function' || given.kind !== 'unread' ? given : readValue(label, given.input, Error);
      nodeAt(root, parsed.path).key = { ...parsed, index, isDerived: false, value };
    } catch {
      continue;
    }
  }
  return root;
}

export function readHostKeys(defined: Unchecked, own: KeyNode): KeyNode {
  const keys = Object.entries(defined).map(([label, input]): OtherKey => ({
    label,
    index: -1,
    isDerived: false,
    value: { kind: 'unread', input },
  }));
  return readOtherKeys(keys, own);
}
