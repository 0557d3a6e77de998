import type { FilterPattern } from './api.cjs';

/** Chooses the files that `precache` lists. */
export interface PrecacheOptions {
  /**
   * The files to list. Globs are relative to the output folder. By default all are listed, except dot files
   * and the settings of hosting services, such as `_headers`.
   */
  include?: FilterPattern;
  /** The files to leave out. Globs are relative to the output folder. */
  exclude?: FilterPattern;
  /** A file with more bytes is left out, with a warning. The default is 2 MiB. */
  maxBytes?: number;
}

export interface ServiceWorkerOptions {
  /**
   * Replaces `self.__WB_MANIFEST` in the worker with the list of the app's files, for Workbox's
   * `precacheAndRoute`. In dev the list is empty.
   * @default false
   */
  precache?: boolean | PrecacheOptions;
  /**
   * The worker's name at the root of the output. `[name]` stands for the name of its source file.
   * @default 'sw.js'
   */
  filename?: string;
  /**
   * Further Vite plugins for the worker's bundle, or a function that makes them anew for each bundle. Of the
   * app's plugins, only `replace` and `define` apply by themselves.
   */
  plugins?: readonly unknown[] | (() => readonly unknown[]);
  /** Options for the bundler, as in Vite's `worker.rollupOptions`. */
  rollupOptions?: object;
}

/**
 * Bundles service workers and worklets, in Vite 6 and later. It finds `?serviceworker` imports, and a `new
 * URL('./file', import.meta.url)` in `navigator.serviceWorker.register()` or a worklet's `addModule()`.
 * @example
 * ```js
 * // vite.config.js
 * import { serviceWorker } from 'rollup-plugin-substitute/vite';
 *
 * export default { plugins: [serviceWorker()] };
 * ```
 * ```js
 * // src/main.js
 * import sw from './sw.js?serviceworker';
 *
 * navigator.serviceWorker.register(sw.url, sw.options);
 * ```
 */
export declare function serviceWorker(options?: ServiceWorkerOptions): { name: string };
