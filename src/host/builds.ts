import type { Context } from './context.js';
import type { StartedBuild } from './features.js';

/** How a stand-in reaches its builds. Vite uses one stand-in for all the environments of an app. */
export interface Builds {
  /**
   * Returns the build that a call belongs to, and starts it at the first call. Without a context, Vite's stand-in starts
   * one for no particular environment, from which we learn what filters and helpers to install.
   */
  of(context?: Context): StartedBuild;
  /**
   * While `call` runs, and later for this context, the listed plugin's hooks work for `build`. With an `id`, so does
   * `transform` for that module until `call` has settled, since a wrapper may wait and then leave out the context.
   */
  callFor(build: StartedBuild, context: Context, call: () => unknown, id?: string): unknown;
}
