import { createFileFilter } from '../../../options/filter.js';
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
import { readValue, type Rule } from '../../options.js';

export interface PatternRule extends Rule {
  find: string | RegExp;
  delimiters: Delimiters | undefined;
}

const PATTERN_FIELDS = ['find', 'replacement', 'delimiters', 'include', 'exclude'];

/** The rules are numbered from `firstIndex`. `delimiters` are the plugin's, for a pattern that has none of its own. */
export function readPatternRules(
  patterns: unknown,
  firstIndex: number,
  delimiters?: Delimiters,
): PatternRule[] {
  if (!Array.isArray(patterns)) {
    throw optionError(
      'replace',
      `\`patterns\` is ${kindOf(patterns)}. Pass an array of { find, replacement }.`,
    );
  }
  return Array.from(patterns, (entry: unknown, position): PatternRule => {
    const name = `patterns[${position}]`;
    if (!isRecord(entry)) {
      throw optionError('replace', `\`${name}\` is ${kindOf(entry)}. Pass { find, replacement }.`);
    }
    const { find, filter, delimiters: own } = readPattern(name, entry);
    return {
      kind: typeof find === 'string' ? 'string pattern' : 'RegExp pattern',
      index: firstIndex + position,
      label: String(find),
      ...readValue(entry.replacement),
      isDerived: false,
      matchesOnce: typeof find !== 'string' && !find.global,
      find,
      filter,
      delimiters: own ?? delimiters,
    };
  });
}

function readPattern(name: string, entry: Unchecked): Pick<PatternRule, 'find' | 'delimiters' | 'filter'> {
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
    delimiters:
      entry.delimiters === undefined ? undefined : readDelimiters(`${name}.delimiters`, entry.delimiters),
    filter: include === null && exclude === null ? undefined : createFileFilter(include, exclude),
  };
}
