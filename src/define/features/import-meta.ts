/** Rolldown rejects `import.meta` in a `.cjs` file. If one of our values puts it there, we name that value. */
import { isRolldown } from '../../host/context.js';
import { IMPORT_META } from '../../syntax/globals.js';
import { withoutQuery } from '../../utils/files.js';
import { errorAt } from '../../utils/position.js';
import type { Plan } from '../print/plan.js';
import type { DefineChanges, DefineFeature } from '../steps.js';

/** Hosts replace `env`, `hot` and `glob`, so those do no harm. */
const bringsImportMeta = ({ key, path: [first, second = ''] }: Plan['readsInValues'][number]) =>
  first === IMPORT_META && key.path[0] !== IMPORT_META && !/^(?:env|hot|glob)$/.test(second);

export const importMetaInCommonJs: DefineFeature = {
  attach: (inner) => ({
    apply(changes: DefineChanges, source) {
      const use = changes.plan?.readsInValues.find(bringsImportMeta);
      if (use && isRolldown(source.context) && /\.c[jt]s$/.test(withoutQuery(source.id))) {
        throw errorAt(
          source.locate(use.start),
          `The value of "${use.key.label}" uses import.meta, which this bundler does not allow in a CommonJS file. Give such files another value with a function of the id, or \`exclude\` them.`,
        );
      }
      return inner.apply(changes, source);
    },
  }),
};
