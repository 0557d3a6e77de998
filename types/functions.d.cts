import type {
  ConditionsPlugin,
  DefineOptions,
  DefineValues,
  FlatReplaceOptions,
  Raw,
  ReplaceSettings,
  RollupReplaceOptions,
  SubstitutePlugin,
  Text,
  TextSource,
} from './api.cjs';

// Only the first overload uses its type parameters. The others repeat them, because otherwise TypeScript gives no type
// to the parameter in `const own: typeof replace = (options) => ...`.
// oxlint-disable typescript/no-explicit-any -- TypeScript infers nothing from options of the type `any`, and takes the default.

/** Replaces text wherever it stands, and keeps or drops the lines between `#if` and `#endif` comments. */
export declare function replace<
  Conditions extends NonNullable<ReplaceSettings['conditions']> = any,
  Given extends undefined = never,
>(
  options: RollupReplaceOptions & { conditions: Conditions; values?: Given; patterns?: Given },
  // Options or `values` of the type `any` also fit here. They give the plain plugin, so that it shares a list with others.
  // So does a wrapper of the type `typeof replace`, for which TypeScript sets both type parameters to `any`.
): [Given] extends [never]
  ? 0 extends 1 & Conditions
    ? SubstitutePlugin
    : ConditionsPlugin
  : SubstitutePlugin;
/**
 * Replaces text wherever it stands, in strings and comments too. A drop-in for `@rollup/plugin-replace`.
 *
 * A value is inserted as it is. Wrap it in `JSON.stringify` where the code needs a string, and in `text()`
 * where the key stands inside a string, HTML or CSS.
 * @example
 * ```js
 * replace({ values: { 'process.env.NODE_ENV': JSON.stringify('production'), __VERSION__: '1.4.0' } });
 * // before: log(process.env.NODE_ENV, 'version __VERSION__');
 * // after:  log("production", 'version 1.4.0');
 * ```
 */
export declare function replace<
  Conditions extends NonNullable<ReplaceSettings['conditions']> = any,
  Given extends undefined = never,
>(options?: RollupReplaceOptions): SubstitutePlugin;
/** Replaces text wherever it stands, with the keys written directly among the options. */
export declare function replace<
  Conditions extends NonNullable<ReplaceSettings['conditions']> = any,
  Given extends undefined = never,
>(options: FlatReplaceOptions): SubstitutePlugin;
// oxlint-enable typescript/no-explicit-any

/**
 * Makes the program behave as if each key were a global constant with that value. Strings, comments, property
 * names and local variables are left alone.
 *
 * A string value is code, so wrap text in `JSON.stringify` or `text()`. Of an object, only the members that
 * the code reads end up in the bundle.
 * @example
 * ```js
 * define({ __VERSION__: JSON.stringify('1.4.0'), LIMITS: { users: 5, seats: 9 } });
 * // before: log('__VERSION__', __VERSION__, LIMITS.users);
 * // after:  log('__VERSION__', "1.4.0", 5);
 * ```
 */
export declare function define(values: DefineValues, options?: DefineOptions): SubstitutePlugin;

/**
 * Marks a string as code inside an object or array for `define`, where it would otherwise be text.
 * @example
 * ```js
 * define({ BUILD: { time: raw('Date.now()') } });
 * // before: log(BUILD.time);
 * // after:  log(Date.now());
 * ```
 */
export declare function raw(code: string): Raw;

/**
 * Marks a value as text. `replace` escapes it for the string, HTML, JSON or CSS where its key stands, and
 * adds no quotes. `define` makes a string of it, as `JSON.stringify` does.
 * @example
 * ```js
 * replace({ __OWNER__: text("Tom O'Hara") });
 * // before: show('Made by __OWNER__');
 * // after:  show('Made by Tom O\'Hara');
 * ```
 */
export declare function text(value: TextSource): Text;
