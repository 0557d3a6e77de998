import type { RolldownMagicString } from 'rolldown';
import type {
  NormalizedInputOptions,
  NormalizedOutputOptions,
  OutputBundle,
  Plugin,
  RenderedChunk,
} from 'rollup';
import type { HookOutput } from '../../types/api.cjs';
import type { Checks } from '../checks/findings.js';
import { andThen, type MaybePromise } from '../utils/promise.js';
import type { Context } from './context.js';
import type { Host, TransformMeta } from './host.js';

/** What is known about the build that a set of hooks serves. */
export interface Build {
  host: Host;
  /** The hooks serve this build alone, and the host also runs the helpers of `BuildHooks`. */
  isExclusive: boolean;
  checks: Checks | undefined;
  /** True until the host says otherwise. */
  wantsMap: boolean;
  /** How many outputs there will be at least. */
  outputCount: number;
  /** The plugins of the build, as far as they are known. */
  plugins(): readonly Pick<Plugin, 'api'>[];
}

export type HookResult =
  | ((HookOutput | { code: RolldownMagicString }) & {
      meta?: Record<string, unknown>;
    })
  | null;
export type Transform = (
  this: Context,
  code: string,
  id: string,
  meta?: TransformMeta,
) => MaybePromise<HookResult>;

export interface Hooks {
  buildStart?(this: Context, options?: NormalizedInputOptions): MaybePromise<void>;
  transform?: Transform;
  buildEnd?(this: Context, error?: Error): void;
  watchChange?(this: Context, id: string): void;
  closeWatcher?(): void;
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
  generateBundle?: OutputStep;
}

export type OutputStep = (
  this: Context,
  output: NormalizedOutputOptions,
  bundle: OutputBundle,
) => MaybePromise<void>;

/** The places in the list of plugins from which a module may be transformed, in their order. */
export const STAGES = ['listed', 'after compilers', 'last'] as const;
export type Stage = (typeof STAGES)[number];

/** The hooks for one build. All but `hooks` run in helper plugins, elsewhere in the list. */
export interface BuildHooks {
  hooks: Hooks;
  /** Code that holds none of these needs no call of a hook. Undefined when any code may. */
  words: readonly string[] | undefined;
  /** Runs on the ids that match, before any other plugin. */
  early?: { ids: RegExp; handler: Transform } | undefined;
  /** For modules that had to wait for their compiler. */
  late?: Record<Exclude<Stage, 'listed'>, Transform>;
  /** Runs once every other plugin has emitted its files. */
  editAssets?: OutputStep | undefined;
  /** Runs after the `editAssets` of every plugin. */
  checkOutput?: OutputStep | undefined;
}

export function createBuild(settings: Pick<Build, 'host' | 'isExclusive' | 'checks' | 'plugins'>): Build {
  return { ...settings, wantsMap: true, outputCount: 1 };
}

type AnyHook = (this: Context, ...args: unknown[]) => MaybePromise<unknown>;

/** Where both have a hook, the first one's runs first. Only hooks without a result may be in both. */
export function joinHooks(first: Hooks, second: Hooks): Hooks {
  const joined: Record<string, AnyHook> = { ...(first as Record<string, AnyHook>) };
  for (const [name, later] of Object.entries(second as Record<string, AnyHook>)) {
    const earlier = joined[name];
    joined[name] = earlier
      ? function (...args) {
          return andThen(earlier.apply(this, args), () => later.apply(this, args));
        }
      : later;
  }
  return joined;
}
