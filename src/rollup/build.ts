import type { RolldownMagicString } from 'rolldown';
import type { NormalizedInputOptions, NormalizedOutputOptions, OutputBundle, RenderedChunk } from 'rollup';
import type { HookOutput } from '../../types/api.cjs';
import type { Checks } from '../checks/findings.js';
import type { OtherKey } from '../define/keys/table.js';
import type { FileFilter } from '../options/filter.js';
import type { ResolvedSharedOptions } from '../options/read.js';
import { andThen, type MaybePromise } from '../promise.js';
import type { Context } from './context.js';
import type { Host, TransformMeta } from './host.js';

/** What the wings need from the compiled options of either plugin. */
export interface Core {
  name: 'replace' | 'define';
  options: ResolvedSharedOptions;
  checks: Checks | undefined;
  filter: FileFilter;
  hasLiveValues: boolean;
  /** The keys that may be globals, with their values. */
  listKeys(): OtherKey[];
  keptAsWritten?(): Record<string, string>;
  /** Whether the code may hold a key. */
  mentions(code: string): boolean;
  /** A digest of the keys and filters. It stays the same when a value, such as a timestamp, changes. */
  identity(): string;
  /** A digest of all that decides the edits. */
  fingerprint(): string;
}

/** What is known about the build that a set of hooks serves. */
export interface Build {
  host: Host;
  /** The hooks serve this build alone, and the host also runs their `early` and `retry` transforms. */
  isCopy: boolean;
  checks: Checks | undefined;
  /** True until the host says otherwise. */
  wantsMap: boolean;
  /** The plugins that come after this one, where it is a copy in Rollup or Rolldown. */
  later?: readonly { name: string }[];
  /** How many outputs there will be at least. */
  outputCount: number;
}

/** `map: null` says that no position has moved. */
export type HookResult =
  | ((HookOutput | { code: string; map: null } | { code: RolldownMagicString }) & {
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
  generateBundle?(this: Context, output: NormalizedOutputOptions, bundle: OutputBundle): MaybePromise<void>;
}

export interface BuildHooks {
  hooks: Hooks;
  /** Code that holds none of these needs no call of a hook. Undefined when any code may. */
  words: readonly string[] | undefined;
  /** Runs on the ids that match, before any other plugin. */
  early?: { ids: RegExp; handler: Transform } | undefined;
  /** Makes a transform that runs further down the list, for modules that had to wait for their compiler. */
  retry?(stage: number, isAfterCompilers: boolean): Transform;
}

/** The `stage` of the transform that runs after every other. */
export const LAST_STAGE = Infinity;

/** A plugin, apart from the ways in which hosts want it presented. */
export interface PluginSpec {
  core: Core;
  createHooks(build: Build): BuildHooks;
}

export function createBuild(host: Host, isCopy: boolean, checks: Checks | undefined): Build {
  return { host, isCopy, checks, wantsMap: true, outputCount: 1 };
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
