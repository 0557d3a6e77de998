import type {
  DefineOptions,
  DefineValues,
  FlatReplaceOptions,
  RollupReplaceOptions,
  SubstitutePlugin,
} from '../types/api.cjs';
import { createDefiner } from './define/definer.js';
import { createReplacer } from './replace/replacer.js';
import { createDefinePlugin } from './vite/for-define.js';
import { createReplacePlugin } from './vite/for-replace.js';

export function replace(options?: RollupReplaceOptions | FlatReplaceOptions): SubstitutePlugin {
  return createReplacePlugin(createReplacer(options));
}

export function define(values: DefineValues, options?: DefineOptions): SubstitutePlugin {
  return createDefinePlugin(createDefiner(values, options));
}

export { raw, text } from './options/marks.js';
export default replace;
