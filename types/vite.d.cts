import type { FilterPattern } from './api.cjs';

export interface PrecacheOptions {
  /** The files to list, relative to the output folder. Default: all. */
  include?: FilterPattern;
  exclude?: FilterPattern;
  /** A larger file is left out, with a warning. Default: 2 MiB. */
  maxBytes?: number;
}

export interface ServiceWorkerOptions {
  /** Replaces `self.__WB_MANIFEST` with the list of the app's files. @default false */
  precache?: boolean | PrecacheOptions;
  /** The file's name at the root of the output. `[name]` stands for the source's name. @default 'sw.js' */
  filename?: string;
  /** Further Vite plugins for the bundle, or a function that makes them anew for each one. */
  plugins?: readonly unknown[] | (() => readonly unknown[]);
  /** Options for the bundler, as in Vite's `worker.rollupOptions`. */
  rollupOptions?: object;
}

/** Vite: bundles `?serviceworker` imports, and the files that `navigator.serviceWorker.register()` and a worklet's `addModule()` name. */
export declare function serviceWorker(options?: ServiceWorkerOptions): { name: string };
