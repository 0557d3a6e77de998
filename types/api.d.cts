/** Picomatch patterns or RegExps, tested on a module's id. */
export type FilterPattern = ReadonlyArray<string | RegExp> | string | RegExp | null;

type Primitive = string | number | boolean | bigint | null | undefined;
type MaybePromise<T> = T | PromiseLike<T>;

/** What `text` takes. Only in `patterns` does a function receive the match. */
export type TextSource =
  | MaybePromise<Primitive>
  | ((id: string, match: RegExpExecArray) => MaybePromise<Primitive>);

/** A value that is escaped for the place where it is put. Make one with `text`. */
export interface Text {
  readonly text: TextSource;
}

/** Text to insert, or a function of the module id (for a chunk, its file name) that gives it. */
export type Replacement = Text | MaybePromise<Primitive> | ((id: string) => MaybePromise<Primitive | Text>);

/** One entry of `patterns`. */
export interface Pattern {
  /** Literal text, or a RegExp. A RegExp without `g` replaces its first match in each module. */
  find: string | RegExp;
  /** For a RegExp, a string may use `$1`, `$<name>` and `$&`. What a function returns is inserted as it is. */
  replacement: Primitive | Text | ((id: string, match: RegExpExecArray) => MaybePromise<Primitive | Text>);
  /** For a string `find`. Defaults to the plugin's `delimiters`. */
  delimiters?: readonly [string, string];
  /** Narrows the plugin's `include` for this entry. */
  include?: FilterPattern;
  /** Adds to the plugin's `exclude` for this entry. */
  exclude?: FilterPattern;
}

/** A place in a file. Lines count from 1 and columns from 0, as in Rollup. */
export interface Position {
  file: string;
  line: number;
  column: number;
}

export interface ReportPosition extends Position {
  /** Set where `define` puts the key's whole object into the bundle. */
  isWhole?: true;
}

/** What one key or pattern matched in a build. It never holds a value. */
export interface ReportEntry {
  key: string;
  count: number;
  files: string[];
  positions: ReportPosition[];
}

/** The options that `replace` and `define` share. */
export interface SharedOptions {
  /** The modules to process. Default: all. */
  include?: FilterPattern;
  /** The modules to leave as written. */
  exclude?: FilterPattern;
  /** `false` turns source maps off. @default true */
  sourcemap?: boolean;
  /** For the key `a.b.c`, `typeof a` and `typeof a.b` become `"object"`. @default false */
  objectGuards?: boolean;
  /** The resolution of source maps, as in magic-string. @default 'boundary' */
  hires?: boolean | 'boundary';
  /** What to do about a key or pattern that matched nowhere. @default 'ignore' */
  onUnused?: 'ignore' | 'warn' | 'error';
  /** Fails the build when it matches in the final output. Leftovers from the source files of `exclude` do not count. */
  forbid?: RegExp | { pattern: RegExp; exclude?: FilterPattern };
  /** `true` prints a table of what matched; a function receives the same data. @default false */
  report?: boolean | ((entries: ReportEntry[]) => unknown);
  /** Vite: also process worker bundles. @default true */
  workers?: boolean;
  /** The files that function values read. A watcher or dev server renews the values when one changes. */
  watch?: string | readonly string[];
}

/** The named options of `replace`. Those that `@rollup/plugin-replace` lacks need `values` or `patterns`. */
export interface ReplaceSettings extends SharedOptions {
  /** Key to value. Without `values` or `patterns`, every other name in the options is a key. */
  values?: Readonly<Record<string, Replacement>> | null;
  /** Strings and RegExps to replace, each with its own settings. */
  patterns?: readonly Pattern[];
  /** Two RegExp sources, matched around the key and replaced with it. Default: word boundaries. */
  delimiters?: readonly [string, string];
  /** Skips a key that is assigned to, or that follows `const`, `let` or `var`. @default false */
  preventAssignment?: boolean;
  /** Another spelling of `sourcemap`. */
  sourceMap?: boolean;
  /** Whether modules, chunks or both are searched. `'auto'` replaces each place once. @default 'auto' */
  phase?: 'auto' | 'modules' | 'chunks' | 'both';
  /** Vite: the plugin's place in the order. */
  enforce?: 'pre' | 'post';
  /** Vite: the files in `public/` to process, relative to that folder. */
  publicFiles?: FilterPattern;
  /** The files that other plugins emit to process, by their names in the output. */
  assets?: FilterPattern;
}

type LegacyName = 'include' | 'exclude' | 'sourcemap' | 'sourceMap' | 'objectGuards' | 'preventAssignment';
// `report` counts as a bare function, or its signature would stop TypeScript from inferring `id` in a value.
type Setting = ReplaceSettings[Exclude<keyof ReplaceSettings, 'report'>] | CallableFunction;
type FlatKeys = Record<string, Replacement | Setting>;

/** The argument of `replace`: named options, with keys under `values` or beside the options. */
export interface RollupReplaceOptions extends ReplaceSettings, FlatKeys {}

/** Flat keys only, where a name such as `report` is a key like any other. */
export interface FlatReplaceOptions extends Pick<ReplaceSettings, LegacyName | 'delimiters'>, FlatKeys {
  values?: never;
  patterns?: Primitive;
}

/** The second argument of `define`. */
export interface DefineOptions extends SharedOptions {
  /** Writes ambient TypeScript declarations of the keys to this file. */
  dts?: string;
  /** What to do where a whole object goes into the bundle. Default: `'warn'` for the build's environment, else `'ignore'`. */
  onWhole?: 'ignore' | 'warn' | 'error';
}

/** An expression inside data. Make one with `raw`. */
export interface Raw {
  readonly code: string;
}

/** A string is an expression. Anything else is data, in which strings are text. */
export type DefineValue = Primitive | Raw | object;

/** Key to value, or to a function of the module id that gives the value. */
export type DefineValues = Readonly<
  Record<string, DefineValue | ((id: string) => MaybePromise<DefineValue>)>
>;

export interface HookOutput {
  code: string;
  map?: { version: number; sources: string[]; names: string[]; mappings: string };
}

/** Fits `plugins` in Rollup, Rolldown and Vite without needing the types of any of them. */
export interface SubstitutePlugin {
  name: string;
  transform?(this: unknown, code: string, id: string): HookOutput | null | Promise<HookOutput | null>;
  renderChunk?(
    this: unknown,
    code: string,
    chunk: { fileName: string },
  ): HookOutput | null | Promise<HookOutput | null>;
}
