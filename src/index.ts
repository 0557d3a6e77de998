import type {
  DefineOptions,
  DefineValues,
  FlatReplaceOptions,
  RollupReplaceOptions,
  SubstitutePlugin,
} from '../types/api.cjs';
import { createDefiner } from './define/definer.js';
import { createReplacer } from './replace/replacer.js';
import { createDefineSpec } from './rollup/define.js';
import { createVitePlugin } from './vite/plugin.js';
import { createReplacePlugin } from './vite/replace.js';

export function replace(options?: RollupReplaceOptions | FlatReplaceOptions): SubstitutePlugin {
  return createReplacePlugin(createReplacer(options));
}

export function define(values: DefineValues, options?: DefineOptions): SubstitutePlugin {
  return createVitePlugin(createDefineSpec(createDefiner(values, options)), {});
}

export { raw } from './define/raw.js';
export default replace;
