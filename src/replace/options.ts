import type { FilterPattern, ReplaceSettings } from '../../types/api.cjs';
import {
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
import { type Delimiters, readDelimiters } from './delimiters.js';
import { readKeyRules, readPatternRules, type Rule } from './features/patterns/options.js';

export interface ResolvedOptions extends ResolvedSharedOptions {
  /** Keys first, then patterns. */
  rules: Rule[];
  delimiters: Delimiters | undefined;
  /** Undefined when unset, which warns where it matters. */
  preventAssignment: boolean | undefined;
  /** Undefined when unset, which is `'auto'` with a notice where it matters. */
  phase: ReplaceSettings['phase'];
  enforce: ReplaceSettings['enforce'];
  publicFiles: FilterPattern;
  assets: FilterPattern;
  /** As given, for the fingerprint. */
  patterns: unknown;
  warnings: string[];
}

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
const NEWER = [
  'phase',
  'hires',
  'patterns',
  'onUnused',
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

/** Tells options from keys. A config that predates the newer options must keep its meaning. */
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
  const hasEntries = Array.isArray(patterns) && patterns.some(isRecord);
  const hasFlatKeys = Object.keys(input).some((name) => !ALL_OPTIONS.includes(name));
  const isEmpty = patterns == null || (Array.isArray(patterns) && patterns.length === 0);
  const isOption = hasEntries || isEmpty || (typeof patterns === 'object' && !hasFlatKeys);
  const readsNewer = 'values' in input || ('patterns' in input && isOption);
  const optionNames = readsNewer ? ALL_OPTIONS : ESTABLISHED;
  const options = Object.fromEntries(optionNames.map((name) => [name, input[name]]));
  const flatKeys = Object.keys(input).filter((name) => !optionNames.includes(name));

  if (values || hasEntries) {
    const table = isRecord(values) ? values : {};
    return { options, table, keys: Object.keys(table), warnings: describeIgnored(flatKeys, Boolean(values)) };
  }
  const warnings = NEWER.filter((name) => flatKeys.includes(name)).map(
    (name) =>
      `\`${name}\` is read as a key to replace, not as the option of that name. Move the keys into \`values\`: inside it \`${name}\` is a key, beside it an option.`,
  );
  return { options, table: input, keys: flatKeys, warnings };
}

function describeIgnored(flatKeys: readonly string[], hasValues: boolean): string[] {
  const [first] = flatKeys;
  if (first === undefined) return [];
  const beside = hasValues ? 'values' : 'patterns';
  return [
    `Ignored, because \`${beside}\` is set: ${quoteAll(flatKeys)}. Move keys into \`values\`.${didYouMean(first, ALL_OPTIONS)}`,
  ];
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
  const delimiters = readDelimiters('delimiters', options.delimiters);
  const keyRules = readKeyRules(table, keys, shared.objectGuards);
  return {
    ...shared,
    rules: keyRules.concat(readPatternRules(options.patterns, keyRules.length, delimiters)),
    delimiters,
    preventAssignment: options.preventAssignment == null ? undefined : Boolean(options.preventAssignment),
    phase: readChoice('replace', 'phase', options.phase, ['auto', 'modules', 'chunks', 'both']),
    enforce: readChoice('replace', 'enforce', options.enforce, ['pre', 'post']),
    publicFiles: readFilterPattern('replace', 'publicFiles', options.publicFiles),
    assets: readFilterPattern('replace', 'assets', options.assets),
    patterns: options.patterns,
    warnings,
  };
}
