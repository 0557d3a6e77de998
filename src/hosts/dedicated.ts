import { andThen, type MaybePromise } from '../promise.js';
import {
  type Context,
  isRollupBefore,
  isRolldown,
  isVite,
  type OutputOptions,
  type Transform,
} from './context.js';
import { type Build, type BuildHooks, createBuild, type Definition, type Hooks } from './definition.js';

export interface HostPlugin {
  name: string;
  [hook: string]: unknown;
}

export interface InputOptions {
  plugins?: unknown;
  output?: OutputOptions | OutputOptions[];
}

function inTurn<Args extends unknown[]>(
  first: ((this: Context, ...args: Args) => MaybePromise<void>) | undefined,
  second: typeof first,
): typeof first {
  if (!first || !second) return first ?? second;
  return function (...args) {
    return andThen(first.apply(this, args), () => second.apply(this, args));
  };
}

/** The hooks that depend on the build: the plugin's own, then those of its checks. */
export function bindHooks(own: BuildHooks, build: Build): Hooks {
  const checks = build.ledger?.createHooks(own.transform !== undefined);
  const hooks = {
    buildStart: inTurn(own.buildStart, checks?.buildStart),
    watchChange: checks?.watchChange,
    transform: own.transform,
    renderStart: checks?.renderStart,
    renderChunk: own.renderChunk,
    generateBundle: inTurn(own.generateBundle, checks?.generateBundle),
  };
  return Object.fromEntries(Object.entries(hooks).filter(([, hook]) => hook !== undefined));
}

/** False for a copy in which somebody has wrapped a hook: swapping its hooks would bypass the wrapper. */
export function hasOwnHooks(plugin: unknown, shared: Hooks): plugin is HostPlugin {
  if (typeof plugin !== 'object' || plugin === null) return false;
  return Object.entries(shared).every(([name, hook]) => (plugin as HostPlugin)[name] === hook);
}

export function withCodeFilter<Handler>(handler: Handler, code: RegExp | undefined) {
  return { handler, ...(code && { filter: { code } }) };
}

/** Object hooks, for Rollup 3+, Rolldown and Vite. Filters spare Rolldown a call into JS for each module. */
export function inObjectForm(hooks: Hooks, code: RegExp | undefined): Record<string, unknown> {
  const { transform, renderChunk, generateBundle } = hooks;
  return {
    ...hooks,
    ...(transform && { transform: withCodeFilter(transform, code) }),
    ...(renderChunk && { renderChunk: withCodeFilter(renderChunk, code) }),
    // Last, to see what other plugins emit and minify.
    ...(generateBundle && { generateBundle: { order: 'post', handler: generateBundle } }),
  };
}

/** The plugin that gives `lateTransform` its last chance, if there is one. */
export function lastStage(definition: Definition, hooks: BuildHooks, context?: Context): HostPlugin[] {
  const handler = hooks.lateTransform?.(true);
  if (!handler) return [];
  const transform = isRollupBefore(context, 3)
    ? handler
    : { order: 'post', ...withCodeFilter(handler, definition.codeFilter()) };
  return [{ name: `${definition.name}:last`, cacheKey: definition.name, transform }];
}

function flatten(plugins: unknown): unknown[] {
  return [plugins].flat(Infinity);
}

/** Reads from the config how many outputs there will be, and whether any wants a map. */
export function learnOutputs(build: Build, context: Context, options: InputOptions): void {
  const outputs = [options.output ?? []].flat();
  // The JS API ignores `output` here and takes another later. Only the CLI and watch mode fill in every option.
  const isBinding = isVite(context) || outputs.every((output) => 'sourcemapExcludeSources' in output);
  // Vite completes a worker's output options only after the build.
  if (outputs.length === 0 || !isBinding || context?.environment?.config.isWorker) return;
  build.outputCount = outputs.length;
  if (isRolldown(context)) return;
  const mayChange = flatten([
    options.plugins,
    outputs.map((output) => (output as InputOptions).plugins),
  ]).some((plugin) => (plugin as HostPlugin | undefined)?.outputOptions !== undefined);
  build.wantsMap = mayChange || outputs.some((output) => output.sourcemap);
}

/** Hooks that keep `build.wantsMap` true to what the host will do. */
export function mapHooks(build: Build, context: Context): Record<string, unknown> {
  if (!isRolldown(context)) return {};
  // Rolldown builds once per output, after this hook. Outputs may overlap, so one that wants a map decides.
  let isWanted = false;
  const handler = (output: OutputOptions) => {
    build.wantsMap = isWanted ||= Boolean(output.sourcemap);
  };
  return { outputOptions: { order: 'post', handler } };
}

/** A module cached by a build that wanted no map must be transformed again by one that does. */
function cacheHooks(definition: Definition, build: Build, hooks: Hooks): object {
  const mark = `${definition.name}:unmapped`;
  const { transform } = hooks;
  if (build.wantsMap) {
    const shouldTransformCachedModule = ({ meta }: { meta: Record<string, unknown> }) =>
      meta[mark] ? true : null;
    return { shouldTransformCachedModule };
  }
  return {
    transform(this: Context, ...args: Parameters<Transform>) {
      return andThen(transform!.apply(this, args), (result) =>
        result ? { ...result, meta: { ...result.meta, [mark]: true } } : null,
      );
    },
  };
}

/** The `options` hook: gives each Rollup or Rolldown build a copy of the plugin with state of its own. */
export function createOptionsHook(definition: Definition, shared: Hooks) {
  return function options(this: Context, input: InputOptions): InputOptions | null {
    const plugins = flatten(input.plugins);
    if (isVite(this) || !plugins.some((plugin) => hasOwnHooks(plugin, shared))) return null;

    // Rollup 1 caches no module at all beside a plugin with a cache key, so it gets one only where it must.
    const isAlone =
      plugins.filter((plugin) => (plugin as HostPlugin | null)?.name === definition.name).length === 1;
    const withoutKey = isAlone && isRollupBefore(this, 3) && { cacheKey: undefined };
    const lastStages: HostPlugin[] = [];
    const dedicate = (listed: HostPlugin): HostPlugin => {
      const build = createBuild(definition.checks, true);
      learnOutputs(build, this, input);
      const hooks = definition.createHooks(build);
      lastStages.push(...lastStage(definition, hooks, this).map((stage) => ({ ...stage, ...withoutKey })));
      const bound = bindHooks(hooks, build);
      if (!isRolldown(this)) Object.assign(bound, cacheHooks(definition, build, bound));
      const code = isRolldown(this) ? definition.codeFilter() : undefined;
      return {
        ...listed,
        ...(isRollupBefore(this, 3) ? bound : inObjectForm(bound, code)),
        ...mapHooks(build, this),
        ...withoutKey,
      };
    };
    const dedicated = plugins.map((plugin) => (hasOwnHooks(plugin, shared) ? dedicate(plugin) : plugin));
    return { ...input, plugins: [...dedicated, ...lastStages] };
  };
}
