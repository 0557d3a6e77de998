import {
  isRecord,
  kindOf,
  optionError,
  readChoice,
  readOptions,
  type ResolvedSharedOptions,
  resolveSharedOptions,
} from '../options/read.js';
import { IDENTIFIER } from '../syntax/words.js';
import { createKeyTable, type Key, type KeyTable } from './keys.js';

export interface ResolvedOptions extends ResolvedSharedOptions {
  table: KeyTable;
  dts: string | undefined;
  warnings: string[];
}

const OPTIONS = [
  'include',
  'exclude',
  'sourcemap',
  'hires',
  'objectGuards',
  'onUnused',
  'forbid',
  'report',
  'workers',
  'dts',
];
const ENVIRONMENT_KEY = /(?:^|[._])(?:ENV|ENVIRONMENT|MODE|STAGE)_*$|^(?:process|import\.meta)\.env\./;
const ENVIRONMENT_NAME =
  /^(?:prod(?:uction)?|dev(?:elopment)?|test(?:ing)?|stag(?:e|ing)|preview|local|qa)$/i;

function looksLikeText({ label, value }: Key): boolean {
  if (typeof value === 'function' || value.kind !== 'expression' || !IDENTIFIER.test(value.text))
    return false;
  if (label.includes('NODE_ENV') && /^[a-z]+$/.test(value.text)) return true;
  return ENVIRONMENT_KEY.test(label) && ENVIRONMENT_NAME.test(value.text);
}

export function resolveOptions(values: unknown, input: unknown = {}): ResolvedOptions {
  const fail = (message: string) => optionError('define', message);
  if (!isRecord(values))
    throw fail(`the values are ${kindOf(values)}. Pass an object, such as { __DEV__: false }.`);
  const options = readOptions('define', input, OPTIONS);
  const { dts } = options;
  if (dts !== undefined && (typeof dts !== 'string' || !/\.[cm]?ts$/.test(dts))) {
    throw fail("`dts` must be the path of a TypeScript file, such as 'src/constants.d.ts'.");
  }
  for (const name of ['sourcemap', 'objectGuards']) readChoice('define', name, options[name], [true, false]);

  const shared = resolveSharedOptions('define', options);
  const table = createKeyTable(values, shared.objectGuards);
  const warnings = table.keys
    .filter(looksLikeText)
    .map(
      ({ label }) =>
        `The value of "${label}" is a bare word, and will be read as a variable. For text, wrap it in JSON.stringify().`,
    );
  return { ...shared, table, dts, warnings };
}
