/**
 * This folder fits a plugin into Rollup, Rolldown and Vite, which the code calls hosts. It gives each build a state
 * of its own, places helpers in the list of plugins, and says what a module is. It knows neither `replace` nor
 * `define`, and none of their features. Read this file, then features.ts, then plugin.ts.
 */
import type { InputOptions as RolldownOptions } from 'rolldown';
import type { Plugin } from 'rollup';
import type { Hooks } from './hooks.js';
import type { Source, TransformCall } from './source.js';
import type { ViteBuild } from './vite/build.js';

/** The facts about the bundler in one build. */
export interface Host {
  /** Set when Vite runs the build or the dev server. */
  vite?: ViteBuild;
  /** Set when Rolldown runs without Vite: its input options. */
  rolldown?: RolldownOptions;
  /** False when the bundler is known not to be Rollup 1 or 2. */
  mayBeOldRollup: boolean;
  isDevServer: boolean;
  /** The folder that relative paths in the options start from. */
  root: string;
  /** The bundler runs our helpers. It does not for an output plugin, or when another plugin holds this one. */
  hasHelpers: boolean;
  /** Several builds may use this object, one after the other, because nothing told us where one of them starts. */
  isShared: boolean;
  /** False for an output plugin, which sees chunks but no modules. */
  hasSeenModules: boolean;
  /** True until the bundler says otherwise. */
  wantsMap: boolean;
  /** The build has at least this many outputs. */
  outputCount: number;
  /** The hooks that notice where a build begins. state.ts sets them if a feature asks for the state of a build. */
  hooksForState?: Hooks;
  /** Returns the plugins of the build, as far as they are known. */
  plugins(): readonly Plugin[];
  /** Returns the object that the factory made, unless a wrapper is known to call its hooks. Set without helpers only. */
  unwrappedPlugin?(): Plugin | undefined;
  /** Describes the module that `transform` was called for. Returns `undefined` for one that is not ours to edit. */
  describe(call: TransformCall): Source | undefined;
}
