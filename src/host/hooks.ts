import type { RolldownMagicString, Plugin as RolldownPlugin } from 'rolldown';
import type {
  NormalizedInputOptions,
  NormalizedOutputOptions,
  OutputBundle,
  OutputOptions,
  RenderedChunk,
} from 'rollup';
import type { HookOutput } from '../../types/api.cjs';
import type { MaybePromise } from '../utils/promise.js';
import type { Context } from './context.js';

/** What Rolldown and Vite pass to `transform` after the code and the id. */
export type TransformMeta = Partial<
  Pick<Parameters<Extract<RolldownPlugin['transform'], Function>>[2], 'moduleType' | 'magicString'>
> & { ssr?: boolean };

/** What `transform` and `renderChunk` return. `null` leaves the code as it is. */
export type HookResult =
  | ((HookOutput | { code: RolldownMagicString }) & { meta?: Record<string, unknown> })
  | null;

/** The Rollup hooks that the plugins use. Some arguments are optional, because a wrapper may leave them out. */
export interface Hooks {
  buildStart?(this: Context, options?: NormalizedInputOptions): MaybePromise<void>;
  transform?(this: Context, code: string, id: string, meta?: TransformMeta): MaybePromise<HookResult>;
  buildEnd?(this: Context, error?: Error): void;
  watchChange?(this: Context, id: string): void;
  closeWatcher?(): void;
  outputOptions?(this: Context, output: OutputOptions): void;
  renderStart?(
    this: Context,
    output?: NormalizedOutputOptions,
    input?: NormalizedInputOptions,
  ): MaybePromise<void>;
  augmentChunkHash?(this: Context): string | undefined;
  renderChunk?(
    this: Context,
    code: string,
    chunk: RenderedChunk,
    output?: NormalizedOutputOptions,
  ): MaybePromise<HookResult>;
  renderError?(): void;
  generateBundle?(
    this: Context,
    output: NormalizedOutputOptions,
    bundle: OutputBundle,
    isWrite?: boolean,
  ): MaybePromise<void>;
  writeBundle?(this: Context, output: NormalizedOutputOptions, bundle?: OutputBundle): MaybePromise<void>;
  closeBundle?(this: Context): MaybePromise<void>;
}

/**
 * A place in the bundler's list of plugins. In their order:
 *
 * - `first`: before every other plugin, so a module is still as its author wrote it.
 * - `listed`: where the user has put the plugin.
 * - `after compilers`: after the plugins that users list, and before Vite rewrites `import.meta.env`. Vite only.
 * - `last`: after every other plugin's `transform`.
 * - `edit output`: after the other plugins have emitted their files.
 * - `read output`: after every instance has edited the output.
 * - `end`: after all of those.
 */
export type ListPosition = 'listed' | HelperPosition;
export type HelperPosition = 'first' | 'after compilers' | 'last' | 'edit output' | 'read output' | 'end';

/** The hooks of a helper: a small plugin that works for the listed one at another position. */
export interface HelperHooks extends Hooks {
  /**
   * Lets the bundler skip `transform` for other modules. Without it, modules that hold no key are skipped.
   * Old bundlers ignore filters, so the hook must also test for itself.
   */
  filter?: { id?: RegExp; code?: RegExp };
}
