/**
 * This folder holds every place where the plugins rely on another tool's internals, or treat a tool specially. It has a
 * file for each tool. Each item says why it is needed, and names the test that fails when the tool changes.
 */
import type { Stats } from 'node:fs';
import type { Connect, Environment, Plugin, ResolvedConfig, UserConfig, ViteDevServer } from 'vite';

/**
 * Vite types the resolved list as read-only, but sorts and runs it only after `configResolved`.
 * Test: test/host/vite/reach.test.js
 */
export function editablePlugins(config: ResolvedConfig): Plugin[] {
  return config.plugins as Plugin[];
}

/** Tools do not announce themselves, so they are known by the names of their plugins. */
export function hasPlugin({ plugins }: ResolvedConfig, pattern: RegExp): boolean {
  return plugins.some(({ name }) => pattern.test(name));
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
 * Adds keys to the resolved `define` for the tools that copy it. Vite 5 has read that option by now, but reads it again
 * while it makes the plugins of a worker, so the keys are gone for that time.
 * Test: test/define/vite/hand-over.test.js
 */
export function defineForOtherTools(config: ResolvedConfig, keys: Record<string, string>): void {
  const { define: own = {}, worker } = config;
  if (Object.keys(keys).every((name) => name in own)) return;
  const all = { ...keys, ...own };
  setDefineOf(config, all);
  if (config.environments) return;
  const { plugins } = worker;
  let starting = 0;
  worker.plugins = (...args) => {
    starting++;
    setDefineOf(config, own);
    return plugins(...args).finally(() => --starting === 0 && setDefineOf(config, all));
  };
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
