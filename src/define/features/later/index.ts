/**
 * `define` reads a module where the plugin is listed, and may read it again in a helper:
 *
 * - An unfinished module is one that could not be parsed, such as a Vue component, or that still held JSX. It is read
 *   at each later position until it is finished: `after compilers` in Vite, and `last` in every bundler.
 * - A finished script is read once more if a later plugin has changed it, since that may have added a key. This
 *   happens `after compilers` in Vite, and `last` elsewhere. A Vite build also reads it `last` if a plugin has
 *   compiled the file on disk since then, and so has put back the keys.
 *
 * A pass replaces by root, which is the global that a key starts from: `process` for the key `process.env.A`.
 * A later pass must not replace inside the values that an earlier one has printed. own-reads.ts tells those apart.
 */
import type { Build } from '../../../host/features.js';
import type { HelperHooks, ListPosition } from '../../../host/hooks.js';
import { instanceOf, instancesIn } from '../../../host/plugin-list.js';
import type { Source } from '../../../host/source.js';
import { followsCompilers } from '../../../host/unofficial/vite.js';
import { wordFor } from '../../../syntax/globals.js';
import { editsGive } from '../../../utils/edits.js';
import { readSource, withoutQuery } from '../../../utils/files.js';
import { isScript, needsCompiler } from '../../../utils/languages.js';
import { andThen } from '../../../utils/promise.js';
import { escapeRegExp } from '../../../utils/search.js';
import type { Mention } from '../../find/mentions.js';
import { jsxFactoriesOf } from '../../hosts.js';
import type { Definer } from '../../instance.js';
import type { DefineFeature } from '../../steps.js';
import { type EarlierPass, isUndone, rootsWithoutOwnReads } from './own-reads.js';

const POSITIONS = ['listed', 'after compilers', 'last'] as const;

interface Outcome extends EarlierPass {
  /** The module was parsed, and no JSX was left in it. */
  isFinished: boolean;
}

/** Returns the position at which a finished script is read once more, for the keys that compilers have added. */
function positionForAddedKeys({ instance, host }: Build<Definer>): ListPosition | undefined {
  if (!host.vite) return 'last';
  const plugins = host.plugins();
  const index = plugins.findIndex((plugin) => instanceOf(plugin) === instance);
  const { order } = (plugins[index]?.transform ?? {}) as { order?: string };
  // A copy of the plugin with `enforce: 'post'` runs after our helper, and sees the added keys by itself.
  return order === 'post' || followsCompilers(plugins, index) ? undefined : 'after compilers';
}

/** Returns a test of whether an instance that is listed after this one may have put a word into the module. */
function createLaterValueTest({ instance, host }: Build<Definer>): (word: string, id: string) => boolean {
  const instances = instancesIn(host.plugins());
  const later = instances.slice(instances.indexOf(instance) + 1);
  const inFixedValues = new Map<string, boolean>();
  return (word, id) => {
    if (!inFixedValues.has(word)) {
      const asWord = new RegExp(`(?<![\\w$])${escapeRegExp(word)}(?![\\w$])`);
      inFixedValues.set(
        word,
        later.some((other) => other.hasValueMatching(asWord)),
      );
    }
    return (
      inFixedValues.get(word)! ||
      later.some((other) => other.hasLiveValues && other.mentions(readSource(id) ?? ''))
    );
  };
}

export const laterPasses: DefineFeature = {
  attach(inner, build) {
    const { instance: definer, host } = build;
    /** We keep an outcome for each position, because a dev server may have one module at two of them at once. */
    const outcomesById = new Map<string, Partial<Record<ListPosition, Outcome>>>();
    const factories = Object.values(jsxFactoriesOf(host.rolldown) ?? {}).join(' ');
    const hasFactoryKey = definer.mentions(factories);
    // The list of plugins is complete only once the build runs.
    let forAddedKeys: { position: ListPosition | undefined } | undefined;
    let mayBeLaterValue: ReturnType<typeof createLaterValueTest> | undefined;

    function outcomesBefore({ id, position }: Source): Outcome[] {
      const before = POSITIONS.slice(0, POSITIONS.indexOf(position as never));
      return before.flatMap((one) => outcomesById.get(id)?.[one] ?? []);
    }

    function isUnfinished(source: Source, earlier: readonly Outcome[]): boolean {
      const language = source.language();
      if (earlier.length > 0) return !earlier.some(({ isFinished }) => isFinished);
      return needsCompiler(language) || language.endsWith('sx');
    }

    function findUnfinished(source: Source, earlier: readonly Outcome[]): Mention | undefined {
      const isLast = source.position === 'last';
      // Rolldown will turn JSX into calls of the factory, so the module counts as mentioning it.
      const mayCallFactory = hasFactoryKey && isLast && source.language().endsWith('sx');
      const mention = inner.find(
        mayCallFactory ? { ...source, code: `${source.code}\n${factories}` } : source,
      );
      if (!mention) return undefined;
      const roots = rootsWithoutOwnReads(definer, mention, source, earlier);
      return roots.size > 0 || isLast ? { ...mention, roots } : undefined;
    }

    function isLastEditUndone(source: Source, earlier: readonly Outcome[]): boolean {
      const pass = earlier.findLast(({ edits }) => edits.length > 0);
      return pass !== undefined && isUndone(definer, source, pass);
    }

    function findAdded(source: Source, earlier: readonly Outcome[]): Mention | undefined {
      forAddedKeys ??= { position: positionForAddedKeys(build) };
      // In Vite the last pass also sees the code that Vite has generated, so it acts only where a pass was undone.
      const isDue =
        isScript(source.language()) &&
        (source.position === forAddedKeys.position ||
          (source.position === 'last' && !host.isDevServer && isLastEditUndone(source, earlier)));
      if (!isDue) return undefined;
      const latest = earlier.at(-1);
      if (latest && editsGive(latest.code, latest.edits, source.code)) return undefined;
      const mention = inner.find(source);
      if (!mention) return undefined;
      mayBeLaterValue ??= createLaterValueTest(build);
      const possible = [...mention.roots].filter((root) => !mayBeLaterValue!(wordFor(root), source.id));
      const roots = rootsWithoutOwnReads(definer, { ...mention, roots: new Set(possible) }, source, earlier);
      return roots.size > 0 ? { ...mention, roots } : undefined;
    }

    const helperAt = (position: ListPosition): HelperHooks => ({
      transform(code, id, meta) {
        return build.run(host.describe({ context: this, code, id, meta, position }));
      },
    });

    return {
      words: hasFactoryKey ? undefined : inner.words,
      find(source) {
        if (source.position === 'listed') {
          const mention = inner.find(source);
          return mention && isScript(source.language()) ? mention : undefined;
        }
        const earlier = outcomesBefore(source);
        return isUnfinished(source, earlier) ? findUnfinished(source, earlier) : findAdded(source, earlier);
      },
      print: (mention, source) =>
        andThen(inner.print(mention, source), (changes) => {
          const { id, code, position } = source;
          const { edits, complaint, mayHoldJsx } = changes;
          const isLastChance = position === 'last' && isUnfinished(source, outcomesBefore(source));
          const outcome = { code, edits, isFinished: complaint === undefined && !mayHoldJsx };
          outcomesById.set(id, { ...outcomesById.get(id), [position!]: outcome });
          // The module may parse once its compiler has run, so only the last pass complains.
          return complaint === undefined || isLastChance ? changes : { ...changes, complaint: undefined };
        }),
      hooks: {
        watchChange(file) {
          for (const id of outcomesById.keys()) if (withoutQuery(id) === file) outcomesById.delete(id);
        },
      },
      at: { ...(host.vite && { 'after compilers': helperAt('after compilers') }), last: helperAt('last') },
    };
  },
};
