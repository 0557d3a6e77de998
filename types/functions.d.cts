import type {
  DefineOptions,
  DefineValues,
  FlatReplaceOptions,
  Raw,
  RollupReplaceOptions,
  SubstitutePlugin,
  Text,
  TextSource,
} from './api.cjs';

/** Replaces text anywhere, strings and comments included. A drop-in for `@rollup/plugin-replace`. */
export declare function replace(options?: RollupReplaceOptions): SubstitutePlugin;
export declare function replace(options: FlatReplaceOptions): SubstitutePlugin;

/** Replaces real references only, so that the program behaves as if each key were a global with that value. */
export declare function define(values: DefineValues, options?: DefineOptions): SubstitutePlugin;

/** Puts an expression inside data that is given to `define`. */
export declare function raw(code: string): Raw;

/** Marks a value as text, which reads back exactly wherever its key stands. */
export declare function text(value: TextSource): Text;
