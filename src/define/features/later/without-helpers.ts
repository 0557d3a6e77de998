/**
 * A plugin that another plugin's `options` hook has added gets no call of its own `options`, and so no helpers. It then
 * moves its own `transform` behind the compilers, and takes its one turn there.
 */
import { isRolldown, isRollupBefore } from '../../../host/context.js';
import { createLateOrder } from '../../../host/unofficial/rollup.js';
import type { DefineFeature } from '../../steps.js';

export const lateWithoutHelpers: DefineFeature = {
  attach(_inner, { host }) {
    const order = createLateOrder();
    return {
      hooks: {
        // Rolldown sorts the hooks after this one.
        outputOptions() {
          const plugin = host.unwrappedPlugin?.();
          if (plugin && isRolldown(this)) order.set(plugin);
        },
        // Rollup sorts them after this one, and has had `order` since version 3.
        buildStart(input) {
          const plugin = host.unwrappedPlugin?.();
          if (plugin && input?.plugins?.includes(plugin) && !isRolldown(this) && !isRollupBefore(this, 3))
            order.set(plugin);
        },
        buildEnd: order.unset,
      },
    };
  },
};
