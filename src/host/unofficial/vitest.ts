import type { Plugin, ResolvedConfig } from 'vite';
import { insertAfterCompilers } from './vite.js';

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
