/**
 * The `define` plugin, whole. Unlike `replace`, it knows what code means, and replaces only where a global is read.
 * Each module takes three steps:
 *
 * 1. find: a RegExp rules out the modules that mention no key (find/mentions.ts).
 * 2. print: the lexer or a parser tells which mentions read a key, and each gets its value (changes.ts).
 * 3. apply: magic-string makes the code and the source map.
 *
 * keys/ reads the keys and values. features/index.ts lists everything else.
 */
import type { DefineOptions, DefineValues, SubstitutePlugin } from '../../types/api.cjs';
import { flushWarnings } from '../host/context.js';
import { attachFeatures, type Build, type StartedBuild } from '../host/features.js';
import type { HookResult, Hooks } from '../host/hooks.js';
import type { Host } from '../host/host.js';
import { createPlugin } from '../host/plugin.js';
import { applyChanges } from '../host/result.js';
import type { Source } from '../host/source.js';
import { explainOverflow } from '../syntax/parser.js';
import { isScript, needsCompiler } from '../utils/languages.js';
import { andThen, type MaybePromise } from '../utils/promise.js';
import { changesByParsing, changesByScanning } from './changes.js';
import { featuresFor } from './features/index.js';
import { type HostRules, rulesOf } from './hosts.js';
import { createDefiner, type Definer } from './instance.js';
import { createNeighbours, type Neighbours } from './neighbours.js';
import { resolveOptions } from './options.js';
import type { DefineChanges, Steps } from './steps.js';

export function define(values: DefineValues, options?: DefineOptions): SubstitutePlugin {
  const instance = createDefiner(resolveOptions(values, options));
  return createPlugin({
    instance,
    features: featuresFor(instance.options),
    startBuild: (host) => startBuild(instance, host),
  });
}

/** Called once for each build that uses the plugin. */
function startBuild(definer: Definer, host: Host): StartedBuild {
  const build: Build<Definer> = { instance: definer, host, run };
  const rules = rulesOf(definer, host);
  const neighbours = createNeighbours(definer, host, rules);

  const plainHooks: Hooks = {
    buildStart(input) {
      neighbours.reset(input);
      flushWarnings(this, definer.options.warnings);
    },
    transform(code, id, meta) {
      return run(host.describe({ context: this, code, id, meta, position: 'listed' }));
    },
  };
  const { steps, hooks, helpers } = attachFeatures(featuresFor(definer.options, host), build, {
    steps: plainSteps(definer, host, rules, neighbours),
    hooks: plainHooks,
  });

  function run(source: Source | undefined): MaybePromise<HookResult> {
    const mention = source && steps.find(source);
    if (!source || !mention) return null;
    const printed = explainOverflow(source, mention.offset, () => steps.print(mention, source));
    return andThen(printed, (changes) => {
      if (changes.complaint !== undefined) {
        source.warn(
          `"${mention.key.label}" was not replaced, because this module could not be parsed (${changes.complaint}). Add the plugin that compiles it, or exclude the module.`,
          source.locate(mention.offset),
        );
      }
      return changes.edits.length > 0 ? steps.apply(changes, source) : null;
    });
  }

  return { ...build, hooks, helpers, words: steps.words };
}

function plainSteps(definer: Definer, host: Host, rules: HostRules, neighbours: Neighbours): Steps {
  const { mentions } = neighbours;
  return {
    words: mentions.words,
    find(source) {
      const mention = !source.wrap && mentions.find(source.code);
      if (!mention || !definer.accepts(source)) return undefined;
      // A component such as `A.vue` may be a script by now, if its compiler is listed before this plugin.
      return isScript(source.language()) || needsCompiler(source.language()) ? mention : undefined;
    },
    // The scan needs no tree, and is several times as fast. It gives up on any doubt.
    print: (mention, source) =>
      changesByScanning(definer, rules, mention, source) ??
      changesByParsing(definer, rules, neighbours, mention, source),
    apply(changes: DefineChanges, source) {
      // Rolldown's own magic-string, in `meta`, is used only for the plain overwrites of a scan.
      const target = changes.plan ? { ...source, meta: undefined } : source;
      return applyChanges(changes, target, host, definer.options.mapOptions);
    },
  };
}
