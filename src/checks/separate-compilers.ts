/**
 * Some tools run Vite once more, without the app's plugins, to compile a part of the app. `define` reaches most of
 * them through Vite's own `define` option. This feature warns where one of them misses a key.
 */
import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import type { Feature } from '../host/features.js';
import type { Instance } from '../host/instance.js';
import { stateOfProcess } from '../host/state.js';
import { holdsInjectedManifest, usesPwaPlugin } from '../host/unofficial/pwa.js';
import { workerOfSvelteKit2 } from '../host/unofficial/sveltekit.js';
import {
  definedForEvaluation,
  followEvaluations,
  HOW_TO_ADMIT_PLUGINS,
  stylesheetWith,
  usesVanillaExtract,
} from '../host/unofficial/vanilla-extract.js';
import { warnThrough } from '../host/vite/requests.js';
import type { Site } from '../syntax/walk.js';
import { isFile, readSource } from '../utils/files.js';
import { displayPath, displayPosition } from '../utils/position.js';
import type { Use } from './findings.js';
import { findDefinedUses, findInOutput, findInSources, type MissedKey } from './missed-keys.js';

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
const createStarts = () => new Map<string, number>();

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
  const { entry, fileName, output } = workerOfSvelteKit2(config)!;
  const { include, exclude } = instance.options;
  let hasWorker = false;
  let inSources: MissedKey | undefined;

  function check(): void {
    const missed = inSources ?? (hasWorker && !include && !exclude && findInOutput(instance, output));
    if (!missed) return;
    const fix =
      instance.name === 'define'
        ? "Vite's own `define` option reaches the worker: add the key there too, and read it by its full name."
        : `Add "${fileName}" to \`assets\`, or have the worker read that value from a key of define().`;
    warn(
      `${displayPosition(missed.position)}: SvelteKit 2 builds the service worker without this plugin, so ${nameOf(missed)} is not replaced there. ${fix}`,
    );
  }

  return {
    async buildStart() {
      const resolved = await this.resolve(entry, undefined).catch(() => null);
      // `assets` replaces the keys in the finished worker, where a value that holds a key is no sign of a miss.
      hasWorker = resolved !== null && isFile(resolved.id) && !instance.isAsset?.(fileName);
      if (hasWorker)
        inSources = await findInSources(this, instance, resolved!.id, { defined: config.define ?? {} });
    },
    closeBundle: { order: 'post', sequential: true, handler: check },
  };
}

/** A missed key often makes vanilla-extract fail with a bare `ReferenceError`, so that error gets the cause too. */
function checkVanillaExtract({ instance, config, hasRunAgain, begin, warn }: Check): Omit<Plugin, 'name'> {
  const defined = definedForEvaluation(config);
  function passesOn(string: Site, file: string): boolean {
    const id = stylesheetWith(string, file);
    return id !== undefined && instance.filter.accepts({ id });
  }

  async function check(context: Rollup.PluginContext, id: string): Promise<string | undefined> {
    const missed = !hasRunAgain() && (await findInSources(context, instance, id, { defined, passesOn }));
    if (!missed) return undefined;
    const message = `vanilla-extract ran ${displayPath(missed.position.file)} without this plugin, so that code did not get the value of ${nameOf(missed)}. ${HOW_TO_ADMIT_PLUGINS}`;
    warn(message);
    return message;
  }

  followEvaluations(config, check);
  return { buildStart: { order: 'pre', handler: begin } };
}

/** Returns the places where a worker that is built without this plugin gets one of its values through Vite's `define`. */
export async function usesInSeparateWorker(instance: Instance, config: ResolvedConfig): Promise<Use[]> {
  const worker = instance.options.workers && workerOfSvelteKit2(config);
  if (!worker) return [];
  // A server's build would leave the worker's dependencies unresolved. This resolves as for a browser.
  const resolveId = config.createResolver();
  const entry = await resolveId(worker.entry);
  return entry ? findDefinedUses(resolveId, instance, entry, config.define ?? {}) : [];
}

/** Returns a plugin for each tool that the app uses. Call it once for each start of Vite. */
function checkSeparateCompilers(instance: Instance, config: ResolvedConfig): Plugin[] {
  const startsByIdentity = stateOfProcess(createStarts);
  const starts = () => startsByIdentity.get(instance.identity()) ?? 0;
  startsByIdentity.set(instance.identity(), starts() + 1);
  const buildsWorkers = config.command === 'build' && instance.options.workers;
  const tools = {
    'vite-plugin-pwa': buildsWorkers && usesPwaPlugin(config) && checkPwa,
    sveltekit: buildsWorkers && workerOfSvelteKit2(config)?.followsThisBuild && checkSvelteKit,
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
