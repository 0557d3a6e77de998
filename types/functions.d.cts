import type { FlatReplaceOptions, RollupReplaceOptions, SubstitutePlugin } from './api.cjs';

/** Replaces text anywhere, strings and comments included. A drop-in for `@rollup/plugin-replace`. */
export declare function replace(options?: RollupReplaceOptions | FlatReplaceOptions): SubstitutePlugin;
