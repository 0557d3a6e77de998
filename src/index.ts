import type {
  DefineOptions,
  DefineValues,
  FlatReplaceOptions,
  RollupReplaceOptions,
  SubstitutePlugin,
} from '../types/api.cjs';
import { createDefiner } from './define/instance.js';
import { createReplacer } from './replace/instance.js';
import { createDefineHooks } from './rollup/define-hooks.js';
import { createPlugin } from './host/plugin.js';
import { createReplaceHooks } from './replace/plugin.js';
import { extendDefineForVite } from './define/vite/rules.js';
import { extendReplaceForVite } from './replace/features/pages.js';

export function replace(options?: RollupReplaceOptions | FlatReplaceOptions): SubstitutePlugin {
  // The options become one RegExp, which `transform` and `renderChunk` run through magic-string.
  const replacer = createReplacer(options);
  return createPlugin(replacer, createReplaceHooks, extendReplaceForVite(replacer));
}

export function define(values: DefineValues, options?: DefineOptions): SubstitutePlugin {
  const definer = createDefiner(values, options);
  return createPlugin(definer, createDefineHooks, extendDefineForVite(definer));
}

export { raw, text } from './options/marks.js';
export default replace;
