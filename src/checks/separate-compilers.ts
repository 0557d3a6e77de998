/**
 * Some tools run Vite once more, without the app's plugins, to compile a part of the app. `define` reaches most of
 * them through Vite's own `define` option. This feature warns where one of them misses a key.
 */
import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import type { Feature } from '../host/features.js';
import type { Instance } from '../host/instance.js';
import { callHook } from '../host/stand-in.js';
import { holdsInjectedManifest, usesPwaPlugin } from '../host/unofficial/pwa.js';
import { workerOfSvelteKit2 } from '../host/unofficial/sveltekit.js';
import {
  indexOfVanillaExtract,
  isEvaluatedStylesheet,
  usesVanillaExtract,
} from '../host/unofficial/vanilla-extract.js';
import { editablePlugins } from '../host/unofficial/vite.js';
import { warnThrough } from '../host/vite/requests.js';
import type { Site } from '../syntax/walk.js';
import { isFile, readSource } from '../utils/files.js';
import { displayPath, displayPosition } from '../utils/position.js';
import { findInOutput, findInSources, type MissedKey } from './missed-keys.js';

/** What the check of one tool is given. */
interface Check {
  instance: Instance;
  config: ResolvedConfig;
  /** Returns whether Vite has been started again with the same keys, as it is by a tool that lets the plugin in. */
  hasRunAgain(): boolean;
  /** Call this before the tool starts its own run of Vite. */
  begin(): void;
  /** Only the first call for each tool prints its message. */
  warn(message: string): void;
}

/** How often Vite has been started with each set of keys. A nested run shows as one more. */
const startsByIdentity = new Map<string, number>();

const STYLESHEET = /\.css\.[cm]?[jt]sx?$/;

const nameOf = ({ label }: MissedKey) => (label === undefined ? 'a match of a pattern' : `"${label}"`);

function checkPwa({ instance, config, hasRunAgain, begin, warn }: Check): Omit<Plugin, 'name'> {
  const { root, build, publicDir, define = {} } = config;
  const ownFiles = new Set<string>();
  let folder: string | undefined;

  /** Vite replaces a variable that it does not know with `undefined`, so the output cannot show that one was missed. */
  function findUnknownVariable(): string | undefined {
    const isHandedOver = (label: string) =>
      Object.keys(define).some((name) => name === label || name.startsWith(`${label}.`));
    return instance
      .listGlobals()
      .map(({ label }) => label)
      .find((label) => /^(?:process|import\.meta)\.env(?!\.NODE_ENV$)/.test(label) && !isHandedOver(label));
  }

  function describeMiss(name: string, file: string): string | undefined {
    if (!/\.m?js$/.test(name) || /^workbox-|^registerSW/.test(name) || ownFiles.has(name)) return undefined;
    const code = readSource(file) ?? '';
    const isPublic = publicDir && isFile(join(publicDir, name)) && readSource(join(publicDir, name)) === code;
    if (isPublic) return undefined;
    const missed = findInOutput(instance, file);
    if (missed) return `${nameOf(missed)} is still in it`;
    const variable = holdsInjectedManifest(code) && findUnknownVariable();
    return variable ? `it does not get your value if it reads "${variable}"` : undefined;
  }

  function checkFolder(): void {
    if (!folder || hasRunAgain() || !statSync(folder, { throwIfNoEntry: false })) return;
    for (const name of readdirSync(folder)) {
      const miss = describeMiss(name, join(folder, name));
      if (!miss) continue;
      return warn(
        `vite-plugin-pwa built ${displayPath(join(folder, name))} without this plugin, so ${miss}. Add \`injectManifest: { buildPlugins: { vite: [${instance.name}(...)] } }\` to its options, with the same arguments.`,
      );
    }
  }

  return {
    writeBundle({ dir }, bundle) {
      if (build.ssr || this.environment?.config.consumer === 'server') return;
      for (const name of Object.keys(bundle)) ownFiles.add(name);
      folder = resolve(root, dir ?? '');
      begin();
    },
    closeBundle: { order: 'post', sequential: true, handler: checkFolder },
  };
}

/** The sources show the keys that Vite has turned into `undefined`, and the output shows those in dependencies. */
function checkSvelteKit({ instance, config, warn }: Check): Omit<Plugin, 'name'> {
  const { entry, output } = workerOfSvelteKit2(config)!;
  const { include, exclude } = instance.options;
  let hasWorker = false;
  let inSources: MissedKey | undefined;

  function check(): void {
    const missed = inSources ?? (hasWorker && !include && !exclude && findInOutput(instance, output));
    if (!missed) return;
    const fix =
      instance.name === 'define'
        ? "Vite's own `define` option reaches the worker: add the key there too, and read it by its full name."
        : 'Add "service-worker.js" to `assets`, or have the worker read that value from a key of define().';
    warn(
      `${displayPosition(missed.position)}: SvelteKit 2 builds the service worker without this plugin, so ${nameOf(missed)} is not replaced there. ${fix}`,
    );
  }

  return {
    async buildStart() {
      const resolved = await this.resolve(entry, undefined).catch(() => null);
      // `assets` replaces the keys in the finished worker, where a value that holds a key is no sign of a miss.
      hasWorker = resolved !== null && isFile(resolved.id) && !instance.isAsset?.('service-worker.js');
      if (hasWorker)
        inSources = await findInSources(this, instance, resolved!.id, { defined: config.define ?? {} });
    },
    closeBundle: { order: 'post', sequential: true, handler: check },
  };
}

/**
 * A string such as that of `style({ color: '__BRAND__' })` or `export const brand = '__BRAND__'` comes out of
 * vanilla-extract as it went in, and `replace` finds it there.
 */
function isPlainValue({ field, parent }: Site): boolean {
  if (field === 'init') return parent!.parent?.parent?.node.type === 'ExportNamedDeclaration';
  return field === 'elements' ? isPlainValue(parent!) : field === 'value' && parent!.node.type === 'Property';
}

/** Wraps vanilla-extract's `transform`, because a missed key often makes that fail with a bare `ReferenceError`. */
function checkVanillaExtract({ instance, config, hasRunAgain, begin, warn }: Check): Omit<Plugin, 'name'> {
  // It loads the config file anew, and so lacks the keys that `define` hands over. The environments lack them too.
  const defined = (config.environments?.client ?? config).define ?? {};

  const passesOn = (string: Site, file: string) =>
    STYLESHEET.test(file) && isPlainValue(string) && instance.filter.accepts({ id: `${file}.vanilla.css` });

  async function check(context: Rollup.PluginContext, id: string): Promise<string | undefined> {
    const missed = !hasRunAgain() && (await findInSources(context, instance, id, { defined, passesOn }));
    if (!missed) return undefined;
    const message = `vanilla-extract ran ${displayPath(missed.position.file)} without this plugin, so that code did not get the value of ${nameOf(missed)}. Add \`unstable_pluginFilter: ({ name }) => ['define', 'replace', 'vite-tsconfig-paths'].includes(name)\` to its options. The last name is the filter's default.`;
    warn(message);
    return message;
  }

  const index = indexOfVanillaExtract(config);
  const plugin = config.plugins[index]!;
  const { transform } = plugin;
  async function handler(this: Rollup.PluginContext, code: string, id: string, ...rest: unknown[]) {
    let result: Rollup.TransformResult;
    try {
      result = (await callHook(transform, this as never, [code, id, ...rest])) as Rollup.TransformResult;
    } catch (error) {
      const cause = await check(this, id);
      if (cause && error instanceof Error) error.message += `\n${cause}`;
      throw error;
    }
    const compiled = typeof result === 'string' ? result : result?.code?.toString();
    if (compiled !== undefined && isEvaluatedStylesheet(id, compiled)) await check(this, id);
    return result;
  }
  const wrapped = typeof transform === 'object' ? { ...transform, handler } : handler;
  editablePlugins(config)[index] = { ...plugin, transform: wrapped } as Plugin;

  return { buildStart: { order: 'pre', handler: begin } };
}

/** Returns a plugin for each tool that the app uses. Call it once for each start of Vite. */
function checkSeparateCompilers(instance: Instance, config: ResolvedConfig): Plugin[] {
  const starts = () => startsByIdentity.get(instance.identity()) ?? 0;
  startsByIdentity.set(instance.identity(), starts() + 1);
  const buildsWorkers = config.command === 'build' && instance.options.workers;
  const tools = {
    'vite-plugin-pwa': buildsWorkers && usesPwaPlugin(config) && checkPwa,
    // SvelteKit 2 builds the worker at the end of its server build.
    sveltekit: buildsWorkers && config.build.ssr && workerOfSvelteKit2(config) && checkSvelteKit,
    'vanilla-extract': usesVanillaExtract(config) && checkVanillaExtract,
  };
  return Object.entries(tools).flatMap(([name, createHooks]) => {
    if (!createHooks) return [];
    let startsBefore: number | undefined;
    let hasWarned = false;
    const hooks = createHooks({
      instance,
      config,
      begin: () => void (startsBefore ??= starts()),
      hasRunAgain: () => starts() !== startsBefore,
      warn(message) {
        if (!hasWarned) warnThrough(config, instance.name)(message);
        hasWarned = true;
      },
    });
    return { name: `${instance.name}:${name}`, ...hooks };
  });
}

export const separateCompilers: Feature = {
  vitePlugins: ({ instance, config }) => checkSeparateCompilers(instance, config),
};
