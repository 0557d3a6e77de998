/**
 * When Rolldown builds for the browser, it gives `process.env.NODE_ENV` a default, also inside a value of ours. So
 * `__DEV__: "process.env.NODE_ENV !== 'production'"` ships as `true` or `false`, though Rolldown's own `define` would
 * keep it. An app needs that, and a library loses its guards by it. We cannot tell which is being built, so we warn.
 */
import type { Build } from '../../host/features.js';
import { instancesIn } from '../../host/plugin-list.js';
import { stateOfBuild } from '../../host/state.js';
import { NODE_ENV } from '../../host/unofficial/vite.js';
import { isForBrowser } from '../hosts.js';
import type { Definer } from '../instance.js';
import { isKept, type Key } from '../keys/table.js';
import type { DefineChanges, DefineFeature } from '../steps.js';

/** Returns whether the user has said what becomes of `NODE_ENV` after this plugin has printed it in the module. */
function isDecided({ instance, host }: Build<Definer>, id: string): boolean {
  const instances = instancesIn(host.plugins());
  const decides = instances.some((other, index) => {
    const key = other.keys.find(({ label }) => label === NODE_ENV);
    // kept-keys.ts has passed such a key on to Rolldown.
    if (key && other.name === 'define' && isKept(key as Key)) return true;
    return key && index > instances.indexOf(instance) && other.filter.accepts({ id });
  });
  return decides || NODE_ENV in (host.rolldown?.transform?.define ?? {});
}

/** The host's own keys, which we print as a part of `process.env`, have no index. */
const readsNodeEnv = ({ key, path }: { key: Key; path: readonly string[] }) =>
  key.index !== -1 && path.slice(0, 3).join('.') === NODE_ENV;

export const defaultNodeEnv: DefineFeature = {
  attach(inner, build) {
    const warned = stateOfBuild(build, () => new Set<Key>());
    let hasDefault = false;

    return {
      apply(changes: DefineChanges, source) {
        for (const { key, start } of (hasDefault && changes.plan?.readsInValues.filter(readsNodeEnv)) || []) {
          if (warned().has(key) || isDecided(build, source.id)) continue;
          warned().add(key);
          source.warn(
            `The value of "${key.label}" reads ${NODE_ENV}, which Rolldown then replaces with a default of its own, because it builds for the browser. In a library, add the key '${NODE_ENV}': '${NODE_ENV}' to leave the choice to your users. In an app, set it in the bundler's own \`define\` option.`,
            source.locate(start),
          );
        }
        return inner.apply(changes, source);
      },
      hooks: { buildStart: (input) => void (hasDefault = isForBrowser(input)) },
    };
  },
};
