/**
 * The `replace` plugin, whole. The options become one RegExp (options.ts, regexp.ts). `transform` and `renderChunk`
 * find its matches, work out the text for each (values.ts), and let magic-string make the code and the source map.
 *
 * Everything else is a feature, which wraps these steps. features/index.ts lists them. Without options only one takes
 * part here: features/once keeps `renderChunk` from replacing inside the values that `transform` has inserted.
 */
import type { FlatReplaceOptions, RollupReplaceOptions, SubstitutePlugin } from '../../types/api.cjs';
import { flushWarnings } from '../host/context.js';
import { attachFeatures, type Build, type StartedBuild } from '../host/features.js';
import type { HookResult, Hooks } from '../host/hooks.js';
import type { Host } from '../host/host.js';
import { createPlugin } from '../host/plugin.js';
import { applyChanges } from '../host/result.js';
import { describeChunk, type Source } from '../host/source.js';
import { andThen, type MaybePromise, mapAll } from '../utils/promise.js';
import { featuresFor } from './features/index.js';
import { type Compiled, createReplacer, type Replacer } from './instance.js';
import { resolveOptions } from './options.js';
import { compileKeys, findAll, isAssigned, type Match } from './regexp.js';
import type { Steps } from './steps.js';
import { textOf, valueOf } from './values.js';

export function replace(input?: RollupReplaceOptions | FlatReplaceOptions): SubstitutePlugin {
  const options = resolveOptions(input);
  const features = featuresFor(options);
  let compiled: Compiled = { rules: options.rules, search: compileKeys(options.rules, options) };
  for (const feature of features) compiled = feature.compile?.(compiled, options) ?? compiled;

  const instance = createReplacer(options, compiled);
  return createPlugin({
    instance,
    features,
    enforce: options.enforce,
    startBuild: (host) => startBuild(instance, host),
  });
}

/** Called once for each build that uses the plugin. */
function startBuild(replacer: Replacer, host: Host): StartedBuild {
  const { options, search } = replacer;
  const build: Build<Replacer> = { instance: replacer, host, run };

  const forModules: Hooks = {
    buildStart() {
      host.hasSeenModules = true;
      flushWarnings(this, options.warnings);
    },
    transform(code, id, meta) {
      // A wrapper may have called this hook alone.
      host.hasSeenModules = true;
      return run(host.describe({ context: this, code, id, meta, position: 'listed' }));
    },
  };
  const forChunks: Hooks = {
    renderChunk(code, chunk, output) {
      // An output plugin has had no earlier hook in which to warn.
      flushWarnings(this, options.warnings);
      return run(describeChunk(this, code, chunk, output));
    },
  };

  const features = featuresFor(options, host);
  const { steps, hooks, helpers } = attachFeatures(features, build, {
    steps: plainSteps(replacer, host),
    hooks: { ...(options.phase !== 'chunks' && forModules), ...(options.phase !== 'modules' && forChunks) },
  });

  function run(source: Source | undefined): MaybePromise<HookResult> {
    if (!source) return null;
    const misses: Match[] = [];
    const matches = steps.find(source, { onNearMiss: (miss) => misses.push(miss) });
    if (misses.length > 0)
      for (const feature of features) feature.onNearMisses?.(misses, matches, source, build);
    if (matches.length === 0) return null;
    if (options.preventAssignment === undefined) warnAboutAssignment(matches, source);

    const edits = mapAll(matches, (match) =>
      andThen(steps.valueOf(match, source), (value) => steps.editFor(match, value, source)),
    );
    const uses = matches.map(({ rule, start }) => ({ key: rule, start }));
    const isLive = matches.some(({ rule }) => typeof rule.value === 'function');
    return andThen(edits, (settled) => steps.apply({ edits: settled, uses, isLive }, source));
  }

  return { ...build, hooks, helpers, words: search.words };
}

function plainSteps({ options, search, rules, filter }: Replacer, host: Host): Steps {
  return {
    find(source, scanOptions) {
      // A `\0` marks a module that a plugin has made up, and that other plugins are asked to leave alone.
      const isDue = search.mayMatch(source.code) && !source.id.includes('\0') && filter.accepts(source);
      return isDue ? findAll(search, source.code, scanOptions) : [];
    },
    valueOf: (match, source) => valueOf(match, source, rules),
    editFor: (match, value, source) => ({
      start: match.start,
      end: match.end,
      text: textOf(value, match, source),
    }),
    apply: (changes, source) => applyChanges(changes, source, host, options.mapOptions),
  };
}

/** Replacing the key in `KEY = 1` gives code such as `true = 1`, which few people mean to get. */
function warnAboutAssignment(matches: readonly Match[], { code, warn, locate }: Source): void {
  const assigned = matches.find((match) => match.rule.kind !== 'RegExp pattern' && isAssigned(code, match));
  if (!assigned) return;
  warn(
    `"${assigned.rule.label}" is assigned to or declared here, and was replaced all the same. Set \`preventAssignment: true\` to skip such places, or \`false\` to keep replacing them.`,
    locate(assigned.start),
  );
}
