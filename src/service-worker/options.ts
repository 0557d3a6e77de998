import { isRecord, kindOf, optionError, readOptions, type Unchecked } from '../options/read.js';

export interface ResolvedOptions {
  filename: string;
  plugins(): readonly unknown[];
  rollupOptions: Unchecked;
}

const OPTIONS = ['filename', 'plugins', 'rollupOptions'];

export function resolveOptions(input: unknown = {}): ResolvedOptions {
  const fail = (message: string) => optionError('serviceWorker', message);
  const {
    filename = 'sw.js',
    plugins = [],
    rollupOptions = {},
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
    filename,
    plugins: Array.isArray(plugins) ? () => plugins : (plugins as () => unknown[]),
    rollupOptions,
  };
}
