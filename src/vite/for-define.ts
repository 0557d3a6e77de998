import type { SubstitutePlugin } from '../../types/api.cjs';
import type { Definer } from '../define/definer.js';
import { createDefineSpec } from '../rollup/define-hooks.js';
import { isVitest } from '../unofficial.js';
import { definedByVite } from './defined.js';
import { createVitePlugin } from './config-hooks.js';
import { createOverrideFinder, variablesForTests } from './vitest.js';

export function createDefinePlugin(definer: Definer): SubstitutePlugin {
  return createVitePlugin(createDefineSpec(definer), {
    config(userConfig, { command }) {
      // Vite's own define would otherwise replace these after all.
      if (command === 'build') return { define: definer.keptAsWritten() };
      return process.env.VITEST ? variablesForTests(definer, userConfig) : {};
    },
    host(target) {
      const isTest = isVitest(target.topLevel);
      return {
        defined: () => definedByVite(target),
        findOverride: isTest ? createOverrideFinder(definer, target.config) : undefined,
      };
    },
  });
}
