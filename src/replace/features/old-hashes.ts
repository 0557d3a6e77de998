import { createFingerprint } from '../../options/fingerprint.js';
import type { Replacer } from '../instance.js';
import type { Hit } from '../regexp.js';
import type { Hooks } from '../../host/hooks.js';
import { isRollupBefore } from '../../host/context.js';

const ADDONS = ['banner', 'intro', 'outro', 'footer'] as const;

/**
 * Rollup 1 and 2 name a chunk before `renderChunk`, so its hash must be told what that hook may insert. What
 * other plugins will add is not known by then, so every value counts, and each function is called once for it.
 */
export function createHashHooks(replacer: Replacer): Hooks {
  const { options, matcher } = replacer;
  let liveValues: unknown[] = [];

  const evaluate = (code: string) => async (hit: Hit) => replacer.textOf(hit, 'chunk.js', code);

  return {
    renderStart(output) {
      if (!isRollupBefore(this, 3) || !replacer.hasLiveValues || output?.file) return;
      const addons = ADDONS.map((name): unknown => output?.[name]).map((addon) =>
        typeof addon === 'function' ? addon() : addon,
      );
      return Promise.all(addons).then(async (texts) => {
        const modules = [...(this?.getModuleIds?.() ?? [])]
          .sort()
          .map((id) => this?.getModuleInfo?.(id)?.code);
        const code = [...texts, ...modules].join('\n');
        // A pattern's function needs a real match.
        const ofPatterns = options.patterns ? matcher.find(code).filter(({ rule }) => rule.pattern) : [];
        const ofKeys = options.rules
          .filter((rule) => !rule.pattern)
          .map((rule) => ({ rule, start: 0, end: 0, match: undefined }));
        // A failure is reported by the pass that needs the value.
        const results = await Promise.allSettled([...ofKeys, ...ofPatterns].map(evaluate(code)));
        liveValues = results.map((result) => result.status === 'fulfilled' && result.value);
      });
    },
    augmentChunkHash() {
      return isRollupBefore(this, 3)
        ? createFingerprint(() => [replacer.fingerprint(), liveValues])()
        : undefined;
    },
  };
}
