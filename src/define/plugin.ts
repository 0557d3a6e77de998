import type { DefineOptions, DefineValues, SubstitutePlugin } from '../../types/api.cjs';
import { createChecks } from '../checks/checks.js';
import { createCodeFilter } from '../hosts/code-filter.js';
import { warnOnce } from '../hosts/context.js';
import { createFileFilter } from '../hosts/filter.js';
import { createFingerprint } from '../hosts/fingerprint.js';
import { createPlugin } from '../hosts/plugin.js';
import { writeDeclarations } from './dts.js';
import { createMentionFinder } from './mentions.js';
import { resolveOptions } from './options.js';
import { createStages } from './transform.js';

export function define(values: DefineValues, input?: DefineOptions): SubstitutePlugin {
  const options = resolveOptions(values, input);
  const { keys } = options.table;
  const mentions = createMentionFinder(keys);
  const filter = createFileFilter(options.include, options.exclude);
  const emitWarnings = warnOnce(options.warnings);
  const fingerprint = createFingerprint(() => [
    keys.map(({ label, value }) => [label, value]),
    [options.include, options.exclude],
  ]);

  const notesKey = createFingerprint(() => [
    keys.map(({ label }) => label),
    options.include,
    options.exclude,
  ]);

  return createPlugin({
    name: 'define',
    workers: options.workers,
    checks: createChecks({ ...options, plugin: 'define', keys, notesKey }),
    fingerprint,
    hasLiveValues: keys.some(({ value }) => typeof value === 'function'),
    codeFilter: () => createCodeFilter(mentions.words),
    createHooks(build) {
      const { createStage, reset } = createStages({ options, mentions, filter }, build);
      return {
        buildStart() {
          reset();
          emitWarnings(this);
          if (options.dts !== undefined) writeDeclarations(this, options.dts, options.table.root);
        },
        transform: createStage('listed'),
        lateTransform: (isLastChance) => createStage(isLastChance ? 'last' : 'late'),
      };
    },
  });
}
