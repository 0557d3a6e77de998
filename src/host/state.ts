/**
 * State has one of three lifetimes, and this file gives out all three. No other file keeps state in a variable at its
 * top level, and no feature works out for itself that a build has begun.
 *
 * | lifetime    | lasts until                                                          |
 * | ----------- | -------------------------------------------------------------------- |
 * | a build     | the next build begins, as it does when a watcher sees a change       |
 * | an app      | Vite lets go of the app's config, or starts again with the same one  |
 * | the process | the process ends, so it holds only small, plain data                 |
 *
 * A cache in a `WeakMap`, or a module that is loaded on first need, is not state.
 */
import type { ResolvedConfig } from 'vite';
import { type Context, isRolldown } from './context.js';
import type { Build } from './features.js';
import type { Hooks } from './hooks.js';
import type { Host } from './host.js';
import type { ViteBuild } from './vite/build.js';

type Store = Map<unknown, unknown>;

function entryOf<State>(store: Store, key: unknown, create: () => State): State {
  if (!store.has(key)) store.set(key, create());
  return store.get(key) as State;
}

/** One host serves several builds in watch mode, and where `host.isShared` is set. This stands for the current one. */
interface CurrentBuild {
  isWatched: boolean;
}

const currentBuilds = new WeakMap<Host, CurrentBuild>();

/**
 * Returns a function that gives the state of the current build. Call this in a feature's `attach`. In watch mode,
 * `create` is given the state of the build before, from which it may keep what still holds.
 *
 * A build begins in the listed plugin's `buildStart`, so the `buildStart` of a `first` helper is too early to read it.
 */
export function stateOfBuild<State>(
  { host, instance }: Build,
  create: (beforeRebuild?: State) => State,
): () => State {
  host.hooksForState ??= followBuilds(host, instance.isForOutputOnly === true);
  let latest: { build: CurrentBuild; state: State } | undefined;
  return () => {
    const build = currentBuilds.get(host)!;
    if (latest?.build !== build)
      latest = { build, state: create(build.isWatched ? latest?.state : undefined) };
    return latest.state;
  };
}

/** Returns the hooks that notice where a build begins. */
function followBuilds(host: Host, isForOutputOnly: boolean): Hooks {
  currentBuilds.set(host, { isWatched: false });
  const begin = (context: Context) =>
    void currentBuilds.set(host, { isWatched: context?.meta?.watchMode === true });
  let lastInput: object | undefined;
  let openOutputs = 0;

  const ofBuild: Hooks = {
    buildStart() {
      // Rolldown runs the build hooks again for each output of one build.
      if (host.isShared || !isRolldown(this)) begin(this);
    },
    watchChange() {
      begin(this);
    },
  };
  // An output plugin gets no build hooks. Its only sign of a new build is that the input options are another object.
  // Builds that write at the same time count as one, so that neither loses its state halfway.
  const closeOutput = () => void (openOutputs = Math.max(0, openOutputs - 1));
  const ofOutput: Hooks = {
    renderStart(_output, input) {
      if (input !== lastInput && openOutputs === 0) begin(this);
      lastInput = input;
      openOutputs++;
    },
    renderError: closeOutput,
    generateBundle: closeOutput,
  };
  return isForOutputOnly ? ofOutput : ofBuild;
}

/**
 * An app is all that one start of Vite builds: its environments and their workers. Vite may load the config file anew
 * for each environment, so those builds share no plugin object. They do share the `inlineConfig` of that start.
 */
const storesByApp = new WeakMap<object, Store>();
let starts = 0;
const nextOrder = () => ++starts;

/** Drops the state of an earlier app that had the same `inlineConfig`. Vite resolves every config before it builds. */
export function startApp({ inlineConfig }: ResolvedConfig): void {
  storesByApp.set(inlineConfig, new Map([[nextOrder, nextOrder()]]));
}

/** Returns a number that is higher for an app that was started later in this process. */
export function orderOfApp(build: ViteBuild): number {
  return stateOfApp(build, nextOrder);
}

/** Returns the state that `create` has made for this app, and calls it at the first need. */
export function stateOfApp<State>(from: ViteBuild | ResolvedConfig, create: () => State): State {
  const { inlineConfig } = 'topLevel' in from ? (from.worker?.app ?? from.topLevel) : from;
  if (!storesByApp.has(inlineConfig)) storesByApp.set(inlineConfig, new Map());
  return entryOf(storesByApp.get(inlineConfig)!, create, create);
}

const createStore = (): Store => new Map();

/** As `stateOfApp`, but each `owner`, such as an instance or its key, gets a state of its own. */
export function ownedStateOfApp<State>(build: ViteBuild, owner: unknown, create: () => State): State {
  return entryOf(entryOf(stateOfApp(build, createStore), create, createStore), owner, create);
}

/**
 * Returns state that all the plugins in one config share. It hangs on the global object, because a config may hold both
 * the ESM and the CJS build of this package. It is released with the config.
 */
export function sharedStateOfConfig<State>(config: ResolvedConfig, name: string, create: () => State): State {
  const registry = globalThis as Record<symbol, WeakMap<object, State> | undefined>;
  const byConfig = (registry[Symbol.for(`rollup-plugin-substitute.${name}`)] ??= new WeakMap());
  if (!byConfig.has(config)) byConfig.set(config, create());
  return byConfig.get(config)!;
}

const storeOfProcess: Store = new Map();

/** Returns the state that `create` has made for this process, and calls it at the first need. */
export function stateOfProcess<State>(create: () => State): State {
  return entryOf(storeOfProcess, create, create);
}
