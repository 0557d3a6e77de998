import type { DefineOptions } from '../../types/api.cjs';
import {
  isRecord,
  kindOf,
  optionError,
  readChoice,
  readOptions,
  type ResolvedSharedOptions,
  resolveSharedOptions,
} from '../options/read.js';
import { type GivenTypes, readTypes } from './dts/types.js';
import { createKeyTable, type KeyTable } from './keys/table.js';
import { describeMistakes } from './keys/mistakes.js';

export interface ResolvedOptions extends ResolvedSharedOptions {
  table: KeyTable;
  dts: string | undefined;
  types: GivenTypes;
  /** When this is unset, only an object that holds the build's environment variables gets a warning. */
  onWhole: DefineOptions['onWhole'];
  warnings: string[];
}

const OPTIONS = [
  'include',
  'exclude',
  'sourcemap',
  'hires',
  'objectGuards',
  'onUnused',
  'onUndefined',
  'forbid',
  'report',
  'workers',
  'dts',
  'types',
  'onWhole',
  'watch',
];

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
  const onWhole = readChoice('define', 'onWhole', options.onWhole, ['ignore', 'warn', 'error']);
  const types = readTypes(options.types, dts);
  return { ...shared, table, dts, types, onWhole, warnings: describeMistakes(table.keys, OPTIONS) };
}
