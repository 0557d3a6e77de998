/**
 * This feature reads a file before `conditions` empties its dropped lines, and changes nothing. It warns about comments
 * that only look like directives (look-alikes.ts) and about names that lose their declaration (dropped-names.ts), and
 * it tells `onUnused` of the keys in the dropped text (dropped-keys.ts).
 */
import type { Source } from '../../../host/source.js';
import { ownedStateOfApp, stateOfBuild } from '../../../host/state.js';
import { markupFileOf } from '../../../host/vite/requests.js';
import { isOverflow } from '../../../syntax/parser.js';
import { isReplacedByAny } from '../../other-keys.js';
import type { ReplaceFeature } from '../../steps.js';
import { findCandidates } from './candidates.js';
import { noteDroppedKeys } from './dropped-keys.js';
import { describeDroppedNames } from './dropped-names.js';
import { type Blocks, readBlocks } from './dropped.js';
import { describeLookAlikes, findLookAlikes, MAY_HOLD_LOOK_ALIKE, type Warning } from './look-alikes.js';
import { readConditions } from './options.js';
import { createReader } from './reader.js';

/** By id, the text that has had its warnings. */
const createWarnedTexts = () => new Map<string, string>();

/** A block of a component has been read with its file, unless it has a file of its own, as under `<style src>`. */
const isPartOfFile = (id: string) => markupFileOf(id) !== undefined && !/[?&]src[=&]/.test(id);

export const beforeDropping: ReplaceFeature = {
  attach(inner, build) {
    const { instance: replacer, host } = build;
    const { accepts } = createReader(replacer, host.root);
    const conditions = readConditions(replacer.options.conditions)!;
    // The environments and workers of a Vite app share their warnings, and a dev server sends a page many times.
    const warnedTexts = host.vite
      ? () => ownedStateOfApp(host.vite!, replacer.fingerprint(), createWarnedTexts)
      : stateOfBuild(build, createWarnedTexts);

    function findDroppedNames(source: Source, blocks: Blocks): Warning[] {
      try {
        return describeDroppedNames(source, blocks, (name) => isReplacedByAny(build, name));
      } catch (error) {
        // Code that is nested too deeply to be read must still build.
        if (isOverflow(error)) return [];
        throw error;
      }
    }

    /** Gives the warnings about a text, and returns its blocks. `conditions` reports a mistake in those. */
    function check(source: Source): Blocks | undefined {
      const { id, code } = source;
      if (!MAY_HOLD_LOOK_ALIKE.test(code) || isPartOfFile(id) || !accepts(source)) return undefined;
      const candidates = findCandidates(code);
      const lookAlikes = findLookAlikes(code, candidates, conditions);
      if (candidates.length + lookAlikes.length === 0) return undefined;
      const starts = lookAlikes.map(({ start }) => start);
      const blocks = readBlocks(code, id, conditions, starts);
      if (!('dropped' in blocks)) return undefined;
      if (warnedTexts().get(id) === code) return blocks;
      const warnings = [...describeLookAlikes(code, lookAlikes, blocks), ...findDroppedNames(source, blocks)];
      if (warnings.length > 0) warnedTexts().set(id, code);
      else warnedTexts().delete(id);
      for (const { offset, message } of warnings) source.warn(message, source.locate(offset));
      return blocks;
    }

    return {
      at: {
        first: {
          filter: { code: MAY_HOLD_LOOK_ALIKE },
          transform(code, id, meta) {
            const source =
              MAY_HOLD_LOOK_ALIKE.test(code) &&
              host.describe({ context: this, code, id, meta, position: 'first' });
            const blocks = source && check(source);
            return blocks && blocks.droppedTexts.length > 0
              ? noteDroppedKeys(build, source, blocks, code)
              : null;
          },
        },
      },
      // A page in the dev server, a public file and an asset pass no helper.
      find(source, options) {
        if (source.kind === 'module' ? !host.hasHelpers && !source.isPrebundled : source.kind !== 'chunk')
          check(source);
        return inner.find(source, options);
      },
    };
  },
};
