import type { Leftover, OutputFile } from '../checks/leftovers.js';
import type { Changes, Findings, Use } from '../checks/findings.js';
import type { Plugin as RolldownPlugin } from 'rolldown';
import type { NormalizedInputOptions, NormalizedOutputOptions, OutputBundle } from 'rollup';
import type { HostRules } from '../define/instance.js';
import type { Edit } from '../utils/edits.js';
import { type Language, languageOfId, type Module } from '../utils/languages.js';
import type { HookOutput } from '../../types/api.cjs';
import { type Context, warn } from './context.js';
import { sourcePosition } from './source-position.js';

/** What Rolldown tells a transform besides the code and the id. */
export type TransformMeta = Partial<
  Pick<Parameters<Extract<RolldownPlugin['transform'], Function>>[2], 'moduleType' | 'magicString'>
>;

/** A module as `transform` received it. */
export interface Request extends Module {
  /** The host has compiled any TypeScript and JSX by now, whatever the file's name says. */
  isLowered?: boolean;
  /** Told when a function has given a value. */
  onLive?(): void;
  /** Set where `code` is not the module itself but a text inside it. Gives the module for the edited text. */
  wrap?(edits: readonly Edit[]): HookOutput;
}

export interface OutputFindings extends Findings {
  leftovers: Leftover[];
}

/** Reports on the uses of keys, and gives the message of a failure. `isWhole`: no other build can use a key. */
export type Conclude = (
  context: Context,
  uses: readonly Use[],
  label: string,
  isWhole: boolean,
) => Promise<string | undefined>;

/** The questions that a tool on top of Rollup's plugin API may answer in its own way. */
export interface Host {
  isDevServer: boolean;
  /** What relative paths in the options start from. */
  root: string;
  ignoresQuery: boolean;
  /** Nothing for a module that is to be left alone. */
  describe(context: Context, code: string, id: string, meta: TransformMeta | undefined): Request | undefined;
  /** The modules that `replace` must see before any other plugin. */
  earlyIds?: RegExp | undefined;
  /** Whether the module is a string literal whose text has had a pass of its own. */
  isFinishedText?(id: string): boolean;
  /** Whether this is a page, or a component before its compiler. */
  isMarkup?(id: string, code: string): boolean;
  /** For a script or style that was cut out of a page or component, that file. */
  markupFileOf?(id: string): string | undefined;
  /** The globals that the host defines. A string is code, and anything else is data. */
  defined?(input: NormalizedInputOptions | undefined): Record<string, unknown>;
  defineRules?: HostRules;
  /** Adds the host's public files to the bundle, with their keys replaced. Gives their names. */
  emitPublicFiles?(
    context: Context,
    output: NormalizedOutputOptions,
    bundle: OutputBundle,
    record: (module: Module, changes: Changes) => void,
  ): Promise<string[]>;
  /** Adds what other bundles of the app found. Nothing when the findings are judged with another bundle. */
  joinFindings?(findings: OutputFindings, files: readonly OutputFile[]): OutputFindings | undefined;
  /** Puts off the conclusion until the whole app is built. */
  concludeWithApp?(
    context: Context,
    uses: readonly Use[],
    label: string,
    conclude: Conclude,
  ): Promise<string | undefined>;
}

/** A plugin may have turned a text file into a module that exports it. */
export function languageOfCode(code: string, id: string, meta: TransformMeta | undefined): Language {
  const language = languageOfId(id, meta?.moduleType);
  return language === 'text' && meta?.moduleType !== 'text' && /^export default ["'`]/.test(code)
    ? 'js'
    : language;
}

export const ROLLUP: Host = {
  isDevServer: false,
  root: '',
  // A query is part of the id, as it is for @rollup/plugin-replace.
  ignoresQuery: false,
  describe: (context, code, id, meta) => ({
    id,
    code,
    language: languageOfCode(code, id, meta),
    // A wrapper that passes no context may run in any host.
    ignoresQuery: context?.meta === undefined,
    locate: (offset) => sourcePosition(context, id, code, offset),
    warn: (message, position) => warn(context, message, position),
  }),
};
