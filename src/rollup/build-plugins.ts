import type { OutputOptions, Plugin } from 'rollup';
import { anyOf } from '../text/search.js';
import { insertAfterCompilers } from '../unofficial.js';
import { apiOf } from './api.js';
import type { Build, BuildHooks, Hooks } from './build.js';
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
 * them, or when. `buildOf` gives the build that a call belongs to, and a typical one without a context.
 */
export function createBuildPlugins(
  listed: Plugin,
  buildOf: (context?: Context) => StartedBuild,
  form: HookForm,
): BuildPlugins {
  const api = apiOf(listed)!;
  const { words, early, late, editAssets, checkOutput } = buildOf();
  const filter = form === 'filtered' ? filterFor(words) : {};
  const hook = (handler: Handler, settings: object): object =>
    form === 'plain' ? handler : { ...settings, handler };

  function callThrough(name: keyof Hooks) {
    const given: unknown = listed[name];
    function handler(this: Context, ...args: unknown[]) {
      return api.callFor(buildOf(this).hooks, this, () => callHook(listed[name], this, args));
    }
    if (typeof given === 'object') return { ...given, handler };
    // A wrapper may want to see all code, and lacks this mark.
    const isFilterable =
      /^(?:transform|renderChunk)$/.test(name) && 'ignoresCodeWithoutKeys' in (given as Handler);
    return isFilterable ? hook(handler, filter) : handler;
  }

  // Rolldown builds once for each output, after this hook. Outputs may overlap, so one that wants a map decides.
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

  const helpers: BuildPlugins['helpers'] = [];
  const ofBuild = (pick: (started: StartedBuild) => Handler | undefined) =>
    function (this: Context, ...args: unknown[]) {
      return callHook(pick(buildOf(this)), this, args);
    };
  function addTransform(role: Role, suffix: string, handler: Handler, settings: object) {
    const name = `${listed.name}:${suffix}`;
    helpers.push([role, { name, cacheKey: listed.cacheKey, transform: hook(handler, settings) } as Plugin]);
  }
  function addOutputStep(role: Role, handler: Handler) {
    helpers.push([role, { name: listed.name, generateBundle: hook(handler, { order: 'post' }) } as Plugin]);
  }

  if (early) {
    const settings = { order: 'pre', filter: { id: early.ids } };
    addTransform(
      'early',
      'early',
      ofBuild((started) => started.early?.handler),
      settings,
    );
  }
  if (late) {
    addTransform(
      'after compilers',
      'late',
      ofBuild((started) => started.late?.['after compilers']),
      filter,
    );
    addTransform(
      'last',
      'late',
      ofBuild((started) => started.late?.last),
      { ...filter, order: 'post' },
    );
  }
  if (editAssets)
    addOutputStep(
      'assets',
      ofBuild((started) => started.editAssets),
    );
  if (checkOutput)
    addOutputStep(
      'checks',
      ofBuild((started) => started.checkOutput),
    );
  return { standIn, helpers };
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
