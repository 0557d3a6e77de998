/**
 * The dev server bundles each dependency into one file under `.vite/deps`. The filters and the value functions must
 * still see the paths of the dependency's own files, as they do in a build. So each part is searched under its path.
 */
import type { Match } from '../regexp.js';
import type { ReplaceFeature } from '../steps.js';

export const dependencies: ReplaceFeature = {
  attach(inner, { instance: { options, rules, mentions } }) {
    const dependsOnPath =
      Boolean(options.include ?? options.exclude) ||
      rules.some(({ kind, value }) => kind !== 'key' || typeof value === 'function');
    if (!dependsOnPath) return {};
    const filesByMatch = new WeakMap<Match, string>();

    return {
      find(source, applies) {
        if (!source.findParts) return inner.find(source, applies);
        return (mentions(source.code) ? source.findParts() : []).flatMap(({ start, end, file }) =>
          inner.find({ ...source, id: file, code: source.code.slice(start, end) }, applies).map((inPart) => {
            const match = { ...inPart, start: inPart.start + start, end: inPart.end + start };
            filesByMatch.set(match, file);
            return match;
          }),
        );
      },
      valueOf(match, source) {
        const file = filesByMatch.get(match);
        return inner.valueOf(match, file === undefined ? source : { ...source, id: file });
      },
    };
  },
};
