import type { CheckedKey } from '../../../checks/findings.js';
import { createFileFilter, type FileFilter } from '../../../options/filter.js';
import { isText } from '../../../options/marks.js';
import {
  isRecord,
  isRegExp,
  kindOf,
  optionError,
  readFilterPattern,
  type Unchecked,
} from '../../../options/read.js';
import { didYouMean } from '../../../utils/nearest.js';
import { describeLongKey, LONGEST_KEY } from '../../../utils/search.js';
import { type Delimiters, readDelimiters } from '../../delimiters.js';

/** One key or pattern, and what it becomes. */
export interface Rule extends CheckedKey {
  value: unknown;
  /** The value was marked with `text()`. */
  isText: boolean;
  pattern: PatternSettings | undefined;
}

export interface PatternSettings {
  find: string | RegExp;
  delimiters: Delimiters | undefined;
  filter: FileFilter | undefined;
}

const NAME = '[$A-Z_a-z\\xA0-\\uFFFF][$\\w\\xA0-\\uFFFF]*';
const DOTTED_PATH = new RegExp(`^${NAME}(?:\\.${NAME})+$`);
const PATTERN_FIELDS = ['find', 'replacement', 'delimiters', 'include', 'exclude'];

export function isRegExpRule(rule: Rule): boolean {
  return typeof rule.pattern?.find === 'object';
}

export function matchesOnce({ pattern }: Rule): boolean {
  return typeof pattern?.find === 'object' && !pattern.find.global;
}

export function appliesTo(rule: Rule, id: string, ignoresQuery: boolean): boolean {
  return rule.pattern?.filter?.accepts(id, ignoresQuery) ?? true;
}

function unmark(value: unknown): Pick<Rule, 'value' | 'isText'> {
  return isText(value) ? { value: value.text, isText: true } : { value, isText: false };
}

function guardsOf(key: string): string[] {
  if (!DOTTED_PATH.test(key)) return [];
  return [...key.matchAll(/\./g)].map((dot) => `typeof ${key.slice(0, dot.index)}`);
}

export function readKeyRules(values: Unchecked, keys: readonly string[], objectGuards: boolean): Rule[] {
  if (keys.includes('')) {
    throw optionError(
      'replace',
      'a key in `values` is empty, and would match everywhere. Name it or remove it.',
    );
  }
  const tooLong = keys.find((key) => key.length > LONGEST_KEY);
  if (tooLong) throw optionError('replace', describeLongKey(tooLong));
  // A guard takes the place of a key with the same text, as in @rollup/plugin-replace.
  const guards = new Set(objectGuards ? keys.flatMap(guardsOf) : []);
  const labels = guards.size > 0 ? [...new Set([...keys, ...guards])] : keys;
  return labels.map((label, index) => ({
    index,
    label,
    ...unmark(guards.has(label) ? '"object"' : values[label]),
    isDerived: index >= keys.length,
    pattern: undefined,
  }));
}

export function readPatternRules(patterns: unknown, firstIndex: number, delimiters?: Delimiters): Rule[] {
  if (patterns === undefined || patterns === null) return [];
  if (!Array.isArray(patterns)) {
    throw optionError(
      'replace',
      `\`patterns\` is ${kindOf(patterns)}. Pass an array of { find, replacement }.`,
    );
  }
  return Array.from(patterns, (entry: unknown, position) => {
    const name = `patterns[${position}]`;
    if (!isRecord(entry)) {
      throw optionError('replace', `\`${name}\` is ${kindOf(entry)}. Pass { find, replacement }.`);
    }
    const pattern = readPattern(name, entry);
    pattern.delimiters ??= delimiters;
    const label = String(pattern.find);
    return { index: firstIndex + position, label, ...unmark(entry.replacement), isDerived: false, pattern };
  });
}

function readPattern(name: string, entry: Unchecked): PatternSettings {
  const fail = (message: string) => optionError('replace', message);
  const { find } = entry;
  const unknown = Object.keys(entry).find((field) => !PATTERN_FIELDS.includes(field));
  if (unknown !== undefined) {
    const advice = didYouMean(unknown, PATTERN_FIELDS) || ` The fields are ${PATTERN_FIELDS.join(', ')}.`;
    throw fail(`\`${name}.${unknown}\` is not a field of a pattern.${advice}`);
  }
  if (!isRegExp(find) && (typeof find !== 'string' || find === '')) {
    throw fail(`\`${name}.find\` is ${find === '' ? 'empty' : kindOf(find)}. Pass some text or a RegExp.`);
  }
  if (typeof find === 'string' && find.length > LONGEST_KEY)
    throw fail(`in \`${name}\`, ${describeLongKey(find)}`);
  if (!('replacement' in entry)) {
    throw fail(`\`${name}.replacement\` is missing. To remove what matches, pass ''.`);
  }
  if (isRegExp(find) && entry.delimiters !== undefined) {
    throw fail(`\`${name}.delimiters\` applies to a string \`find\` only. Write them into the RegExp.`);
  }
  const include = readFilterPattern('replace', `${name}.include`, entry.include);
  const exclude = readFilterPattern('replace', `${name}.exclude`, entry.exclude);
  return {
    find,
    delimiters: readDelimiters(`${name}.delimiters`, entry.delimiters),
    filter: include === null && exclude === null ? undefined : createFileFilter(include, exclude),
  };
}
