/**
 * Each file or folder here is one feature of `replace`: something beyond plugin.ts that an option or a bundler calls
 * for. No feature imports another, so you can read one and skip the rest. host/features.ts says how they attach.
 */
import { checks } from '../../checks/index.js';
import { separateCompilers } from '../../checks/separate-compilers.js';
import { undoneEdits } from '../../checks/undone-edits.js';
import { onUndefined } from '../../checks/undefined-values.js';
import type { Host } from '../../host/host.js';
import { hasChecks } from '../../options/read.js';
import { watch } from '../../watch/index.js';
import type { ResolvedOptions } from '../options.js';
import type { ReplaceFeature } from '../steps.js';
import { bareWords } from './bare-words.js';
import { beforeDropping } from './conditions/before-dropping.js';
import { droppedKeys } from './conditions/dropped-keys.js';
import { conditions } from './conditions/index.js';
import { writtenCopies } from './conditions/written-copies.js';
import { dependencies } from './dependencies.js';
import { files } from './files/index.js';
import { nearMisses } from './near-misses.js';
import { oldHashes } from './old-hashes.js';
import { replacedOnce } from './once/index.js';
import { pages } from './pages.js';
import { patterns } from './patterns/index.js';
import { textValues } from './text/index.js';
import { undefinedValues } from './undefined-values.js';

/** Returns the features to run. Each one wraps those above it. There is no `host` yet when the plugin is made. */
export function featuresFor(options: ResolvedOptions, host?: Host): ReplaceFeature[] {
  const hasConditions = options.conditions !== undefined;
  return [
    (options.assets || options.publicFiles) && files,
    options.patterns != null && patterns,
    host?.isDevServer && dependencies,
    hasConditions && beforeDropping,
    hasConditions && conditions,
    hasConditions && writtenCopies,
    options.mayHaveText && textValues,
    // This must come after the features that set `earlyIds`, because it runs the early pass for them.
    replacedOnce,
    nearMisses,
    options.mayHaveBareWord && bareWords,
    host?.mayBeOldRollup && options.phase !== 'modules' && oldHashes,
    options.phase !== 'chunks' && pages,
    options.watch.length > 0 && watch,
    // The checks also carry what `droppedKeys` finds to the build's other plugins.
    (hasChecks(options) || host?.vite?.worker || hasConditions) && checks,
    hasConditions && droppedKeys,
    ...(options.onUndefined === 'ignore' ? [] : [onUndefined, undefinedValues]),
    separateCompilers,
    host?.isDevServer && undoneEdits,
  ].filter((feature): feature is ReplaceFeature => Boolean(feature));
}
