/** Finds the places for `onUndefined`: those where a key's value, or what its function gives, is `undefined`. */
import { isText } from '../../options/marks.js';
import type { Edit } from '../../utils/edits.js';
import type { ReplaceFeature } from '../steps.js';

export const undefinedValues: ReplaceFeature = {
  attach(inner) {
    // The edit's text would not do, because the string 'undefined' is a value that the user means.
    const fromUndefined = new WeakSet<Edit>();
    return {
      editFor(match, value, source) {
        const edit = inner.editFor(match, value, source);
        if ((isText(value) ? value.text : value) === undefined) fromUndefined.add(edit);
        return edit;
      },
      apply(changes, source) {
        const findUndefined = () =>
          changes.uses
            .filter((_, index) => fromUndefined.has(changes.edits[index]!))
            .map(({ key, start }) => ({
              offset: start,
              message: `${key.label} is undefined. Set the variable that its value comes from, or give it a default.`,
            }));
        return inner.apply({ ...changes, findUndefined }, source);
      },
    };
  },
};
