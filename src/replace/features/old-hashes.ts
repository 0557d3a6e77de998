/**
 * Rollup 1 and 2 name a chunk before `renderChunk`, so a value that is inserted there would not change the hash in
 * the name. This adds the values to that hash. We cannot know yet which keys other plugins will bring into the chunk,
 * so every value counts, and each function is called once for it.
 */
import type { NormalizedOutputOptions } from 'rollup';
import { type Context, isRollupBefore } from '../../host/context.js';
import { fingerprintOf } from '../../options/fingerprint.js';
import type { Replacer } from '../instance.js';
import { findAll, type Match } from '../regexp.js';
import type { ReplaceFeature } from '../steps.js';
import { plainTextOf } from '../values.js';

const ADDONS = ['banner', 'intro', 'outro', 'footer'] as const;

async function evaluateAll(
  { rules, search }: Replacer,
  context: Context,
  output: NormalizedOutputOptions | undefined,
): Promise<unknown[]> {
  const addons = ADDONS.map((name): unknown => output?.[name]).map((addon) =>
    typeof addon === 'function' ? addon() : addon,
  );
  const modules = [...(context?.getModuleIds?.() ?? [])]
    .sort()
    .map((id) => context?.getModuleInfo?.(id)?.code);
  const code = [...(await Promise.all(addons)), ...modules].join('\n');

  const keys = rules.filter(({ kind }) => kind === 'key');
  const ofKeys = keys.map((rule): Match => ({ rule, start: 0, end: 0 }));
  // A pattern's function needs a real match.
  const ofPatterns = keys.length < rules.length ? findAll(search, code).filter(({ found }) => found) : [];
  // A function that fails is reported by the pass that needs its value.
  const results = await Promise.allSettled(
    [...ofKeys, ...ofPatterns].map(async (match) => plainTextOf(match, 'chunk.js', code, rules)),
  );
  return results.map((result) => result.status === 'fulfilled' && result.value);
}

export const oldHashes: ReplaceFeature = {
  attach(_inner, { instance }) {
    let liveValues: unknown[] = [];
    return {
      hooks: {
        renderStart(output) {
          if (!isRollupBefore(this, 3) || !instance.hasLiveValues || output?.file) return;
          return evaluateAll(instance, this, output).then((values) => void (liveValues = values));
        },
        augmentChunkHash() {
          return isRollupBefore(this, 3) ? fingerprintOf([instance.fingerprint(), liveValues]) : undefined;
        },
      },
    };
  },
};
