/** Chooses files: a picomatch glob such as `'src/**'`, a RegExp, or an array of them. */
export type FilterPattern = ReadonlyArray<string | RegExp> | string | RegExp | null;

type Primitive = string | number | boolean | bigint | null | undefined;
type MaybePromise<T> = T | PromiseLike<T>;

/**
 * What `text()` takes: a primitive, or a function of the module id that returns one. Either may be async. A
 * function receives `match` only in `patterns`.
 */
export type TextSource =
  | MaybePromise<Primitive>
  | ((id: string, match: RegExpExecArray) => MaybePromise<Primitive>);

/** A value that is escaped for the place where its key stands. Make one with `text()`. */
export interface Text {
  readonly text: TextSource;
}

/**
 * A value of `replace`. It is inserted as it is, so a string in code needs `JSON.stringify`.
 *
 * A function is called for each match with the module id, or in a chunk with the chunk's file name. It may be
 * async.
 */
export type Replacement = Text | MaybePromise<Primitive> | ((id: string) => MaybePromise<Primitive | Text>);

/** One entry of `patterns`. */
export interface Pattern {
  /** The text or RegExp to find. A RegExp without the `g` flag matches only once in each module. */
  find: string | RegExp;
  /**
   * What to insert. If `find` is a RegExp, a string may use `$1`, `$<name>` and `$&`. What a function returns
   * is inserted as it is.
   */
  replacement: Primitive | Text | ((id: string, match: RegExpExecArray) => MaybePromise<Primitive | Text>);
  /** What must stand before and after `find`, if that is a string. Defaults to the plugin's `delimiters`. */
  delimiters?: readonly [string, string];
  /** Applies this entry only to these modules, among those that the plugin processes. */
  include?: FilterPattern;
  /** Skips these modules for this entry, in addition to the plugin's `exclude`. */
  exclude?: FilterPattern;
}

/** A place in a file. Lines count from 1 and columns from 0, as in Rollup. */
export interface Position {
  file: string;
  line: number;
  column: number;
}

/** Where a key matched, in the code as the plugin received it. */
export interface ReportPosition extends Position {
  /** Set where `define` puts every member of an object into the bundle, as for `f(CONFIG)`. */
  isWhole?: true;
}

/** What one key or pattern matched in a build. It never holds a value. */
export interface ReportEntry {
  /** The key or pattern. */
  key: string;
  /** How often it matched. */
  count: number;
  /** The files in which it matched. */
  files: string[];
  /** The place of each match. */
  positions: ReportPosition[];
}

/** The options that `replace` and `define` share. */
export interface SharedOptions {
  /**
   * The modules to process. Globs are relative to the working directory. By default all modules are
   * processed, bundled dependencies included.
   */
  include?: FilterPattern;
  /** The modules to leave alone. Globs are relative to the working directory. */
  exclude?: FilterPattern;
  /**
   * Whether to make source maps.
   * @default true
   */
  sourcemap?: boolean;
  /**
   * Makes a test such as `typeof process` pass, so that the key behind it is used. For the key `a.b.c`,
   * `typeof a` and `typeof a.b` become `"object"`.
   * @default false
   * @example
   * ```js
   * replace({ 'process.env.TIER': '"free"', objectGuards: true });
   * // before: log(typeof process, process.env.TIER);
   * // after:  log("object", "free");
   * ```
   */
  objectGuards?: boolean;
  /**
   * How detailed the source maps are: a segment for each word (`'boundary'`), for each character (`true`), or
   * for each line and edit (`false`, which gives wrong columns).
   * @default 'boundary'
   */
  hires?: boolean | 'boundary';
  /**
   * What to do about a key or pattern that matched nowhere in the build.
   * @default 'ignore'
   */
  onUnused?: 'ignore' | 'warn' | 'error';
  /**
   * What to do where the code gets `undefined` from a key, as when an environment variable is not set.
   * @default 'ignore'
   * @example
   * ```js
   * define({ 'process.env': { HOST: 'example.com' } }, { onUndefined: 'error' });
   * // before: connect(process.env.HOTS);
   * // error:  process.env.HOTS is undefined. Did you mean process.env.HOST?
   * ```
   */
  onUndefined?: 'ignore' | 'warn' | 'error';
  /**
   * Fails the build if this RegExp matches in the final output. Pass `{ pattern, exclude }` to ignore what
   * comes from some source files, such as dependencies. `files` names further output files to search, and
   * `'**'` means all of them: source maps with their sources, emitted, written and public files.
   * @example
   * ```js
   * replace({ values: { __API_URL__: '/api' }, forbid: /__API\w+/ });
   * // before: fetch('__API_ULR__');
   * // error:  __API_ULR__ is still in the output. Did you mean __API_URL__?
   * ```
   */
  forbid?: RegExp | { pattern: RegExp; exclude?: FilterPattern; files?: FilterPattern };
  /**
   * `true` logs a table of how often each key matched in the build. A function receives the data instead.
   * @default false
   */
  report?: boolean | ((entries: ReportEntry[]) => unknown);
  /**
   * Vite only. Whether to process workers, service workers and worklets too.
   * @default true
   */
  workers?: boolean;
  /**
   * The files that your function values read, such as `'.env'`. When one changes, watch mode rebuilds and
   * Vite's dev server reloads. Paths are relative to Vite's root, or else to the working directory.
   */
  watch?: string | readonly string[];
}

/**
 * The options of `replace`. Only `delimiters`, `preventAssignment`, `objectGuards`, `include`, `exclude`,
 * `sourcemap`, `sourceMap` and `conditions` work without `values` or `patterns`.
 */
export interface ReplaceSettings extends SharedOptions {
  /**
   * The keys to find, each with its value. Without `values` or `patterns`, you can write the keys directly
   * among the options.
   * @example
   * ```js
   * replace({ values: { __MODE__: JSON.stringify('live'), __RETRIES__: 3 } });
   * // before: start(__MODE__, __RETRIES__);
   * // after:  start("live", 3);
   * ```
   */
  values?: Readonly<Record<string, Replacement>> | null;
  /**
   * RegExps to replace, and keys with settings of their own.
   * @example
   * ```js
   * replace({ patterns: [{ find: /icon:(\w+)/g, replacement: '/icons/$1.svg' }] });
   * // before: log('icon:home');
   * // after:  log('/icons/home.svg');
   * ```
   */
  patterns?: readonly Pattern[];
  /**
   * The names that `#if` and `#elif` comments may test. The lines of a branch that does not hold are removed
   * before any compiler reads the file.
   * @example
   * ```js
   * replace({ conditions: { PRO: false } });
   * // before: // #if PROO
   * // error:  Did you mean PRO?
   * ```
   */
  conditions?: Readonly<Record<string, Primitive>>;
  /**
   * What must stand before and after a key, as two RegExp sources. They are replaced along with the key.
   *
   * By default a key matches as a whole word that no `.` follows. With `['', '']` it matches anywhere.
   * @example
   * ```js
   * replace({ REV: 7, delimiters: ['<%', '%>'] });
   * // before: log('REV <%REV%>');
   * // after:  log('REV 7');
   * ```
   */
  delimiters?: readonly [string, string];
  /**
   * Skips a key that is assigned to, or that follows `const`, `let` or `var`. If the option is unset, such a
   * place is replaced with a warning.
   * @default false
   * @example
   * ```js
   * replace({ 'config.debug': false, preventAssignment: true });
   * // before: config.debug = ask(config.debug);
   * // after:  config.debug = ask(false);
   * ```
   */
  preventAssignment?: boolean;
  /** Another spelling of `sourcemap`. */
  sourceMap?: boolean;
  /**
   * Whether to search modules, output chunks or both. `'auto'` searches the modules, then only what is new in
   * the chunks, such as banners. `'both'` also searches inserted values again. Use `'chunks'` in
   * `output.plugins`.
   * @default 'auto'
   */
  phase?: 'auto' | 'modules' | 'chunks' | 'both';
  /**
   * Vite only. `'pre'` runs the plugin before Vite compiles a file, and `'post'` after the normal plugins.
   */
  enforce?: 'pre' | 'post';
  /**
   * Vite only. Files in `public/` to process as well, such as `'*.webmanifest'`. Globs are relative to that
   * folder.
   */
  publicFiles?: FilterPattern;
  /**
   * Files that other plugins emit or write to the output folder, to process as well. Give their names in that
   * folder, such as `'manifest.json'`. A pattern that names no file gets a warning.
   */
  assets?: FilterPattern;
}

type LegacyName = 'include' | 'exclude' | 'sourcemap' | 'sourceMap' | 'objectGuards' | 'preventAssignment';
// `report` counts as a bare function, or its signature would stop TypeScript from inferring `id` in a value.
type Setting = ReplaceSettings[Exclude<keyof ReplaceSettings, 'report'>] | CallableFunction;
type FlatKeys = Record<string, Replacement | Setting>;

/** The argument of `replace`. The keys go into `values`, or directly among the options. */
export interface RollupReplaceOptions extends ReplaceSettings, FlatKeys {}

/**
 * The argument of `replace` without `values` or `patterns`. There, a name such as `report` is a key to
 * replace, not an option.
 */
export interface FlatReplaceOptions extends Pick<ReplaceSettings, LegacyName | 'delimiters'>, FlatKeys {
  values?: never;
  patterns?: Primitive;
}

/** The second argument of `define`. */
export interface DefineOptions extends SharedOptions {
  /**
   * The file to write TypeScript declarations of the keys to, such as `'src/constants.d.ts'`. It is written
   * when a build or the dev server starts, and holds no value. The path is relative to Vite's root, or else
   * to the working directory.
   */
  dts?: string;
  /**
   * The types to declare in the `dts` file, for keys or for members of a key's object. Any other key gets the
   * type of its value. For example: `{ __EDITION__: "'free' | 'pro'", 'LIMITS.seats': 'number | null' }`.
   */
  types?: Readonly<Record<string, string>>;
  /**
   * What to do when code needs all of an object, as `f(CONFIG)` does, so that every member goes into the
   * bundle. By default, only an object that holds most of the build's environment variables gets a warning.
   * @example
   * ```js
   * define({ CONFIG: { MODE: 'live', TOKEN: 'secret' } }, { onWhole: 'error' });
   * // before: log(CONFIG);
   * // error:  "CONFIG" is needed whole here
   * ```
   */
  onWhole?: 'ignore' | 'warn' | 'error';
}

/** Code inside an object or array that is given to `define`. Make one with `raw()`. */
export interface Raw {
  readonly code: string;
}

/**
 * A value of `define`. A string is code, so text needs `JSON.stringify` or `text()`. Anything else is data,
 * and a string inside an object or array is text already.
 */
export type DefineValue = Primitive | Raw | object;

/**
 * The keys of `define`, each with its value or with a function of the module id that returns it. A key is an
 * identifier, a dotted path such as `process.env.TIER`, or `typeof` one of these.
 */
export type DefineValues = Readonly<
  Record<string, DefineValue | ((id: string) => MaybePromise<DefineValue>)>
>;

/** What `transform` and `renderChunk` return when they have changed the code. */
export interface HookOutput {
  code: string;
  map?: { version: number; sources: string[]; names: string[]; mappings: string };
}

/**
 * What `replace` and `define` return. It fits `plugins` in Rollup, Rolldown and Vite, and needs the types of
 * none of them.
 */
export interface SubstitutePlugin {
  name: string;
  // oxlint-disable typescript/no-explicit-any -- Rollup declares it so
  /** With `conditions`, this is the `api` of `ConditionsPlugin`. It is optional, so that any two plugins fit one list. */
  api?: any;
  // oxlint-enable typescript/no-explicit-any
  transform?(this: unknown, code: string, id: string): HookOutput | null | Promise<HookOutput | null>;
  renderChunk?(
    this: unknown,
    code: string,
    chunk: { fileName: string },
  ): HookOutput | null | Promise<HookOutput | null>;
}

/** What `replace` returns when it has `conditions` and no `values`. */
export interface ConditionsPlugin extends SubstitutePlugin {
  api: {
    /**
     * Returns a file's text with its dropped lines emptied, for a tool that reads from disk, as TypeScript
     * does. It obeys `include` and `exclude`, replaces no keys, and throws for a mistake in a directive.
     */
    preprocess(this: void, code: string, path: string): string;
    /** Passes `undefined` through, which is what many tools read for a missing file. */
    preprocess(this: void, code: string | undefined, path: string): string | undefined;
  };
}
