import type { FilterPattern, ReplaceSettings } from '../../types/api.cjs';
import type { NamedKey } from '../host/instance.js';
import type { FileFilter } from '../options/filter.js';
import { isRaw, isText } from '../options/marks.js';
import {
  isPlainObject,
  isRecord,
  kindOf,
  optionError,
  readChoice,
  readFilterPattern,
  type ResolvedSharedOptions,
  resolveSharedOptions,
  type Unchecked,
} from '../options/read.js';
import { didYouMean } from '../utils/nearest.js';
import { describeLongKey, LONGEST_KEY } from '../utils/search.js';
import { type Delimiters, readDelimiters } from './delimiters.js';

/** One thing to replace, and what it becomes. `{ A: 1 }` is one rule, with the label `A` and the value 1. */
export interface Rule extends NamedKey {
  /** A `key` comes from `values`. The other two come from `patterns`. */
  kind: 'key' | 'string pattern' | 'RegExp pattern';
  value: unknown;
  /** The value was marked with `text()`, and `value` is what the mark holds. */
  isText: boolean;
  /** The files that the rule is for, if it has an `include` or `exclude` of its own. */
  filter?: FileFilter | undefined;
  /** Only its first match in a file is replaced, as for a RegExp without the `g` flag. */
  matchesOnce?: boolean;
}

export interface ResolvedOptions extends ResolvedSharedOptions {
  /** One rule for each key. */
  rules: Rule[];
  /** False if no value is marked with `text()`, and no function, promise or pattern could give one that is. */
  mayHaveText: boolean;
  /** A value is a word such as `production`, or a function or promise that may give one. */
  mayHaveBareWord: boolean;
  delimiters: Delimiters | undefined;
  /** When this is unset, an assignment to a key is replaced and gets a warning. */
  preventAssignment: boolean | undefined;
  /** When this is unset it works as `'auto'`, with a notice where that differs from @rollup/plugin-replace. */
  phase: ReplaceSettings['phase'];
  enforce: ReplaceSettings['enforce'];
  publicFiles: FilterPattern;
  assets: FilterPattern;
  /** These two are as the user gave them. Their features read them. */
  patterns: unknown;
  conditions: unknown;
  warnings: string[];
}

/** The options of @rollup/plugin-replace. They may stand beside flat keys: `replace({ A: 1, include: 'src/**' })`. */
const ESTABLISHED = [
  'values',
  'delimiters',
  'preventAssignment',
  'objectGuards',
  'include',
  'exclude',
  'sourcemap',
  'sourceMap',
];
/** An older config may use any of these names as a flat key, so `separate` looks for a sign that they are options. */
const NEWER = [
  'phase',
  'hires',
  'patterns',
  'conditions',
  'onUnused',
  'onUndefined',
  'forbid',
  'report',
  'enforce',
  'workers',
  'publicFiles',
  'assets',
  'watch',
];
const ALL_OPTIONS = [...ESTABLISHED, ...NEWER];

const quoteAll = (names: readonly string[]) => names.map((name) => `\`${name}\``).join(', ');
const hasOnlyOptions = (input: Unchecked) => Object.keys(input).every((name) => ALL_OPTIONS.includes(name));

/**
 * `patterns` may be an older config's flat key, as in `{ patterns: '[]' }` or `{ A: 1, patterns: ['a', 'b'] }`. Without
 * entries, it is the option if it is empty, or if it is some other object and there are no flat keys beside it.
 */
function isPatternsOption(input: Unchecked): boolean {
  if (!('patterns' in input)) return false;
  const { patterns } = input;
  if (patterns == null || (Array.isArray(patterns) && patterns.length === 0)) return true;
  return typeof patterns === 'object' && hasOnlyOptions(input);
}

/** A plain object cannot be the value of a flat key, unless it is a mark or says what its text is. */
function isConditionsOption({ conditions }: Unchecked): boolean {
  if (!isPlainObject(conditions) || isText(conditions) || isRaw(conditions)) return false;
  return !Object.hasOwn(conditions, 'toString') && !(Symbol.toPrimitive in conditions);
}

/** Sorts the names in the user's object into options and keys. `table` is the object that holds the keys' values. */
function separate(input: Unchecked) {
  const { patterns } = input;
  // `condition && { ... }` gives false or '', and an empty array has no keys either.
  const values = Array.isArray(input.values) && input.values.length === 0 ? {} : input.values;
  if (values && !isRecord(values)) {
    throw optionError(
      'replace',
      `\`values\` is ${kindOf(values)}. Pass an object of keys and values, or undefined for none.`,
    );
  }
  const hasPatternEntries = Array.isArray(patterns) && patterns.some(isRecord);
  const hasConditions = isConditionsOption(input);
  const readsNewer =
    'values' in input ||
    hasPatternEntries ||
    isPatternsOption(input) ||
    (hasConditions && hasOnlyOptions(input));
  const optionNames = readsNewer ? ALL_OPTIONS : [...ESTABLISHED, ...(hasConditions ? ['conditions'] : [])];
  const options = Object.fromEntries(optionNames.map((name) => [name, input[name]]));
  const flatKeys = Object.keys(input).filter((name) => !optionNames.includes(name));

  if (values || hasPatternEntries) {
    const table = isRecord(values) ? values : {};
    return { options, table, keys: Object.keys(table), warnings: describeIgnored(flatKeys, Boolean(values)) };
  }
  const warnings = NEWER.filter((name) => flatKeys.includes(name)).map(
    (name) =>
      `\`${name}\` is read as a key to replace, not as the option of that name. Move the keys into \`values\`: inside it \`${name}\` is a key, beside it an option. If there are no keys, write \`values: {}\`.`,
  );
  return { options, table: input, keys: flatKeys, warnings };
}

function describeIgnored(flatKeys: readonly string[], hasValues: boolean): string[] {
  // A name such as `__PHASE__` or `REPORT` is close to an option too, but is spelt as only keys are.
  const guessFor = (name: string) =>
    /^[a-z]+$/i.test(name) && /[a-z]/.test(name) ? didYouMean(name, ALL_OPTIONS) : '';
  const warnings = flatKeys
    .filter(guessFor)
    .map(
      (name) =>
        `\`${name}\` is not an option, and is ignored.${guessFor(name)} If it is a key to replace, move it into \`values\`.`,
    );
  const keys = flatKeys.filter((name) => !guessFor(name));
  if (keys.length === 0) return warnings;
  const beside = hasValues ? 'values' : 'patterns';
  return [
    ...warnings,
    `Ignored, because \`${beside}\` is set: ${quoteAll(keys)}. Move keys into \`values\`.`,
  ];
}

const NAME = '[$A-Z_a-z\\xA0-\\uFFFF][$\\w\\xA0-\\uFFFF]*';
const DOTTED_PATH = new RegExp(`^${NAME}(?:\\.${NAME})+$`);

/** For `objectGuards`: the key `process.env.A` gives `typeof process` and `typeof process.env`. */
function guardsOf(key: string): string[] {
  if (!DOTTED_PATH.test(key)) return [];
  return [...key.matchAll(/\./g)].map((dot) => `typeof ${key.slice(0, dot.index)}`);
}

export function readValue(value: unknown): Pick<Rule, 'value' | 'isText'> {
  return typeof value === 'object' && isText(value)
    ? { value: value.text, isText: true }
    : { value, isText: false };
}

function readKeys(values: Unchecked, keys: readonly string[], objectGuards: boolean): Rule[] {
  if (keys.includes('')) {
    throw optionError('replace', 'a key is empty, and would match everywhere. Name it or remove it.');
  }
  const tooLong = keys.find((key) => key.length > LONGEST_KEY);
  if (tooLong) throw optionError('replace', describeLongKey(tooLong));
  // A guard takes the place of a key with the same text, as in @rollup/plugin-replace.
  const guards = new Set(objectGuards ? keys.flatMap(guardsOf) : []);
  const labels = guards.size > 0 ? [...new Set([...keys, ...guards])] : keys;
  return labels.map((label, index) => ({
    kind: 'key',
    index,
    label,
    ...readValue(guards.has(label) ? '"object"' : values[label]),
    isDerived: index >= keys.length,
  }));
}

function mayBeBareWord({ value, isText }: Rule): boolean {
  if (isText) return false;
  if (typeof value !== 'string') return typeof value === 'function' || typeof value === 'object';
  return /^[a-z]\w*$/i.test(value) && value !== 'true' && value !== 'false';
}

export function resolveOptions(input: unknown = {}): ResolvedOptions {
  if (!isRecord(input)) {
    throw optionError(
      'replace',
      `the options are ${kindOf(input)}. Pass an object, such as { values: { KEY: 1 } }.`,
    );
  }
  const { options, table, keys, warnings } = separate(input);
  const shared = resolveSharedOptions('replace', options);
  const delimiters =
    options.delimiters === undefined ? undefined : readDelimiters('delimiters', options.delimiters);
  const rules = readKeys(table, keys, shared.objectGuards);
  const isPlain = ({ isText, value }: Rule) =>
    !isText && typeof value !== 'function' && typeof value !== 'object';
  return {
    ...shared,
    rules,
    mayHaveBareWord: rules.some(mayBeBareWord),
    mayHaveText: options.patterns != null || !rules.every(isPlain),
    delimiters,
    preventAssignment: options.preventAssignment == null ? undefined : Boolean(options.preventAssignment),
    phase: readChoice('replace', 'phase', options.phase, ['auto', 'modules', 'chunks', 'both']),
    enforce: readChoice('replace', 'enforce', options.enforce, ['pre', 'post']),
    publicFiles: readFilterPattern('replace', 'publicFiles', options.publicFiles),
    assets: readFilterPattern('replace', 'assets', options.assets),
    patterns: options.patterns,
    conditions: options.conditions,
    warnings,
  };
}
