/**
 * Vite 5 puts every key that it was handed into a bare `import.meta.env`, also where the code only tests it, as in
 * `import.meta.env && import.meta.env.MODE`. hand-over.ts avoids that unless a plugin needs the keys in pages. For that
 * case, this feature compares each module before and after Vite's `define`, and warns about the keys that it gained.
 */
import { warn } from '../../host/context.js';
import { stateOfBuild } from '../../host/state.js';
import { displayPath } from '../../utils/position.js';
import type { DefineFeature } from '../steps.js';
import { envNamesHandedEarly } from './hand-over.js';

export const publishedEnv: DefineFeature = {
  attach(_inner, build) {
    const { vite } = build.host;
    const names =
      vite && !vite.topLevel.environments ? envNamesHandedEarly(vite.topLevel, build.instance) : [];
    if (names.length === 0) return {};
    const absentById = stateOfBuild(build, () => new Map<string, string[]>());

    return {
      at: {
        'after compilers': {
          filter: { code: /import\.meta/ },
          transform(code, id) {
            const absent = code.includes('import.meta') ? names.filter((name) => !code.includes(name)) : [];
            absentById().set(id, absent);
            return null;
          },
        },
        last: {
          filter: { code: /./ },
          transform(code, id) {
            const gained = (absentById().get(id) ?? []).filter((name) => code.includes(`"${name}"`));
            if (gained.length > 0) {
              warn(
                this,
                `Vite 5 has published ${gained.join(', ')} in ${displayPath(id)}, because that module names \`import.meta.env\` without a member. Read its members by name, or set \`onWhole: 'warn'\`, which keeps the keys from Vite.`,
              );
            }
            return null;
          },
        },
      },
    };
  },
};
