import type { Plugin, ResolvedConfig } from 'vite';
import { stateOfProcess } from '../state.js';
import { insertAfterCompilers } from './vite.js';

const VITEST_REWRITE = /^vitest:(?:meta-env|env|ssr)-replacer$/;

/** The part of Vitest's config that sets variables for the tests. */
export interface TestConfig {
  test?: { env?: Record<string, string | undefined> };
}

type NamedPlugins = readonly { name?: string }[];

const isOfVitest = ({ name = '' }) => /^vitest(?::|$)/.test(name);

export function isVitest({ plugins }: { plugins: NamedPlugins }): boolean {
  return plugins.some(isOfVitest);
}

/**
 * Returns whether this is the config of one of Vitest's `projects`, or that of the second server which Vitest 4 starts
 * for a browser. Otherwise it is the root's.
 * Test: test/ecosystem/vitest.test.js
 */
export function isVitestProject(plugins: NamedPlugins): boolean {
  return plugins.some(({ name }) => name === 'vitest:project' || name === 'vitest:browser');
}

/**
 * Vite lists the plugins of the config file, and then those that Vitest passes in. From Vitest 4.1, these start with
 * one of its own, and the plugins of an inline project follow. Returns the plugins of the file, from the unsorted list.
 * Test: test/ecosystem/vitest.test.js, test/frameworks/frameworks.test.js
 */
export function pluginsOfConfigFile(plugins: readonly Plugin[]): Plugin[] {
  return plugins.slice(0, plugins.findIndex(isOfVitest));
}

/** The values that we have given each variable. */
const createWrittenVariables = () => new Map<string, Set<string>>();

/**
 * Vitest writes each variable in its `define` to `process.env`. It is still there when Vitest reads the config of the
 * next project, or the same config after a change, and must not pass for a real one then.
 * Test: test/ecosystem/vitest.test.js
 */
export function noteDefinedVariable(name: string, value: string): void {
  const written = stateOfProcess(createWrittenVariables);
  written.set(name, (written.get(name) ?? new Set<string>()).add(value));
}

/**
 * Returns whether neither the real environment, nor the config, nor Vitest itself sets this variable for the tests.
 * Test: test/ecosystem/vitest.test.js
 */
export function isUnsetInTests(name: string, { test }: TestConfig): boolean {
  const value = process.env[name];
  const isReal = value !== undefined && !stateOfProcess(createWrittenVariables).get(name)?.has(value);
  return !isReal && test?.env?.[name] === undefined && !/^(?:DEV|PROD|SSR)$/.test(name);
}

/**
 * Returns the value with which a test file finds a variable, in `import.meta.env` and in `process.env`.
 * Test: test/ecosystem/vitest.test.js
 */
export function variableAtStart(name: string, config: ResolvedConfig & TestConfig, isInBrowser: boolean) {
  // A browser does not inherit the variables of the process that runs Vitest.
  const inherited = isInBrowser ? undefined : process.env[name];
  const value: unknown = config.test?.env?.[name] ?? config.env[name] ?? inherited;
  return { inMeta: value, inProcess: typeof value !== 'boolean' ? value : value ? '1' : '' };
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
  if (!process.env.VITEST) return {};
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
