/**
 * A plugin is a few steps, such as `find` and `apply`, and a list of features. A feature attaches by wrapping steps
 * and by adding hooks. This one would count the edits of a build:
 *
 *     const counter: Feature = {
 *       attach(inner) {
 *         let count = 0;
 *         return {
 *           apply(changes, source) {
 *             count += changes.edits.length;
 *             return inner.apply(changes, source);
 *           },
 *           hooks: { buildEnd: () => console.log(count) },
 *         };
 *       },
 *     };
 */
import type { RolldownOptions } from 'rolldown';
import type {
  ConfigEnv,
  IndexHtmlTransformContext,
  Plugin,
  ResolvedConfig,
  UserConfig,
  ViteDevServer,
} from 'vite';
import { andThen, type MaybePromise } from '../utils/promise.js';
import type { Changes } from './changes.js';
import type { Context } from './context.js';
import type { HelperHooks, HelperPosition, HookResult, Hooks } from './hooks.js';
import type { Host } from './host.js';
import type { Instance } from './instance.js';
import type { Source } from './source.js';

/** The step that both plugins end with, and so the one that a feature of both can wrap. */
export interface LastStep {
  apply(changes: Changes, source: Source): HookResult;
}

/** One build of one plugin, as its features see it. */
export interface Build<Owner extends Instance = Instance> {
  instance: Owner;
  host: Host;
  /** Runs a text through all the steps, with every feature attached. */
  run(source: Source | undefined): MaybePromise<HookResult>;
}

/** What a feature adds to a build besides its steps. */
export interface AddedHooks {
  /** Further hooks of the listed plugin. To change code, wrap a step instead. */
  hooks?: Omit<Hooks, 'transform' | 'renderChunk'>;
  /** Hooks that must run elsewhere in the list of plugins. Each position becomes a helper. */
  at?: Partial<Record<HelperPosition, HelperHooks>>;
}

/** What a feature learns when Vite has resolved the config of an app. */
export interface ViteApp<Owner extends Instance = Instance> {
  instance: Owner;
  config: ResolvedConfig;
  isVite7OrLater: boolean;
  /** Returns the plugin's build for the dev server's client, or `undefined` if the plugin is not applied there. */
  clientBuild(server: ViteDevServer | undefined): Build | undefined;
  /** Returns a page of the dev server after the plugin's steps, or `undefined` if it stays as it is. */
  editPage(html: string, page: IndexHtmlTransformContext): Promise<string | undefined>;
}

/** Every member is optional. A feature has those that it needs. */
export interface Feature<Owner extends Instance = Instance, Steps = LastStep> {
  /**
   * Called for each host. `inner` holds the steps so far. One host may serve several builds, as in watch mode, so
   * take what must be new for each of them from `stateOfBuild`.
   *
   * It must do no work by itself, because it is also called just to learn the names of its hooks. That happens with
   * a plain Rollup host, so add the same `hooks` for every bundler.
   */
  attach?(inner: Steps, build: Build<Owner>): Partial<Steps> & AddedHooks;
  /** Returns further members for the plugin's `api`. */
  api?(instance: Owner): object;
  /** Returns input options to set when Rolldown runs without Vite. */
  rolldownOptions?(instance: Owner, input: RolldownOptions): RolldownOptions;
  /** Returns settings to merge into Vite's config. */
  viteConfig?(
    instance: Owner,
    config: UserConfig,
    env: ConfigEnv,
    plugins: readonly Plugin[],
    context: Context,
  ): UserConfig;
  /** `viteConfig` must run before the `config` hooks of a tool that runs Vite. It is skipped where it cannot. */
  needsEarlyConfig?: boolean;
  /** Returns Vite plugins for the app, which go right after the listed one. Worker bundles do not get them. */
  vitePlugins?(app: ViteApp<Owner>): Plugin[];
  /** Returns false if a module that holds a key must not be kept on disk for the next run. */
  allowsDiskCache?(instance: Owner, config: ResolvedConfig): boolean;
}

export interface Helper extends HelperHooks {
  /** With `position`, this tells the same helper in another build. */
  feature: object;
  position: HelperPosition;
}

/** A build with everything that the bundler is to call for it. */
export interface StartedBuild extends Build {
  hooks: Hooks;
  helpers: Helper[];
  /** Code that holds none of these words needs no call of a hook. `undefined` means that any code may. */
  words: readonly string[] | undefined;
}

/** What a plugin gives the host to be run by it. */
export interface PluginParts {
  instance: Instance;
  /** The features that the options call for. Their `attach` is not called from here. */
  features: readonly Omit<Feature, 'attach'>[];
  enforce?: 'pre' | 'post' | undefined;
  startBuild(host: Host): StartedBuild;
}

type AnyHook = (this: Context, ...args: unknown[]) => MaybePromise<unknown>;

/** Where both have a hook, the first one's runs first. Only hooks that return nothing may be in both. */
export function joinHooks(first: Hooks, second: Hooks): Hooks {
  const joined = { ...first } as Record<string, AnyHook>;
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

/** Wraps the plain steps in each feature, the first one innermost, and collects the hooks that the features add. */
export function attachFeatures<Owner extends Instance, Steps extends object>(
  features: readonly Feature<Owner, Steps>[],
  build: Build<Owner>,
  plain: { steps: Steps; hooks: Hooks },
): { steps: Steps; hooks: Hooks; helpers: Helper[] } {
  let { steps, hooks } = plain;
  const helpers: Helper[] = [];
  for (const feature of features) {
    if (!feature.attach) continue;
    const { hooks: added = {}, at = {}, ...wrapped } = feature.attach(steps, build);
    steps = { ...steps, ...wrapped };
    hooks = joinHooks(hooks, added);
    for (const position of Object.keys(at) as HelperPosition[])
      helpers.push({ ...at[position], feature, position });
  }
  hooks = joinHooks(build.host.hooksForState ?? {}, hooks);
  if (build.host.hasHelpers) return { steps, hooks, helpers };

  // Without helpers, the listed plugin does their work on the output. The files of later plugins are out of its reach.
  for (const wanted of ['edit output', 'read output']) {
    for (const { feature: _feature, position, ...ofHelper } of helpers)
      if (position === wanted) hooks = joinHooks(hooks, ofHelper);
  }
  return { steps, hooks, helpers: [] };
}
