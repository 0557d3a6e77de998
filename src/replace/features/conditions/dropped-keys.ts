/**
 * A key that only a dropped block uses is there for another edition, so `onUnused` must not list it. That also goes for
 * the keys of the build's other plugins, such as a `define` beside the `replace` that has the conditions.
 */
import type { Changes, CountedUse } from '../../../host/changes.js';
import type { Build, LastStep } from '../../../host/features.js';
import type { HookResult } from '../../../host/hooks.js';
import { countsUses, type Instance, type NamedKey } from '../../../host/instance.js';
import { instancesIn } from '../../../host/plugin-list.js';
import type { Source } from '../../../host/source.js';
import { lowerBound } from '../../../utils/search.js';
import type { Replacer } from '../../instance.js';
import { findAll } from '../../regexp.js';
import type { ReplaceFeature } from '../../steps.js';
import type { Range } from './candidates.js';
import { type Blocks, readBlocks } from './dropped.js';
import { readConditions } from './options.js';

const isReplacer = (instance: Instance): instance is Replacer => instance.name === 'replace';
const wordsIn = (text: string) => text.match(/[$\w]+/g) ?? [];

/** Returns a test for whether an offset lies in one of the ranges, which ascend. */
function createRangeTest(ranges: readonly Range[]): (offset: number) => boolean {
  const ends = ranges.map(({ end }) => end);
  return (offset) => (ranges[lowerBound(ends, offset + 1)]?.start ?? Infinity) <= offset;
}

function keysIn(texts: readonly Range[], owner: Instance, source: Source): NamedKey[] {
  if (isReplacer(owner)) {
    const isDropped = createRangeTest(texts);
    const matches = findAll(owner.search, source.code, {
      applies: (rule) => rule.filter?.accepts(source) ?? true,
    });
    return [...new Set(matches.filter(({ start }) => isDropped(start)).map(({ rule }) => rule))];
  }
  // A dropped branch need not parse. Code that reads a key spells its names, even in `const { A } = process.env`.
  const words = new Set(texts.flatMap(({ start, end }) => wordsIn(source.code.slice(start, end))));
  return owner.keys.filter(({ label }) => wordsIn(label).every((word) => words.has(word)));
}

function usesIn({ droppedTexts }: Blocks, owner: Instance, source: Source): CountedUse[] {
  return keysIn(droppedTexts, owner, source).map((key) => ({ key, start: 0, isDropped: true }));
}

/** A worker is checked by the options of the app's plugin. */
const isCounted = ({ instance, host }: Build) => countsUses(host.vite?.worker?.owner?.instance ?? instance);

/** The helper that reads a module is listed before `conditions`, and so has no other way to the step of the checks. */
const checksOfBuild = new WeakMap<Build, LastStep>();

/** Tells the checks of the keys in a module's dropped text. Returns `unchanged` with their notes, for `transform`. */
export function noteDroppedKeys(build: Build, source: Source, blocks: Blocks, unchanged: string): HookResult {
  const { instance, host } = build;
  const otherOwners = instancesIn(host.plugins()).filter(
    (other) => other !== instance && countsUses(other) && other.filter.accepts(source),
  );
  const owners = isCounted(build) ? [instance, ...otherOwners] : otherOwners;
  const counted = owners.flatMap((owner) => usesIn(blocks, owner, source));
  if (counted.length === 0) return null;
  const changes: Changes = { edits: [], uses: [], isLive: false, counted, otherOwners };
  // With `map: null`, a bundler knows that no position has moved.
  const wrap = () => ({ code: unchanged, map: null as never });
  // A module has one note for each position. An early pass may need that of `first`, so this one takes none.
  return checksOfBuild.get(build)!.apply(changes, { ...source, position: undefined, wrap });
}

/** This goes right after the checks. */
export const droppedKeys: ReplaceFeature = {
  attach(inner, build) {
    const { instance, host } = build;
    checksOfBuild.set(build, inner);
    return {
      // A text that no helper reads loses its dropped lines as edits, which the checks would take for uses of a key.
      apply(changes, source) {
        const isRead = source.kind === 'module' ? !host.hasHelpers : source.kind !== 'chunk';
        const mayDrop = isRead && isCounted(build) && changes.uses.some(({ key }) => key.isDerived);
        const blocks =
          mayDrop && readBlocks(source.code, source.id, readConditions(instance.options.conditions)!);
        if (!blocks || !('dropped' in blocks)) return inner.apply(changes, source);
        const isDropped = createRangeTest(blocks.dropped);
        const kept = changes.uses.filter(({ key, start }) => !key.isDerived || !isDropped(start));
        const all: Changes = { ...changes, counted: [...kept, ...usesIn(blocks, instance, source)] };
        return inner.apply(all, source);
      },
    };
  },
};
