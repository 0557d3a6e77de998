/**
 * This file holds every place where the plugins rely on a host's internals, such as the names of its own plugins. Each item says why it is
 * needed, and names the test that fails when the host changes.
 */
import type { Stats } from 'node:fs';
import { resolve as resolvePath } from 'node:path';
import type { Plugin as RollupPlugin } from 'rollup';
import type { Connect, Environment, Plugin, ResolvedConfig, UserConfig, ViteDevServer } from 'vite';

/**
 * A plugin that another `options` hook has added gets no call of its own `options`, so it cannot add a helper
 * after the compilers. Its `transform` must stay a plain function, and has an `order` only while the host
 * sorts the hooks: Rolldown does after `outputOptions`, and Rollup after `buildStart`.
 * https://rolldown.rs/apis/plugin-api
 * Test: test/define/languages.test.js
 */
export function createLateOrder() {
  let restore: (() => void) | undefined;
  return {
    set(plugin: Pick<RollupPlugin, 'transform'>) {
      const plain = plugin.transform;
      if (typeof plain !== 'function') return;
      plugin.transform = { order: 'post', handler: plain };
      restore = () => (plugin.transform = plain);
    },
    unset() {
      restore?.();
      restore = undefined;
    },
  };
}

/**
 * Vite types the resolved list as read-only, but sorts and runs it only after `configResolved`.
 * Test: test/host/vite/reach.test.js
 */
export function editablePlugins(config: ResolvedConfig): Plugin[] {
  return config.plugins as Plugin[];
}

/**
 * Adds plugins after the compilers that users list, and before Vite rewrites `import.meta.env` and
 * `new URL()`. No `enforce` or `order` names that place.
 * Test: test/define/languages.test.js
 */
export function insertAfterCompilers<Listed extends { name: string }>(
  list: Listed[],
  ...plugins: Listed[]
): void {
  const index = list.findIndex(({ name }) => name === 'vite:define');
  list.splice(index === -1 ? list.length : index, 0, ...plugins);
}

/**
 * Returns whether the plugin at this index runs after the place where `insertAfterCompilers` adds one.
 * Test: test/define/later.test.js
 */
export function followsCompilers(list: readonly { name: string }[], index: number): boolean {
  return isViteList(list.slice(0, index));
}

/**
 * Returns whether Vite made this list of plugins. Under Vite 5, a hook has no other way to tell Vite from plain Rollup.
 * Test: test/host/vite/neighbours.test.js
 */
export function isViteList(list: readonly { name: string }[]): boolean {
  return list.some(({ name }) => name === 'vite:define');
}

/**
 * Adds a middleware where Vite starts to serve files: after other plugins' middlewares, the proxy and the
 * removal of the base. Plugins are offered only the places before and after all of Vite's own.
 * Test: test/replace/features/files/serving.test.js
 */
export function useBeforeFiles(server: ViteDevServer, handle: Connect.NextHandleFunction): void {
  const { stack } = server.middlewares;
  const index = stack.findIndex(
    (layer) => (layer.handle as Connect.NextHandleFunction).name === 'viteHMRPingMiddleware',
  );
  stack.splice(index === -1 ? stack.length : index + 1, 0, { route: '', handle });
}

/**
 * Vite has no event for a restart, nor for the server's end, but every version closes its watcher with the server.
 * Returns a function that waits for any restart to end, and then says whether this server still runs. It does if
 * there was no restart, or if the restart failed.
 * Test: test/watch/watch.test.js
 */
export function trackServer(server: ViteDevServer, onClose: () => void): () => Promise<boolean> {
  const { restart, watcher } = server;
  const { close } = watcher;
  let restarting: Promise<void> | undefined;
  let isClosed = false;
  server.restart = (...args) => (restarting = restart.apply(server, args));
  watcher.close = () => {
    isClosed = true;
    onClose();
    return close.call(watcher);
  };
  return () => Promise.allSettled([restarting]).then(() => !isClosed);
}

/**
 * Vite runs the optimizer's plugins for several jobs, and only its own plugin tells the run that bundles dependencies.
 * Returns the index of that plugin, or -1.
 * Test: test/host/vite/optimizer.test.js
 */
export function indexOfPrebundler(plugins: readonly unknown[]): number {
  return plugins.findIndex((plugin) => (plugin as Plugin | undefined)?.name === 'vite:dep-pre-bundle');
}

export const NODE_ENV = 'process.env.NODE_ENV';

/**
 * The optimizer replaces `process.env.NODE_ENV` by itself, except in an environment that keeps `process.env`.
 * Test: test/host/vite/optimizer.test.js
 */
export function optimizerSetsNodeEnv({ environment }: { environment: Environment | undefined }): boolean {
  return !environment?.config.keepProcessEnv;
}

/**
 * Returns the ETag that Vite and SvelteKit give a file. By it we know that a response is that file, and did not come
 * from a proxy or a plugin.
 * Test: test/replace/features/files/serving.test.js
 */
export function etagOfFile({ size, mtime }: Stats): string {
  return `W/"${size}-${mtime.getTime()}"`;
}

/**
 * Returns the path of the Vite that runs the app, because `import('vite')` may find another version. The config has an
 * alias for Vite's client, which leads into that package.
 * Test: test/service-worker/service-worker.test.js
 */
export function pathOfRunningVite(config: ResolvedConfig): string | undefined {
  return folderOfViteClient(config)?.replace(/client\/$/, 'node/index.js');
}

/**
 * The folder of the modules that Vite adds to each page in dev, such as `/@vite/client`. Only their alias names it.
 * Test: test/host/vite/client.test.js
 */
export function folderOfViteClient({ resolve }: ResolvedConfig): string | undefined {
  return resolve.alias
    .find(({ replacement }) => replacement.endsWith('/dist/client/env.mjs'))
    ?.replacement.replace(/^\/@fs(?:\/(?=\w:))?/, '')
    .replace(/env\.mjs$/, '');
}

/**
 * Vite's own `define` reads the option of each environment, and first does so after `configResolved`. It starts as the
 * very object that the top of the config has, so it is replaced and never changed.
 * Test: test/define/vite/hand-over.test.js
 */
export function setDefineOf(environment: { define?: unknown }, define: Record<string, unknown>): void {
  environment.define = define;
}

/**
 * Frameworks do not announce themselves, so they are known by the names of their plugins.
 * Test: test/frameworks/frameworks.test.js
 */
const FRAMEWORKS = {
  /** Warns about every plugin with a `transformIndexHtml` hook, which it never calls. */
  svelteKit: /^vite-plugin-sveltekit/,
  /** Bundles its service worker in a build of its own, and does not show its options. */
  pwa: /^vite-plugin-pwa:build$/,
  /** Evaluates `.css.ts` files in a Vite server of its own. */
  vanillaExtract: /^vite-plugin-vanilla-extract$/,
  /** Publishes only the assets folder of Vite's output, and serves Vite below that folder. */
  nuxt: /^nuxt:/,
  /** Runs Vite several times for one extension, and writes the manifest and the public files by itself. */
  wxt: /^wxt:/,
  /** These may run their client and server builds as separate calls of Vite. */
  separateBuilds: /^(?:nuxt:|vitepress$|vite-plugin-sveltekit|astro:|react-router|remix|vike:)/,
};

export function uses(config: ResolvedConfig, framework: keyof typeof FRAMEWORKS): boolean {
  return config.plugins.some(({ name }) => FRAMEWORKS[framework].test(name));
}

/**
 * SvelteKit 2 builds its client, and then its service worker, from a hook of the server's build. Returns the folders
 * that such a build writes to besides its own.
 * Test: test/frameworks/written-files.test.js
 */
export function otherOutputFolders(config: ResolvedConfig | undefined): string[] {
  const isOuterBuild = config?.build.ssr && !config.builder && uses(config, 'svelteKit');
  return isOuterBuild ? [resolvePath(config.root, config.build.outDir, '../client')] : [];
}

/**
 * vite-plugin-pwa's `injectManifest` writes the list after minifying, and so with quoted names.
 * Test: test/frameworks/frameworks.test.js
 */
export function holdsInjectedManifest(code: string): boolean {
  return code.includes('[{"revision":');
}

/**
 * With `unstable_mode: 'transform'`, vanilla-extract evaluates nothing, and adds this import instead.
 * Test: test/frameworks/frameworks.test.js
 */
export function isEvaluatedStylesheet(id: string, code: string): boolean {
  return /\.css\.[cm]?[jt]sx?(?:$|\?)/.test(id) && !code.includes('@vanilla-extract/css/fileScope');
}

/**
 * Returns the place of vanilla-extract's plugin in the list, or -1. No hook tells us that its `transform` has failed
 * in dev, so that hook is wrapped.
 * Test: test/frameworks/frameworks.test.js
 */
export function indexOfVanillaExtract({ plugins }: ResolvedConfig): number {
  return plugins.findIndex(({ name }) => FRAMEWORKS.vanillaExtract.test(name));
}

interface SvelteKitApi {
  options?: { kit?: { outDir?: string; files?: { serviceWorker?: string } } };
}

/**
 * SvelteKit 2 bundles its service worker in a run of Vite without the app's plugins. Returns where it looks for the
 * entry, without an extension, and where it writes the result. SvelteKit 3 has an environment for the worker instead.
 * Test: test/frameworks/frameworks.test.js
 */
export function workerOfSvelteKit2(config: ResolvedConfig): { entry: string; output: string } | undefined {
  const api = config.plugins.find(({ name }) => name === 'vite-plugin-sveltekit-setup')?.api;
  const { outDir, files } = (api as SvelteKitApi | undefined)?.options?.kit ?? {};
  if (!outDir || !files?.serviceWorker || config.environments?.serviceWorker) return undefined;
  return { entry: files.serviceWorker, output: `${outDir}/output/client/service-worker.js` };
}

const VITEST_REWRITE = /^vitest:(?:meta-env|env|ssr)-replacer$/;

export function isVitest({ plugins }: { plugins: readonly { name?: string }[] }): boolean {
  return plugins.some(({ name }) => /^vitest(?::|$)/.test(name ?? ''));
}

/**
 * Returns whether this is the config of one of Vitest's `projects`, and not that of the root.
 * Test: test/ecosystem/vitest.test.js
 */
export function isVitestProject(plugins: readonly { name?: string }[]): boolean {
  return plugins.some(({ name }) => name === 'vitest:project');
}

interface BrowserSettings {
  test?: { browser?: { enabled?: boolean } };
}

/**
 * Returns whether the server's `client` environment is a real browser, and not jsdom in Node.
 * Test: test/ecosystem/vitest.test.js
 */
export function isVitestInBrowser(config: ResolvedConfig & BrowserSettings): boolean {
  // Vitest 4 starts a second server for the browser, whose config lacks the options of the command line.
  return (
    config.test?.browser?.enabled === true || config.plugins.some(({ name }) => name === 'vitest:browser')
  );
}

/**
 * Vitest 4 reads `define` in a `config` hook that runs before ours, unless ours has an `order`. But only an object can
 * have one, and wrappers call `config` as a function. Vite calls `apply` just before it sorts the hooks, so the hook is
 * an object from then until it runs. `early` is called then, and `late` if the hook is called as a function.
 * Test: test/ecosystem/vitest.test.js, test/host/hooks.test.js
 */
export function createEarlyConfig(late: AnyHook, early: AnyHook) {
  const config = Object.assign(late, { handler: early });
  function apply(this: { config?: unknown } | undefined): true {
    if (this?.config !== config) return true;
    const restore = () => (this.config = config);
    function handler(this: unknown, ...args: unknown[]) {
      restore();
      return early.apply(this, args);
    }
    this.config = { order: 'pre', handler };
    return true;
  }
  return { config, apply };
}

type AnyHook = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Vitest rewrites `import.meta.env` before any other plugin. It is moved behind those that have keys there.
 * Test: test/ecosystem/vitest.test.js, test/ecosystem/fixtures.test.js
 */
export function delayVitestRewrite(list: Plugin[]): void {
  const index = list.findIndex(({ name }) => VITEST_REWRITE.test(name));
  if (index !== -1) insertAfterCompilers(list, ...list.splice(index, 1));
}

/**
 * Vite 6 has no `buildApp` hook. The function of that name in its config is the only end of the app's build.
 * Test: test/host/vite/environments.test.js
 */
export function wrapBuildApp({ builder }: ResolvedConfig, before: BuildApp, after: BuildApp): void {
  const original = builder?.buildApp;
  if (!original) return;
  builder.buildApp = async (viteBuilder) => {
    for (const step of [before, original, after]) await step(viteBuilder);
  };
}

type BuildApp = NonNullable<ResolvedConfig['builder']>['buildApp'];

const CONFIG_NOTES = 'rollup-plugin-substitute';

/**
 * Vite has no way to pass a fact from the `config` hook to the build, but it keeps the settings that it does not know.
 * Returns such a setting, for `readConfigNote`. A variable in the plugin would not do: one object may serve two apps.
 * Test: test/checks/apps.test.js
 */
export function configNote(name: string, value: unknown): UserConfig {
  return { [CONFIG_NOTES]: { [name]: value } } as UserConfig;
}

export function readConfigNote(config: ResolvedConfig, name: string): unknown {
  return (config as { [CONFIG_NOTES]?: Record<string, unknown> })[CONFIG_NOTES]?.[name];
}
