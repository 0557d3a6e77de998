/**
 * Some compilers, such as Analog's, read their file from disk and drop the code that they are given, with our edits.
 * This warns when a script that we have rid of its keys holds one again after the compilers. Only `replace` in dev
 * needs it: `define` reads such a module again, and a build gives `replace` the chunks.
 */
import type { AddedHooks, Build, Feature, LastStep } from '../host/features.js';
import { instancesIn } from '../host/plugin-list.js';
import { editedText } from '../utils/edits.js';
import { isScript } from '../utils/languages.js';
import { displayPath } from '../utils/position.js';
import { escapeRegExp } from '../utils/search.js';

function watchEdits(inner: LastStep, { instance, host }: Build): LastStep & AddedHooks {
  /** The modules that are on their way through the plugins, with the keys that were replaced in them. */
  const edited = new Map<string, { labels: string[]; result(): string }>();
  let hasWarned = false;

  /** With `[replace({ A: 'B' }), replace({ B: 'A' })]`, it is no fault that `A` comes back. */
  const isInValue = (label: string) =>
    instancesIn(host.plugins()).some(
      (other) => other !== instance && other.hasValueMatching(new RegExp(escapeRegExp(label))),
    );

  return {
    apply(changes, source) {
      if (!hasWarned && source.position === 'listed' && !source.isPrebundled && isScript(source.language())) {
        const labels = [...new Set(changes.uses.map(({ key }) => key.label))];
        edited.set(source.id, { labels, result: () => editedText(source.code, changes.edits) });
      }
      return inner.apply(changes, source);
    },
    at: {
      'after compilers': {
        // Each module must come by, also one without a key, so that its entry is dropped.
        filter: {},
        transform(code, id) {
          const earlier = edited.get(id);
          edited.delete(id);
          if (!earlier || hasWarned || !instance.mentions(code)) return null;
          const result = earlier.result();
          const label = earlier.labels.find((one) => code.includes(one) && !result.includes(one));
          if (label === undefined || isInValue(label)) return null;
          hasWarned = true;
          this?.warn?.(
            `"${label}" was replaced in ${displayPath(id)}, but a later plugin has put it back, as one does that compiles the file on disk. List this plugin after that one.`,
          );
          return null;
        },
      },
    },
  };
}

export const undoneEdits: Feature = { attach: watchEdits };
