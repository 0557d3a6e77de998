/**
 * A user can keep a plugin out of some modules from outside, with a hook filter or a wrapper:
 *
 *     withFilter(define(values), { transform: { id: /\.server\./ } });
 *     ({ ...plugin, transform(code, id, options) { return options.ssr ? plugin.transform(code, id) : null; } });
 *
 * Both act on the listed `transform` alone, but helpers, the chunk pass and the dev server's pages work on its behalf.
 * So whatever runs after that hook asks `hasReached`: did the module get through to us? Whatever runs before it, or
 * in its place, asks `wouldReach`, which tries the hook and drops the result.
 *
 * None of this runs for a plugin that nobody has wrapped or filtered.
 */
import { createFilter } from '@rollup/pluginutils';
import type { Plugin, StringFilter } from 'rollup';
import { withoutQuery } from '../utils/files.js';
import { andThen } from '../utils/promise.js';
import type { Builds } from './builds.js';
import { type Context, environmentOf, isRolldown, keepOutOfCache, warn } from './context.js';
import type { Build, StartedBuild } from './features.js';
import type { Hooks, TransformMeta } from './hooks.js';
import type { Host } from './host.js';
import type { Instance } from './instance.js';
import { hasModuleMeta } from './notes.js';
import { callHook, filterOf, instancesIn } from './plugin-list.js';

export type TransformArguments = [code: string, id: string, meta?: TransformMeta];

/** The modules that have reached our hook. They are kept by file, because a change to a file concerns every build. */
const reached = new WeakMap<Instance, Map<string, WeakMap<Host, Set<string>>>>();

interface Trial {
  context: object;
  mark: string;
  build: StartedBuild;
}

/** The trials that are under way, and how many there have been. */
const trialsByInstance = new WeakMap<Instance, { open: Set<Trial>; count: number }>();

/** The code that our hook returns in a trial. A wrapper that caches by the id alone hands it back in the real call. */
const TRIAL_RESULT = '/* The result of a trial call by rollup-plugin-substitute. */';

/**
 * Returns white space that no other trial's code ends with. A wrapper that caches by the code then does not give the
 * trial's result to the real call, and we know the trial again if a wrapper passes another context.
 */
const markFor = (count: number) => `\n \t \t${count.toString(2).replaceAll('0', ' ').replaceAll('1', '\t')}`;

function reachedIn({ instance, host }: Build, id: string): Set<string> {
  const byFile = reached.get(instance) ?? new Map<string, WeakMap<Host, Set<string>>>();
  const byHost = byFile.get(withoutQuery(id)) ?? new WeakMap<Host, Set<string>>();
  reached.set(instance, byFile.set(withoutQuery(id), byHost));
  if (!byHost.has(host)) byHost.set(host, new Set());
  return byHost.get(host)!;
}

/** The dev server of Vite 5 has one build for the client and the server. */
function nameOf({ host }: Build, context: Context, id: string, meta?: TransformMeta): string {
  return host.isDevServer && !environmentOf(context) && meta?.ssr ? `ssr:${id}` : id;
}

/** The place in the list tells instances apart, and stays the same in the next build that uses the cache. */
const metaKeyOf = ({ instance, host }: Build) =>
  `${instance.name}:${instancesIn(host.plugins()).indexOf(instance)}:reached`;
const mayCacheModules = ({ host }: Build, context: Context) => !host.isDevServer && !isRolldown(context);

function withTransform(build: StartedBuild, transform: Hooks['transform']): StartedBuild {
  return { ...build, hooks: { ...build.hooks, transform } };
}

function trialOf({ instance }: Build, context: Context, code: string): Trial | undefined {
  const open = [...(trialsByInstance.get(instance)?.open ?? [])];
  return open.find((one) => one.context === context) ?? open.find(({ mark }) => code.endsWith(mark));
}

/** Returns the build for one call of a narrowed `transform`. It notes whether that call gets through to us. */
export function watchingCall(
  build: StartedBuild,
  context: Context,
  [code, id, meta]: TransformArguments,
): StartedBuild {
  const trial = trialOf(build, context, code);
  if (trial) return trial.build;
  const name = nameOf(build, context, id, meta);
  reachedIn(build, id).delete(name);
  return withTransform(build, function (...args) {
    reachedIn(build, id).add(name);
    // Rollup calls no `transform` for a module that it has cached, but it restores the module's `meta`.
    if (mayCacheModules(build, context)) {
      if (!hasModuleMeta(context)) keepOutOfCache(context);
      else Object.assign(context!.getModuleInfo!(id)?.meta ?? {}, { [metaKeyOf(build)]: true });
    }
    return build.hooks.transform?.apply(this, args) ?? null;
  });
}

/** Calls a `transform` that someone has wrapped or filtered, on behalf of one build. */
export function callNarrowed(
  hook: unknown,
  builds: Builds,
  context: Context,
  args: TransformArguments,
): unknown {
  const [code, id] = args;
  const build = builds.of(context);
  const watching = watchingCall(build, context, args);
  const returned = builds.callFor(watching, context, () => callHook(hook, context, args), id);
  if (!trialsByInstance.has(build.instance) || trialOf(build, context, code)) return returned;
  return andThen(returned, (result) => {
    const text = (result as { code?: unknown } | null)?.code ?? result;
    // The wrapper has let the module in, and has kept our answer from the trial.
    if (text === TRIAL_RESULT) return callHook(watching.hooks.transform, context, args);
    if (typeof text !== 'string' || !text.includes(TRIAL_RESULT) || code.includes(TRIAL_RESULT))
      return result;
    throw new Error(
      `A wrapper around this plugin's \`transform\` has returned its result for another text of ${id}. Add the code to the key of its cache.`,
    );
  });
}

export function hasReached(build: Build, context: Context, id: string, meta?: TransformMeta): boolean {
  if (reachedIn(build, id).has(nameOf(build, context, id, meta))) return true;
  const isInMeta = () => context!.getModuleInfo!(id)?.meta[metaKeyOf(build)] === true;
  return mayCacheModules(build, context) && hasModuleMeta(context) && isInMeta();
}

/** A filter on the code may reject the file once it has changed, and then no hook of ours is called for it. */
export function forgetFile(instance: Instance, file: string): void {
  reached.get(instance)?.delete(file);
}

type Matcher = (pattern: string | RegExp) => boolean;

function passes(filter: StringFilter | undefined, matches: Matcher): boolean {
  const isList = typeof filter !== 'object' || filter instanceof RegExp || Array.isArray(filter);
  const { include = [], exclude = [] } = isList ? { include: filter } : filter;
  const included = [include].flat();
  return ![exclude].flat().some(matches) && (included.length === 0 || included.some(matches));
}

/** Applies a hook filter as the bundlers do, for a call that no bundler makes. https://rollupjs.org/plugin-development/#hook-filters */
export function passesFilter(filter: unknown, [code, id, meta]: TransformArguments): boolean {
  const given = (filter ?? {}) as Partial<Record<'id' | 'code' | 'moduleType', StringFilter>>;
  return (
    passes(given.id, (one) => (typeof one === 'string' ? createFilter(one)(id) : id.search(one) !== -1)) &&
    passes(given.code, (one) => (typeof one === 'string' ? code.includes(one) : code.search(one) !== -1)) &&
    (meta?.moduleType === undefined || passes(given.moduleType, (one) => one === meta.moduleType))
  );
}

/** Tries the stand-in's `transform` on a module, through every wrapper, and returns whether the call gets to us. */
export async function wouldReach(
  standIn: Pick<Plugin, 'transform'> & { enforce?: string },
  build: StartedBuild,
  context: NonNullable<Context>,
  [code, id, given]: TransformArguments,
): Promise<boolean> {
  // Vite will have compiled TypeScript and JSX by the time of the real call.
  const isCompiledFirst =
    build.host.vite && standIn.enforce !== 'pre' && /^(?:ts|[jt]sx)$/.test(given?.moduleType ?? '');
  const meta: TransformMeta | undefined = isCompiledFirst ? { ...given, moduleType: 'js' } : given;
  if (!passesFilter(filterOf(standIn.transform), [code, id, meta])) return false;
  let isReached = false;
  const note = () => ((isReached = true), { code: TRIAL_RESULT, map: null as never });
  const trials = trialsByInstance.get(build.instance) ?? { open: new Set(), count: 0 };
  const trial = { context, mark: markFor(++trials.count), build: withTransform(build, note) };
  trialsByInstance.set(build.instance, trials);
  trials.open.add(trial);
  try {
    await callHook(standIn.transform, context, [code + trial.mark, id, meta]);
    return isReached;
  } catch (error) {
    // The wrapper may expect compiled code, or a member of `this` that only a bundler has.
    if (!isReached)
      warn(
        context,
        `A wrapper around this plugin's \`transform\` threw a ${(error as Error)?.name} for ${id}, so the file counts as one that the wrapper lets in. To keep it out, use \`exclude\`.`,
      );
    return true;
  } finally {
    trials.open.delete(trial);
  }
}
