import type { Plugin as RollupPlugin } from 'rollup';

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
