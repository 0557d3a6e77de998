import type { OutputOptions, Plugin } from 'rollup';
import { anyOf } from '../utils/search.js';
import { insertAfterCompilers } from './unofficial.js';
import { apiOf } from './plugin-list.js';
import type { Build, BuildHooks, Hooks } from './hooks.js';
import { type Context, isRolldown } from './context.js';

export interface StartedBuild extends BuildHooks {
  build: Build;
}

/** Rollup 1 and 2 take only `plain` function hooks. Filters pay where the host is native code. */
export type HookForm = 'plain' | 'ordered' | 'filtered';

/** The helpers that go to the end of the list, in their order. */
const FINAL_ROLES = ['last', 'assets', 'checks', 'precache'] as const;
type Role = 'early' | 'after compilers' | (typeof FINAL_ROLES)[number];

/** The plugins that serve a build in the place of the listed one. */
export interface BuildPlugins {
  standIn: Plugin;
  helpers: [Role, Plugin][];
}

/** Gives the build that a call belongs to, and a typical one without a context. */
type BuildOf = (context?: Context) => StartedBuild;
type Handler = (this: Context, ...args: never[]) => unknown;

const HOOK_NAMES = [
  'buildStart',
  'transform',
  'buildEnd',
  'watchChange',
  'closeWatcher',
  'renderStart',
  'augmentChunkHash',
  'renderChunk',
  'generateBundle',
] satisfies (keyof Hooks)[];
const MOST_FILTER_WORDS = 200;
/** Rolldown tests a filter in Rust, on UTF-8, which has no half of a surrogate pair. */
const LONE_SURROGATE = /\p{Surrogate}/u;

/** A hook filter spares Rolldown a call into JavaScript for each module without a key. */
function filterFor(words: BuildHooks['words']): { filter?: { code: RegExp } } {
  const isUsable =
    words?.length && words.length <= MOST_FILTER_WORDS && !words.some((word) => LONE_SURROGATE.test(word));
  return isUsable ? { filter: { code: new RegExp(anyOf(words)) } } : {};
}

function toHook(form: HookForm, handler: Handler, settings: object): object {
  return form === 'plain' ? handler : { ...settings, handler };
}

export function startBuild(listed: Plugin, build: Build): StartedBuild {
  return { ...apiOf(listed)!.createHooks(build), build };
}

/** Calls a hook in either of its forms. */
export function callHook(hook: unknown, context: Context, args: unknown[]): unknown {
  const handler = (hook as { handler?: Handler } | undefined)?.handler ?? (hook as Handler | undefined);
  return handler && Reflect.apply(handler, context, args);
}

/**
 * The stand-in calls the listed plugin's hooks as they are at that moment, so it does not matter who has wrapped
 * them, or when.
 */
export function createBuildPlugins(listed: Plugin, buildOf: BuildOf, form: HookForm): BuildPlugins {
  const api = apiOf(listed)!;
  const filter = form === 'filtered' ? filterFor(buildOf().words) : {};

  function callThrough(name: keyof Hooks) {
    const given: unknown = listed[name];
    function handler(this: Context, ...args: unknown[]) {
      return api.callFor(buildOf(this).hooks, this, () => callHook(listed[name], this, args));
    }
    if (typeof given === 'object') return { ...given, handler };
    // A wrapper may want to see all code, and lacks this mark.
    const isFilterable =
      /^(?:transform|renderChunk)$/.test(name) && 'ignoresCodeWithoutKeys' in (given as Handler);
    return isFilterable ? toHook(form, handler, filter) : handler;
  }

  // Rolldown builds once for each output, after this hook. Outputs may overlap, so one that wants a map decides.
  // https://rolldown.rs/apis/plugin-api
  const withMap = new WeakSet<Build>();
  function outputOptions(this: Context, output: OutputOptions) {
    const { build } = buildOf(this);
    if (output.sourcemap) withMap.add(build);
    if (isRolldown(this)) build.wantsMap = withMap.has(build);
    return callHook(listed.outputOptions, this, [output]);
  }

  const standIn = {
    ...listed,
    ...Object.fromEntries(HOOK_NAMES.filter((name) => listed[name]).map((name) => [name, callThrough(name)])),
    ...(form === 'filtered' && { outputOptions: { order: 'post', handler: outputOptions } }),
    api: { ...listed.api, substitute: { ...api, getListed: () => listed } },
  } as Plugin;

  return { standIn, helpers: createHelpers(listed, buildOf, form, filter) };
}

function createHelpers(
  listed: Plugin,
  buildOf: BuildOf,
  form: HookForm,
  filter: object,
): BuildPlugins['helpers'] {
  const { early, late, editAssets, checkOutput } = buildOf();
  const { name, cacheKey } = listed;
  const helpers: BuildPlugins['helpers'] = [];

  function add(role: Role, pick: (started: StartedBuild) => Handler | undefined, settings: object) {
    function handler(this: Context, ...args: unknown[]) {
      return callHook(pick(buildOf(this)), this, args);
    }
    const hook = toHook(form, handler, settings);
    const helper =
      role === 'assets' || role === 'checks'
        ? { name, generateBundle: hook }
        : { name: `${name}:${role === 'early' ? 'early' : 'late'}`, cacheKey, transform: hook };
    helpers.push([role, helper as Plugin]);
  }

  if (early) add('early', (build) => build.early?.handler, { order: 'pre', filter: { id: early.ids } });
  if (late) add('after compilers', (build) => build.late?.['after compilers'], filter);
  if (late) add('last', (build) => build.late?.last, { ...filter, order: 'post' });
  if (editAssets) add('assets', (build) => build.editAssets, { order: 'post' });
  if (checkOutput) add('checks', (build) => build.checkOutput, { order: 'post' });
  return helpers;
}

const roleOf = (plugin: Plugin): Role | undefined => plugin.api?.substituteRole;

/** Helpers with one role stay in the order in which their plugins are listed. */
export function insertHelper(list: Plugin[], role: Role, plugin: Plugin): void {
  const helper = { ...plugin, api: { substituteRole: role } };
  if (role === 'after compilers') return insertAfterCompilers(list, helper);
  const laterRoles: readonly unknown[] =
    role === 'early' ? [] : FINAL_ROLES.slice(FINAL_ROLES.indexOf(role) + 1);
  const next = list.findIndex((other) =>
    role === 'early' ? roleOf(other) !== role : laterRoles.includes(roleOf(other)),
  );
  list.splice(next === -1 ? list.length : next, 0, helper);
}

export function installBuildPlugins(
  list: Plugin[],
  replaced: Plugin,
  { standIn, helpers }: BuildPlugins,
): void {
  list[list.indexOf(replaced)] = standIn;
  for (const [role, helper] of helpers) insertHelper(list, role, helper);
}
