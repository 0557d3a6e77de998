import type { Checks } from '../checks/checks.js';
import type { Ledger } from '../checks/ledger.js';
import type { MaybePromise } from '../promise.js';
import {
  type Bundle,
  type Chunk,
  type Context,
  type HookResult,
  isRolldown,
  type OutputOptions,
  type Transform,
} from './context.js';

/** What is known about the build that a set of hooks serves. */
export interface Build {
  /** True until the host says otherwise. */
  wantsMap: boolean;
  /** How many outputs there will be, where the host says. */
  outputCount: number | undefined;
  /** The hooks belong to one build, and the host runs `earlyTransform` and `lateTransform` too. */
  isDedicated: boolean;
  /** Absent when every check is off. */
  ledger: Ledger | undefined;
}

export interface Hooks {
  buildStart?(this: Context): MaybePromise<void>;
  transform?: Transform;
  renderStart?(this: Context, output?: OutputOptions, input?: object): void;
  generateBundle?(this: Context, output: OutputOptions, bundle: Bundle): MaybePromise<void>;
  watchChange?(): void;
  renderChunk?(this: Context, code: string, chunk: Chunk, output?: OutputOptions): MaybePromise<HookResult>;
}

export interface BuildHooks extends Hooks {
  /** Vite only: runs on the ids that match, before any other plugin. */
  earlyTransform?: { ids: RegExp; handler: Transform };
  /** Runs after the compilers. In Vite it runs twice, since compilers come both before and after its define. */
  lateTransform?(isLastChance: boolean): Transform;
}

/** A plugin, apart from the ways in which hosts want it presented. */
export interface Definition {
  name: 'replace' | 'define';
  enforce?: 'pre' | 'post' | undefined;
  workers: boolean;
  checks: Checks | undefined;
  fingerprint(): string;
  hasLiveValues: boolean;
  /** Code that does not match it needs no hook call. */
  codeFilter(): RegExp | undefined;
  createHooks(build: Build): BuildHooks;
  /** Vite hooks for the app itself, which worker bundles do not get. */
  appHooks?: Record<string, unknown>;
}

export function createBuild(checks: Checks | undefined, isDedicated: boolean): Build {
  const build: Build = { wantsMap: true, outputCount: undefined, isDedicated, ledger: undefined };
  build.ledger = checks?.openLedger(build);
  return build;
}

/** Rolldown runs the build hooks again for each output, so there `buildStart` is no sign of a new build. */
export function restartsForEachOutput(build: Build, context: Context): boolean {
  return build.isDedicated && isRolldown(context);
}
