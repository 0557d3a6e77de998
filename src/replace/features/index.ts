/**
 * Each file or folder here is one feature of `replace`: something beyond plugin.ts that an option or a bundler calls
 * for. No feature imports another, so you can read one and skip the rest. host/features.ts says how they attach.
 */
import { checks } from '../../checks/index.js';
import { separateCompilers } from '../../checks/separate-compilers.js';
import type { Host } from '../../host/host.js';
import { hasChecks } from '../../options/read.js';
import { watch } from '../../watch/index.js';
import type { ResolvedOptions } from '../options.js';
import type { ReplaceFeature } from '../steps.js';
import { isLive } from '../values.js';
import { bareWords } from './bare-words.js';
import { dependencies } from './dependencies.js';
import { files } from './files/index.js';
import { nearMisses } from './near-misses.js';
import { oldHashes } from './old-hashes.js';
import { replacedOnce } from './once/index.js';
import { pages } from './pages.js';
import { patterns } from './patterns/index.js';
import { textValues } from './text/index.js';

/** Returns the features to run. Each one wraps those above it. There is no `host` yet when the plugin is made. */
export function featuresFor(options: ResolvedOptions, host?: Host): ReplaceFeature[] {
  const hasPatterns = options.patterns != null;
  // A function or a promise may give a value that is marked with text().
  const mayHaveText = options.rules.some(
    ({ isText, value }) => isText || typeof value === 'function' || typeof value === 'object',
  );
  const mayHaveBareWord = options.rules.some(
    ({ isText, value }) =>
      !isText && (typeof value === 'string' ? /^[a-z]\w*$/i.test(value) : isLive({ value })),
  );

  return [
    (options.assets || options.publicFiles) && files,
    hasPatterns && patterns,
    host?.isDevServer && dependencies,
    (mayHaveText || hasPatterns) && textValues,
    replacedOnce,
    nearMisses,
    mayHaveBareWord && bareWords,
    host?.mayBeOldRollup && options.phase !== 'modules' && oldHashes,
    options.phase !== 'chunks' && pages,
    options.watch.length > 0 && watch,
    (hasChecks(options) || host?.vite?.worker) && checks,
    separateCompilers,
  ].filter((feature): feature is ReplaceFeature => Boolean(feature));
}
