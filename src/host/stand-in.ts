/**
 * A user may list one plugin object in several builds, so that object can keep no state. Its hooks must also stay
 * plain functions, without a filter, because wrappers call them. So each build gets a stand-in: a copy that takes the
 * listed plugin's place, has the filters, and calls the listed plugin's hooks on behalf of that one build.
 */
import type { OutputOptions, Plugin } from 'rollup';
import { andThen, type MaybePromise } from '../utils/promise.js';
import { anyOf } from '../utils/search.js';
import type { Builds } from './builds.js';
import { type Context, environmentOf, isRolldown } from './context.js';
import type { Helper, StartedBuild } from './features.js';
import type { HelperPosition, Hooks } from './hooks.js';
import {
  callNarrowed,
  forgetFile,
  hasReached,
  passesFilter,
  type TransformArguments,
  wouldReach,
} from './narrowing.js';
import {
  apiWith,
  callHook,
  filterOf,
  handlerOf,
  insertHelper,
  isOriginal,
  markOriginal,
  narrowsModules,
} from './plugin-list.js';

/** Rollup 1 and 2 take only `plain` functions as hooks. Later ones take an order. Filters pay off in native code. */
export type HookForm = 'plain' | 'ordered' | 'filtered';

/** The plugins that serve a build in the place of the listed one. */
export interface BuildPlugins {
  standIn: Plugin;
  helpers: { position: HelperPosition; plugin: Plugin }[];
}

const HOOK_NAMES = [
  'buildStart',
  'transform',
  'buildEnd',
  'watchChange',
  'closeWatcher',
  'outputOptions',
  'renderStart',
  'augmentChunkHash',
  'renderChunk',
  'renderError',
  'generateBundle',
  'writeBundle',
  'closeBundle',
] satisfies (keyof Hooks)[];
/** Rolldown passes every chunk to JavaScript for these hooks, so a stand-in has them only if its build needs them. */
const COSTLY_WHEN_IDLE: readonly (keyof Hooks)[] = ['augmentChunkHash', 'generateBundle', 'writeBundle'];
const MOST_FILTER_WORDS = 200;

/** A hook filter spares Rolldown a call into JavaScript for each module without a key. */
function filterFor(words: StartedBuild['words']): { code: RegExp } | undefined {
  // Rolldown tests a filter in Rust, on UTF-8, which cannot hold half of a surrogate pair.
  const isUtf8 = (word: string) => Buffer.from(word).toString() === word;
  const isUsable = words?.length && words.length <= MOST_FILTER_WORDS && words.every(isUtf8);
  return isUsable ? { code: new RegExp(anyOf(words)) } : undefined;
}

/** By stand-in, the handler that `encloseWrapper` has given it last. */
const outermostHandlers = new WeakMap<Plugin, Function>();

/**
 * Another plugin may wrap a stand-in's `transform` in place, and not pass `this` on. In Vite only `this` tells the
 * environment, so we go around that wrapper once more, and name the build before the wrapper runs.
 */
export function encloseWrapper(standIn: Plugin, builds: Builds): void {
  const { transform } = standIn;
  const wrapper = handlerOf(transform);
  if (!wrapper || isOriginal(wrapper) || wrapper === outermostHandlers.get(standIn)) return;
  function handler(this: Context, ...args: TransformArguments) {
    return callNarrowed(wrapper, builds, this, args);
  }
  // A function may carry a filter, or a mark by which its tool knows it again.
  outermostHandlers.set(standIn, Object.assign(handler, wrapper));
  Object.assign(standIn, { transform: typeof transform === 'object' ? { ...transform, handler } : handler });
}

/** The stand-in looks up the listed plugin's hook at each call, so it does not matter who wraps that hook, or when. */
function createStandIn(
  listed: Plugin,
  builds: Builds,
  form: HookForm,
  filter: { code: RegExp } | undefined,
): Plugin {
  function callListed(name: keyof Hooks, context: Context, args: unknown[]): unknown {
    const call = () => callHook(listed[name], context, args);
    if (name === 'transform' && narrowsModules(standIn)) {
      const isBuildNamed = outermostHandlers.has(standIn) && !environmentOf(context);
      return isBuildNamed
        ? call()
        : callNarrowed(listed.transform, builds, context, args as TransformArguments);
    }
    const build = builds.of(context);
    if (name === 'watchChange') forgetFile(build.instance, args[0] as string);
    return builds.callFor(build, context, call);
  }

  /** Another plugin may wrap the stand-in's hook before the bundler reads this. That wrapper must see every module. */
  const transformFilter =
    filter &&
    markOriginal({
      get code() {
        return narrowsModules(standIn) ? undefined : filter.code;
      },
    });

  function hookFor(name: keyof Hooks) {
    const given: unknown = listed[name];
    const handler = markOriginal(function (this: Context, ...args: unknown[]) {
      return callListed(name, this, args);
    });
    if (typeof given === 'object') return { ...given, handler };
    // A wrapper may want to see every call, also those that we have no use for.
    if (!isOriginal(given)) return handler;
    if (COSTLY_WHEN_IDLE.includes(name) && !builds.of().hooks[name]) return undefined;
    if (filter && name === 'transform') return { filter: transformFilter, handler };
    return filter && name === 'renderChunk' ? { filter, handler } : handler;
  }

  // Rolldown builds once for each output, after this hook. Outputs may overlap, so one that wants a map decides.
  // https://rolldown.rs/apis/plugin-api
  const withMap = new WeakSet<StartedBuild>();
  function outputOptions(this: Context, output: OutputOptions) {
    const build = builds.of(this);
    if (output.sourcemap) withMap.add(build);
    if (isRolldown(this)) build.host.wantsMap = withMap.has(build);
    return callListed('outputOptions', this, [output]);
  }

  const standIn: Plugin = { ...listed, api: apiWith({ listed: () => listed, buildFor: builds.of }, listed) };
  for (const name of HOOK_NAMES.filter((one) => listed[one] || (one === 'watchChange' && listed.transform))) {
    const hook = hookFor(name);
    if (hook) Object.assign(standIn, { [name]: hook });
    else delete standIn[name];
  }
  if (form === 'filtered')
    Object.assign(standIn, { outputOptions: { order: 'post', handler: outputOptions } });
  return standIn;
}

function createHelper(
  standIn: Plugin,
  builds: Builds,
  form: HookForm,
  { feature, position, filter, ...hooks }: Helper,
  wordFilter: object | undefined,
): Plugin {
  const { name, cacheKey } = standIn;
  const order = position === 'first' ? 'pre' : position === 'after compilers' ? undefined : 'post';
  const isSame = (other: Helper) => other.feature === feature && other.position === position;

  /** A helper transforms only the modules that the listed plugin may. */
  function mayTransform(context: Context, args: TransformArguments): MaybePromise<boolean> {
    if (!narrowsModules(standIn)) return true;
    const build = builds.of(context);
    if (position !== 'first') return hasReached(build, context, args[1], args[2]);
    return passesFilter(filter, args) && wouldReach(standIn, build, context ?? {}, args);
  }

  function hookFor(hookName: keyof Hooks) {
    function handler(this: Context, ...args: unknown[]) {
      const call = () => callHook(builds.of(this).helpers.find(isSame)?.[hookName], this, args);
      if (hookName !== 'transform') return call();
      return andThen(mayTransform(this, args as TransformArguments), (may) => (may ? call() : null));
    }
    // Only Rolldown can apply a filter that is a list of its expressions.
    const expressions = position === 'first' && [filterOf(standIn.transform)].find(Array.isArray);
    const wanted = hookName === 'transform' && (expressions || (filter ?? wordFilter));
    // A bundler runs these two for all plugins at once, unless a hook asks to wait for those before it.
    const sequential = order === 'post' && (hookName === 'writeBundle' || hookName === 'closeBundle');
    return form === 'plain'
      ? handler
      : {
          handler,
          ...(order && { order }),
          ...(sequential && { sequential }),
          ...(wanted && { filter: wanted }),
        };
  }

  const names = hooks.transform
    ? { name: `${name}:${position === 'first' ? 'early' : 'late'}`, cacheKey }
    : // Rollup 1 denies its cache to the second plugin of a name, which must not be the stand-in.
      { name: position === 'first' ? `${name}:first` : name };
  const hookNames = Object.keys(hooks) as (keyof Hooks)[];
  return { ...names, ...Object.fromEntries(hookNames.map((one) => [one, hookFor(one)])) } as Plugin;
}

export function createBuildPlugins(listed: Plugin, builds: Builds, form: HookForm): BuildPlugins {
  const { words, helpers } = builds.of();
  const filter = form === 'filtered' ? filterFor(words) : undefined;
  const standIn = createStandIn(listed, builds, form, filter);
  return {
    standIn,
    helpers: helpers.map((helper) => ({
      position: helper.position,
      plugin: createHelper(standIn, builds, form, helper, filter),
    })),
  };
}

/** Puts the stand-in in the place of `replaced`, and each helper at its position. */
export function installBuildPlugins(
  list: Plugin[],
  replaced: Plugin,
  { standIn, helpers }: BuildPlugins,
): void {
  list[list.indexOf(replaced)] = standIn;
  for (const { position, plugin } of helpers) insertHelper(list, position, plugin);
}
