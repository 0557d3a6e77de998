import { posix, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { normalizePath } from '@rollup/pluginutils';
import type { InlineConfig, Plugin, ResolvedConfig, Rollup, UserConfig } from 'vite';
import { define as definePlugin } from '../define/plugin.js';
import { isFile, isVirtual, readSource, withoutQuery } from '../utils/files.js';
import { instancesIn } from '../host/plugin-list.js';
import { watchedFiles } from '../watch/index.js';
import { pathOfRunningVite } from '../host/unofficial/vite.js';
import { PRECACHE_GLOBAL } from '../host/unofficial/workbox.js';
import { forWorker } from '../host/vite/workers.js';
import type { ResolvedOptions } from './options.js';
import type { WorkerEntry } from './entries.js';

export interface AppSettings {
  config: ResolvedConfig;
  /** Some options cannot be passed to Vite again once it has resolved them. */
  userConfig: UserConfig;
  options: ResolvedOptions;
}

export interface Bundled {
  entryFile: string;
  files: Map<string, string | Uint8Array>;
  /** By the name of an imported asset, its source file. */
  originals: Map<string, string>;
  sources: string[];
  /** The worker is bundled long before the precache list is known, and so calls a function of this name. */
  listFunction: string;
}

type Vite = typeof import('vite');

const LAUNCHER = 'service-worker-launcher';

function importVite(config: ResolvedConfig): Promise<Vite> {
  const entry = pathOfRunningVite(config);
  return import(entry && isFile(entry) ? pathToFileURL(entry).href : 'vite') as Promise<Vite>;
}

/** An entry that starts the file as a worker, so that Vite applies all it knows about code without a page. */
function launcherOf(file: string): Plugin {
  return {
    name: LAUNCHER,
    enforce: 'pre',
    resolveId: (id) => (id.endsWith(LAUNCHER) ? `\0${LAUNCHER}` : null),
    load: (id) =>
      id === `\0${LAUNCHER}`
        ? `import url from ${JSON.stringify(`${file}?worker&url`)}; console.log(url);`
        : null,
  };
}

/**
 * An app that uses a library bundles none of its other files, so Vite inlines a library's assets. This does too.
 * https://github.com/vitejs/vite/issues/3295
 */
export function isInlined({ build }: ResolvedConfig, { kind }: WorkerEntry): boolean {
  return Boolean(build.lib) && kind === 'worklet';
}

function definesList(listFunction: string) {
  const call = `${listFunction}()`;
  return definePlugin({ [`self.${PRECACHE_GLOBAL}`]: call, [PRECACHE_GLOBAL]: call });
}

/** The settings that Vite's own workers take from the app. */
function inheritedConfig({ config, userConfig }: AppSettings): InlineConfig {
  const { root, base, mode, envDir, envPrefix, publicDir, cacheDir, logger } = config;
  const { define, resolve, build } = config.environments.client!;
  const { css, esbuild, oxc, json, assetsInclude, tsconfig, legacy, experimental } = userConfig;
  const { target, assetsDir, assetsInlineLimit, terserOptions, minify, sourcemap } = build;
  const { commonjsOptions, dynamicImportVarsOptions, cssTarget, cssMinify } = build;
  // React's refresh code needs a page.
  const withoutRefresh =
    oxc && typeof oxc.jsx === 'object' ? { ...oxc, jsx: { ...oxc.jsx, refresh: false } } : oxc;
  return {
    root,
    base,
    mode,
    envDir,
    envPrefix,
    cacheDir,
    // Plugins add to `env` after it is loaded.
    define: {
      ...Object.fromEntries(
        Object.entries(config.env)
          .map(([name, value]) => [`import.meta.env.${name}`, JSON.stringify(value)])
          .filter(([key]) => /^[\w$.]+$/.test(key!)),
      ),
      ...define,
    },
    css,
    esbuild,
    json,
    assetsInclude,
    tsconfig,
    legacy,
    configFile: false,
    publicDir: publicDir || false,
    oxc: withoutRefresh,
    resolve: { ...resolve, alias: config.resolve.alias },
    experimental: { renderBuiltUrl: experimental?.renderBuiltUrl },
    // A failure is thrown, and the app's build reports it.
    logLevel: 'warn',
    customLogger: { ...logger, info() {}, error() {}, warn: (...log) => logger.warn(...log) },
    build: {
      target,
      assetsDir,
      assetsInlineLimit,
      terserOptions,
      commonjsOptions,
      dynamicImportVarsOptions,
      cssTarget,
      cssMinify,
      ...(config.command === 'build' ? { minify, sourcemap } : { minify: false, sourcemap: 'inline' }),
      write: false,
      reportCompressedSize: false,
      modulePreload: false,
    },
  };
}

async function bundleWith(app: AppSettings, entry: WorkerEntry, listFunction: string): Promise<Bundled> {
  const { kind, file, format, fileName } = entry;
  const { config, options } = app;
  const vite = await importVite(config);
  const isRolldown = 'rolldownVersion' in vite;
  const optionsKey = isRolldown ? 'rolldownOptions' : 'rollupOptions';
  const watched = instancesIn(config.plugins).flatMap((instance) =>
    watchedFiles(instance, config.root).map(normalizePath),
  );
  const bundled: Bundled = {
    entryFile: '',
    files: new Map(),
    originals: new Map(),
    sources: watched,
    listFunction,
  };
  const observer: Plugin = {
    name: 'service-worker:sources',
    generateBundle(_output, bundle) {
      bundled.sources.push(
        ...[...this.getModuleIds()].map(withoutQuery).filter((id) => !isVirtual(id) && isFile(id)),
      );
      for (const output of Object.values(bundle)) {
        const original = output.type === 'asset' && output.originalFileNames[0];
        if (original) bundled.originals.set(output.fileName, normalizePath(resolve(config.root, original)));
      }
      bundled.entryFile = Object.values(bundle).find(
        (output) => output.type === 'chunk' && output.isEntry,
      )!.fileName;
    },
  };
  const { plugins: rollupPlugins, output, ...rollupOptions } = options.rollupOptions;
  const substitutes = () => config.plugins.flatMap((plugin) => forWorker(plugin, config));
  const placeholder = () => options.precache && kind === 'service worker' && definesList(listFunction);
  const inherited = inheritedConfig(app);

  const result = await vite.build({
    ...inherited,
    plugins: [launcherOf(file)],
    build: {
      ...inherited.build,
      ...(config.command === 'build' &&
        isInlined(config, entry) && { assetsInlineLimit: Infinity, sourcemap: false }),
      [optionsKey]: { input: LAUNCHER, output: { entryFileNames: `${LAUNCHER}.js` } },
    },
    worker: {
      format,
      plugins: () => [placeholder(), substitutes(), options.plugins(), rollupPlugins, observer] as Plugin[],
      [optionsKey]: {
        ...rollupOptions,
        output: {
          ...[output as object | object[] | undefined].flat()[0],
          // Neither service workers nor worklets may import at run time.
          ...(isRolldown ? { codeSplitting: false } : { inlineDynamicImports: true }),
          entryFileNames: fileName ?? posix.join(inherited.build!.assetsDir!, '[name]-[hash].js'),
        },
      },
    },
  } as InlineConfig);

  for (const emitted of (result as Rollup.RollupOutput).output) {
    if (emitted.fileName.startsWith(`${LAUNCHER}.js`)) continue;
    bundled.files.set(emitted.fileName, emitted.type === 'asset' ? emitted.source : emitted.code);
  }
  return bundled;
}

export async function bundleEntry(app: AppSettings, entry: WorkerEntry): Promise<Bundled> {
  for (let name = '__precacheList'; ; name += '_') {
    const bundled = await bundleWith(app, entry, name);
    const isTaken = app.options.precache && bundled.sources.some((file) => readSource(file)?.includes(name));
    if (!isTaken) return bundled;
  }
}
