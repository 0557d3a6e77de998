/**
 * Vite gives a pre-bundled dependency its own `process.env.NODE_ENV`, and we leave that to it. A config often says
 * `'"production"'` for the sake of the build, and the dev server cannot run on React's production files.
 */
import type { Source } from '../../host/source.js';
import { NODE_ENV, optimizerSetsNodeEnv } from '../../host/unofficial/vite.js';
import { andThen } from '../../utils/promise.js';
import type { DefineFeature } from '../steps.js';

const READ = /(?<![\w$.])process\.env\.NODE_ENV(?![\w$])/g;
/** The inner steps see this unknown global in its place. It is as long, so their edits fit the real code. */
const DISGUISE = '$'.repeat(NODE_ENV.length);

export const dependencies: DefineFeature = {
  attach(inner, { host }) {
    const applies = (source: Source) => source.isPrebundled && optimizerSetsNodeEnv(host.vite!);
    const disguised = (source: Source) => ({ ...source, code: source.code.replace(READ, () => DISGUISE) });

    return {
      find: (source) => inner.find(applies(source) ? disguised(source) : source),
      print(mention, source) {
        if (!applies(source)) return inner.print(mention, source);
        return andThen(inner.print(mention, disguised(source)), (changes) => ({
          ...changes,
          edits: changes.edits.map((edit) => ({ ...edit, text: edit.text.replaceAll(DISGUISE, NODE_ENV) })),
        }));
      },
    };
  },
};
