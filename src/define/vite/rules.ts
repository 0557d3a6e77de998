import type { Definer, HostRules } from '../instance.js';
import type { Key } from '../keys/table.js';
import type { Extension } from '../../host/plugin.js';
import { isVitest } from '../../host/unofficial.js';
import { isAssetUrlBase } from './asset-urls.js';
import { definedByVite } from '../../vite/defined.js';
import type { ViteBuild } from '../../host/vite/build.js';
import { extendForVite } from '../../host/vite/hooks.js';
import { configureTests, createOverrideFinder } from './vitest.js';

export function extendDefineForVite(definer: Definer): Extension {
  /** The keys that Vitest has been given. */
  let handedOver = new Set<Key>();

  function rulesFor({ config, topLevel, environment, name }: ViteBuild): HostRules {
    const isClient = environment ? environment.config.consumer === 'client' : name === 'client';
    return {
      keeps: isClient ? isAssetUrlBase : undefined,
      // Rolldown drops dead code before it resolves anything.
      resolvesDeadImports: config.command === 'serve' || !('rolldownOptions' in config.build),
      ...(isVitest(topLevel) && {
        ignores: (key) => handedOver.has(key),
        findOverride: createOverrideFinder(definer, config),
      }),
    };
  }

  return extendForVite(definer, {
    config(userConfig, { command }, plugins) {
      // Vite's own define would otherwise replace these after all.
      if (command === 'build') return { define: definer.keptAsWritten() };
      if (!process.env.VITEST || !isVitest({ plugins })) return {};
      const { keys, config } = configureTests(definer, userConfig, plugins);
      handedOver = keys;
      return config;
    },
    host: (build) => ({ defined: () => definedByVite(build), defineRules: rulesFor(build) }),
    isCacheable: () => handedOver.size === definer.options.table.keys.length,
  });
}
