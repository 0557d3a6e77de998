export interface ServiceWorkerOptions {
  /** The file's name at the root of the output. `[name]` stands for the source's name. @default 'sw.js' */
  filename?: string;
  /** Further Vite plugins for the bundle, or a function that makes them anew for each one. */
  plugins?: readonly unknown[] | (() => readonly unknown[]);
  /** Options for the bundler, as in Vite's `worker.rollupOptions`. */
  rollupOptions?: object;
}

/** Vite: bundles the files that `navigator.serviceWorker.register()` and a worklet's `addModule()` name. */
export declare function serviceWorker(options?: ServiceWorkerOptions): { name: string };
