/** After `__DEV__ = true`, the code still reads the key's fixed value. That surprises people, so it gets a warning. */
import { isInNodeModules } from '../../utils/files.js';
import { andThen } from '../../utils/promise.js';
import type { Key } from '../keys/table.js';
import type { DefineFeature } from '../steps.js';

export const writtenKeys: DefineFeature = {
  attach(inner) {
    const warned = new Set<Key>();

    return {
      print: (mention, source) =>
        andThen(inner.print(mention, source), (changes) => {
          if (source.isPrebundled || isInNodeModules(source.id)) return changes;
          for (const { key, site } of changes.plan?.writes ?? []) {
            if (warned.has(key)) continue;
            warned.add(key);
            source.warn(
              `"${key.label}" is written to here, but every read of it is replaced by its value, so the write has no effect on them. Use a variable of your own, or remove the key.`,
              source.locate(site.node.start),
            );
          }
          return changes;
        }),
    };
  },
};
