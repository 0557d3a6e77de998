/**
 * Vite gives a pre-bundled dependency its own `process.env.NODE_ENV`, and we leave that to it. A config often says
 * `'"production"'` for the sake of the build, and the dev server cannot run on React's production files.
 */
import { NODE_ENV, optimizerSetsNodeEnv } from '../../host/unofficial/vite.js';
import { offsetsOf } from '../../utils/search.js';
import type { ReplaceFeature } from '../steps.js';

export const dependencies: ReplaceFeature = {
  attach: (inner, { host }) => ({
    find(source, applies) {
      const matches = inner.find(source, applies);
      if (matches.length === 0 || !source.isPrebundled || !optimizerSetsNodeEnv(host.vite!)) return matches;
      // A longer key, such as a whole line that was copied from the dependency, still matches.
      const reads = offsetsOf(source.code, NODE_ENV);
      return matches.filter(
        ({ start, end }) => !reads.some((at) => at <= start && end <= at + NODE_ENV.length),
      );
    },
  }),
};
