import { posix, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { normalizePath } from '@rollup/pluginutils';
import type { InlineConfig, Plugin, ResolvedConfig, Rollup, UserConfig } from 'vite';
import { createDefiner } from '../define/definer.js';
import { isFile, isVirtual, withoutQuery } from '../files.js';
import { watchedFiles } from '../rollup/watch-hooks.js';
import { pathOfRunningVite } from '../unofficial.js';
import { apiOf } from '../vite/api.js';
import { createDefinePlugin } from '../vite/for-define.js';
import type { ResolvedOptions } from './options.js';
import { findHashedNames, PLACEHOLDER_KEYS } from './precache.js';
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
  /** The names that change with their file's content. */
  hashed: string[];
  sources: string[];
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

function inheritedConfig({ config, userConfig }: AppSettings): InlineConfig {
  const { root, base, mode, envDir, envPrefix, publicDir, cacheDir, logger } = config;
  const { define, resolve, build } = config.environments.client!;
  const { css, esbuild, oxc, json, assetsInclude, tsconfig, experimental } = userConfig;
  const { target, assetsDir, assetsInlineLimit, terserOptions, minify, sourcemap } = build;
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
      ...(config.command === 'build' ? { minify, sourcemap } : { minify: false, sourcemap: 'inline' }),
      write: false,
      reportCompressedSize: false,
      modulePreload: false,
    },
  };
}

export async function bundleEntry(
  app: AppSettings,
  { kind, file, format, fileName }: WorkerEntry,
): Promise<Bundled> {
  const { config, options } = app;
  const vite = await importVite(config);
  const isRolldown = 'rolldownVersion' in vite;
  const optionsKey = isRolldown ? 'rolldownOptions' : 'rollupOptions';
  const bundled: Bundled = { entryFile: '', files: new Map(), originals: new Map(), hashed: [], sources: [] };
  const apis = config.plugins.flatMap((plugin) => apiOf(plugin) ?? []);
  bundled.sources.push(
    ...apis.flatMap(({ getCore }) => watchedFiles(getCore(), config.root)).map(normalizePath),
  );
  const observer: Plugin = {
    name: 'service-worker:sources',
    generateBundle(outputOptions, bundle) {
      bundled.hashed.push(...findHashedNames(outputOptions, bundle));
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
  const substitutes = () =>
    config.plugins.flatMap((plugin) => apiOf(plugin)?.forWorker(plugin, config) ?? []);
  const placeholder = () =>
    options.precache && kind === 'service worker' && createDefinePlugin(createDefiner(PLACEHOLDER_KEYS, {}));
  const inherited = inheritedConfig(app);

  const result = await vite.build({
    ...inherited,
    plugins: [launcherOf(file)],
    build: {
      ...inherited.build,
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
