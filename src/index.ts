import type {
  DefineOptions,
  DefineValues,
  FlatReplaceOptions,
  RollupReplaceOptions,
  SubstitutePlugin,
} from '../types/api.cjs';
import { createDefiner } from './define/definer.js';
import { createReplacer } from './replace/replacer.js';
import { createDefineHooks } from './rollup/define-hooks.js';
import { createPlugin } from './rollup/plugin.js';
import { createReplaceHooks } from './rollup/replace-hooks.js';
import { extendDefineForVite } from './vite/for-define.js';
import { extendReplaceForVite } from './vite/for-replace.js';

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
