/**
 * This folder reads what users pass to the factories: the options that both plugins take, the file filters, and the
 * `text()` and `raw()` marks. Start here. Each reader throws an error that names the option and the fix.
 */
import type { FilterPattern, SharedOptions } from '../../types/api.cjs';
import type { MapOptions } from '../utils/edits.js';
import { didYouMean } from '../utils/nearest.js';

export type Unchecked = Readonly<Record<string, unknown>>;

export interface ResolvedSharedOptions {
  forbid: { pattern: RegExp; exclude: FilterPattern; files: FilterPattern } | undefined;
  include: FilterPattern;
  exclude: FilterPattern;
  mapOptions: MapOptions | undefined;
  objectGuards: boolean;
  onUndefined: NonNullable<SharedOptions['onUndefined']>;
  onUnused: NonNullable<SharedOptions['onUnused']>;
  report: NonNullable<SharedOptions['report']>;
  workers: boolean;
  watch: string[];
}

export function isRegExp(value: unknown): value is RegExp {
  return Object.prototype.toString.call(value) === '[object RegExp]';
}

/** Returns whether the value is an object that holds its data in properties, unlike an array, a Map or a promise. */
export function isRecord(value: unknown): value is Unchecked {
  return /^\[object (?:Object|Module)\]$/.test(Object.prototype.toString.call(value));
}

export function isPlainObject(value: unknown): value is Unchecked {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // The second test also admits objects from another realm, such as a test runner's.
  return prototype === null || Object.getPrototypeOf(prototype) === null || value === process.env;
}

/** Names the kind of a value, never the value, which may be a secret. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (typeof value !== 'object') return `a ${typeof value}`;
  return isPlainObject(value) ? 'an object' : `an instance of ${value.constructor?.name || 'a class'}`;
}

export function optionError(plugin: string, message: string): TypeError {
  return new TypeError(`${plugin}(): ${message}`);
}

/** Returns the options of a plugin that knows all their names, and throws for any other name. */
export function readOptions(plugin: string, input: unknown, names: readonly string[]): Unchecked {
  if (!isRecord(input))
    throw optionError(plugin, `the options are ${kindOf(input)}. Pass an object, or leave them out.`);
  const unknown = Object.keys(input).find((name) => !names.includes(name));
  if (unknown === undefined) return input;
  const advice = didYouMean(unknown, names) || ` The options are ${names.join(', ')}.`;
  throw optionError(plugin, `\`${unknown}\` is not an option.${advice}`);
}

export function readChoice<const Choice>(
  plugin: string,
  name: string,
  value: unknown,
  choices: readonly Choice[],
): Choice | undefined {
  if (value === undefined || choices.includes(value as Choice)) return value as Choice | undefined;
  const listed = choices.map((choice) => (typeof choice === 'string' ? `'${choice}'` : String(choice)));
  throw optionError(plugin, `\`${name}\` has an unknown setting. Use one of ${listed.join(', ')}.`);
}

export function readFilterPattern(
  plugin: string,
  name: string,
  value: unknown,
  example = 'src/**',
): FilterPattern {
  if (value === undefined || value === null) return null;
  const patterns: unknown[] = Array.isArray(value) ? [...(value as unknown[])] : [value];
  if (patterns.every((pattern) => typeof pattern === 'string' || isRegExp(pattern))) {
    return patterns.length > 0 ? patterns : null;
  }
  throw optionError(
    plugin,
    `\`${name}\` must be a glob, a RegExp or an array of them, such as '${example}'.`,
  );
}

function readWatch(plugin: string, value: unknown): string[] {
  const files: unknown[] = [value ?? []].flat();
  if (files.every((file) => typeof file === 'string') && files.every((file) => /^[^*]+$/.test(file)))
    return files;
  throw optionError(
    plugin,
    "`watch` must be the path of a file or an array of them, such as '.env'. Name each file: globs are not read.",
  );
}

function readForbid(plugin: string, value: unknown): ResolvedSharedOptions['forbid'] {
  if (value === undefined) return undefined;
  const { pattern, exclude, files, ...others }: Unchecked = isRecord(value) ? value : { pattern: value };
  const [unknown] = Object.keys(others);
  if (unknown !== undefined)
    throw optionError(
      plugin,
      `\`forbid.${unknown}\` is not a field. The fields are pattern, exclude and files.`,
    );
  if ([files].flat().includes(''))
    throw optionError(
      plugin,
      "`forbid.files` has an empty glob, which names no file. Pass '**' for all files.",
    );
  if (isRegExp(pattern))
    return {
      pattern,
      exclude: readFilterPattern(plugin, 'forbid.exclude', exclude),
      files: readFilterPattern(plugin, 'forbid.files', files, '**'),
    };
  throw optionError(
    plugin,
    `\`forbid${isRecord(value) ? '.pattern' : ''}\` is ${kindOf(pattern)}. Pass a RegExp, such as /__[A-Z_]+__/.`,
  );
}

export function resolveSharedOptions(plugin: string, options: Unchecked): ResolvedSharedOptions {
  const { report = false } = options;
  if (typeof report !== 'boolean' && typeof report !== 'function') {
    throw optionError(
      plugin,
      `\`report\` is ${kindOf(report)}. Pass true, or a function to receive the data.`,
    );
  }
  const hires = readChoice(plugin, 'hires', options.hires, ['boundary', true, false]) ?? 'boundary';
  return {
    include: readFilterPattern(plugin, 'include', options.include),
    exclude: readFilterPattern(plugin, 'exclude', options.exclude),
    mapOptions: options.sourcemap === false || options.sourceMap === false ? undefined : { hires },
    objectGuards: Boolean(options.objectGuards),
    onUnused: readChoice(plugin, 'onUnused', options.onUnused, ['ignore', 'warn', 'error']) ?? 'ignore',
    onUndefined:
      readChoice(plugin, 'onUndefined', options.onUndefined, ['ignore', 'warn', 'error']) ?? 'ignore',
    forbid: readForbid(plugin, options.forbid),
    report: report as ResolvedSharedOptions['report'],
    watch: readWatch(plugin, options.watch),
    workers: readChoice(plugin, 'workers', options.workers, [true, false]) ?? true,
  };
}

/** Returns whether `onUnused`, `forbid` or `report` asks for anything. */
export function hasChecks({ onUnused, forbid, report }: ResolvedSharedOptions): boolean {
  return onUnused !== 'ignore' || forbid !== undefined || report !== false;
}
