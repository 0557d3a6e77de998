import type { FilterPattern } from '../../types/api.cjs';
import {
  isRecord,
  kindOf,
  optionError,
  readFilterPattern,
  readOptions,
  type Unchecked,
} from '../options/read.js';

export interface PrecacheSettings {
  include: FilterPattern;
  exclude: FilterPattern;
  maxBytes: number;
}

export interface ResolvedOptions {
  precache: PrecacheSettings | undefined;
  filename: string;
  plugins(): readonly unknown[];
  rollupOptions: Unchecked;
}

const OPTIONS = ['filename', 'plugins', 'rollupOptions', 'precache'];

function readPrecache(input: unknown): PrecacheSettings | undefined {
  const fail = (message: string) => optionError('serviceWorker', message);
  if (input === undefined || input === false) return undefined;
  if (input !== true && !isRecord(input))
    throw fail(`\`precache\` is ${kindOf(input)}. Pass true, or { include, exclude, maxBytes }.`);
  const {
    include,
    exclude,
    maxBytes = 2 * 1024 * 1024,
  } = readOptions('serviceWorker', input === true ? {} : input, ['include', 'exclude', 'maxBytes']);
  if (typeof maxBytes !== 'number' || !(maxBytes > 0))
    throw fail('`precache.maxBytes` must be a number above 0, such as 5_000_000.');
  return {
    include: readFilterPattern('serviceWorker', 'precache.include', include),
    exclude: readFilterPattern('serviceWorker', 'precache.exclude', exclude),
    maxBytes,
  };
}

export function resolveOptions(input: unknown = {}): ResolvedOptions {
  const fail = (message: string) => optionError('serviceWorker', message);
  const {
    filename = 'sw.js',
    plugins = [],
    rollupOptions = {},
    precache,
  } = readOptions('serviceWorker', input, OPTIONS);
  if (typeof filename !== 'string' || /^\.*$|[/\\?#]/.test(filename)) {
    throw fail(
      "`filename` must be a name without a folder, such as 'sw.js'. Only from the root does a service worker control the whole app.",
    );
  }
  if (/[[\]]/.test(filename.replaceAll('[name]', ''))) {
    throw fail(
      "`filename` may hold no placeholder but [name], because a service worker's URL must not change. Remove the others.",
    );
  }
  if (!Array.isArray(plugins) && typeof plugins !== 'function') {
    throw fail(`\`plugins\` is ${kindOf(plugins)}. Pass an array, or a function that returns one.`);
  }
  if (!isRecord(rollupOptions)) throw fail(`\`rollupOptions\` is ${kindOf(rollupOptions)}. Pass an object.`);
  return {
    precache: readPrecache(precache),
    filename,
    plugins: Array.isArray(plugins) ? () => plugins : (plugins as () => unknown[]),
    rollupOptions,
  };
}
