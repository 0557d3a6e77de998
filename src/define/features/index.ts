/**
 * Each file or folder here is one feature of `define`: something beyond plugin.ts that an option or a bundler calls
 * for. Two larger ones have their own folders, ../dts and ../vite. host/features.ts says how features attach.
 */
import { checks } from '../../checks/index.js';
import { separateCompilers } from '../../checks/separate-compilers.js';
import { onUndefined } from '../../checks/undefined-values.js';
import type { Host } from '../../host/host.js';
import { watch } from '../../watch/index.js';
import { declarations } from '../dts/index.js';
import type { ResolvedOptions } from '../options.js';
import type { DefineFeature } from '../steps.js';
import { handOver } from '../vite/hand-over.js';
import { pages } from '../vite/pages.js';
import { publishedEnv } from '../vite/published-env.js';
import { vitest } from '../vite/vitest.js';
import { defaultNodeEnv } from './default-node-env.js';
import { dependencies } from './dependencies.js';
import { importMetaInCommonJs } from './import-meta.js';
import { keptKeys } from './kept-keys.js';
import { laterPasses } from './later/index.js';
import { lateWithoutHelpers } from './later/without-helpers.js';
import { onWhole } from './on-whole.js';
import { writtenKeys } from './written-keys.js';

/** Returns the features to run. Each one wraps those above it. There is no `host` yet when the plugin is made. */
export function featuresFor(options: ResolvedOptions, host?: Host): DefineFeature[] {
  return [
    writtenKeys,
    !host?.isDevServer && importMetaInCommonJs,
    options.onWhole !== 'ignore' && onWhole,
    host?.hasHelpers ? laterPasses : lateWithoutHelpers,
    host?.isDevServer && dependencies,
    pages,
    handOver,
    host?.vite && publishedEnv,
    keptKeys,
    host?.rolldown && defaultNodeEnv,
    vitest,
    options.dts !== undefined && declarations,
    options.watch.length > 0 && watch,
    // This runs without its options too, because we may print the keys of another instance that has them.
    checks,
    options.onUndefined !== 'ignore' && onUndefined,
    separateCompilers,
  ].filter((feature): feature is DefineFeature => Boolean(feature));
}
