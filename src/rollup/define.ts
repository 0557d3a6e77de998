import type { NormalizedInputOptions } from 'rollup';
import type { DefineChanges, Definer } from '../define/definer.js';
import { writeDeclarations } from '../define/dts.js';
import { readHostKeys } from '../define/keys.js';
import type { Mention } from '../define/mentions.js';
import { scanPlainReads } from '../define/scan.js';
import { shieldKeys } from '../define/shield.js';
import { isScript } from '../module.js';
import { andThen } from '../promise.js';
import { displayPosition, errorAt, positionAt } from '../text/position.js';
import {
  type Build,
  type BuildHooks,
  type HookResult,
  type Hooks,
  joinHooks,
  LAST_STAGE,
  type PluginSpec,
  type Transform,
} from './build.js';
import { createBuildChecks, creditNeighbours } from './checks.js';
import { type Context, isRolldown, keepOutOfCache, warnOnce } from './context.js';
import type { Request } from './host.js';
import { findNeighbours } from './neighbours.js';
import { parseExpression, parseModule } from './parse.js';
import { toPaddedResult, toResult } from './result.js';
import { createStages, needsCompiler } from './stages.js';
import { createWatchHooks } from './watch.js';

export function createDefineSpec(definer: Definer): PluginSpec {
  const { options } = definer;
  const { root } = options.table;
  const emitWarnings = warnOnce(options.warnings);

  function createHooks(build: Build): BuildHooks {
    const { host } = build;
    const checks = build.checks && createBuildChecks(definer, build.checks, build, true);
    const stages = createStages();
    let inputOptions: NormalizedInputOptions | undefined;
    const hostKeys = () => readHostKeys(host.defined?.(inputOptions) ?? {}, root);
    const mentions = definer.finder.withObjectsOf(hostKeys(), root);
    const factories = Object.values(host.jsxFactories ?? {}).join(' ');
    let neighbours: ReturnType<typeof findNeighbours> | undefined;
    /** Collected while a build runs, so that one error names every place. */
    let refused: string[] | undefined;

    function judgePublished(context: Context, request: Request, { published }: DefineChanges): void {
      if (published.length > 0) keepOutOfCache(context);
      for (const { message, position } of published) {
        if (options.onWhole !== 'error') request.warn(message, position);
        else if (refused) refused.push(`${displayPosition(position)}: ${message}`);
        else throw errorAt(position, message);
      }
    }

    function finish(context: Context, request: Request, changes: DefineChanges): HookResult {
      judgePublished(context, request, changes);
      if (changes.edits.length === 0) return null;
      const result = creditNeighbours(
        context,
        definer,
        neighbours?.cores ?? [],
        request,
        changes,
        toResult(context, definer, build, request, changes),
      );
      return checks?.recordModule(context, request, changes, result) ?? result;
    }

    function warnUnparsed(request: Request, { key, offset }: Mention, complaint: string): null {
      request.warn(
        `"${key.label}" was not replaced, because this module could not be parsed (${complaint}). Add the plugin that compiles it, or exclude the module.`,
        positionAt(request.id, request.code, offset),
      );
      return null;
    }

    function mayScan({ language, isLowered, findParts }: Request): boolean {
      const isFilteredByParts = findParts && (options.include ?? options.exclude);
      return (language === 'js' || Boolean(isLowered)) && !isFilteredByParts && !host.findOverride;
    }

    /** Nitro, for one, lists a `replace` of `import.meta.` between its users' plugins and its compiler. */
    function shield(context: Context, request: Request, { roots }: Mention): HookResult {
      if (!build.later?.some(({ name }) => name === 'replace')) return null;
      const edits = shieldKeys(request.code, root, roots, request.language !== 'ts');
      return edits.length > 0
        ? toResult(context, definer, build, request, { edits, uses: [], isLive: false })
        : null;
    }

    const createStage = (stage: number, isAfterCompilers: boolean): Transform =>
      function (code, id, meta) {
        const isLastChance = stage === LAST_STAGE || !build.isCopy;
        const request = host.describe(this, code, id, meta);
        if (
          !request ||
          request.wrap ||
          !stages.isDue(request, stage, isAfterCompilers) ||
          !definer.accepts(request)
        )
          return null;
        const mention = mentions.find(
          request.language.endsWith('sx') && factories ? `${code}\n${factories}` : code,
        );
        if (!mention) return null;

        const template = host.templateOf?.(id);
        const scanned = mayScan(request) && !template && scanPlainReads(code, root, mention.roots);
        if (scanned) {
          stages.finish(id, stage);
          if (scanned.edits.length === 0) return null;
          const result =
            toPaddedResult(this, definer, build, code, scanned) ??
            toResult(this, definer, build, request, scanned);
          return checks?.recordModule(this, request, scanned, result) ?? result;
        }

        definer.assertParseable(request, mention);
        const isMarkup = needsCompiler(request) && code.trimStart().startsWith('<');
        const parsed = isMarkup
          ? { complaint: 'it is still markup' }
          : parseModule(this, code, isScript(request.language) ? request.language : 'js');
        // JSX waits as well, since only its compiler spells out the factory.
        if ('complaint' in parsed || (parsed.mayHoldJsx && !isLastChance)) {
          stages.postpone(request, stage);
          if ('complaint' in parsed && isLastChance) return warnUnparsed(request, mention, parsed.complaint);
          return stage === 0 ? shield(this, request, mention) : null;
        }
        stages.finish(id, stage);
        neighbours ??= findNeighbours(definer, host.plugins?.() ?? inputOptions?.plugins ?? [], hostKeys());
        const script = {
          ...request,
          program: parsed.program,
          parse: (expression: string) => parseExpression(this, expression),
          layers: neighbours.layersFor(id),
          findOverride: host.findOverride,
          template,
          jsxFactories: parsed.mayHoldJsx && build.isCopy ? (host.jsxFactories ?? {}) : undefined,
          isStrictAboutCommonJs: isRolldown(this) && !host.isDevServer,
        };
        return andThen(definer.defineIn(script, mention), (changes) => finish(this, request, changes));
      };

    const hooks: Hooks = {
      buildStart(input) {
        [inputOptions, neighbours] = [input, undefined];
        refused = build.isCopy && !host.isDevServer ? [] : undefined;
        emitWarnings(this);
        if (options.dts !== undefined)
          writeDeclarations(host.root, options.dts, root, (code) => parseExpression(this, code));
      },
      transform: createStage(0, !build.isCopy),
      buildEnd(error) {
        if (!error && refused?.length) throw new Error([...new Set(refused.splice(0))].sort().join('\n'));
      },
      watchChange: stages.forget,
    };
    const words = mentions.find(factories) ? undefined : mentions.words;
    return {
      hooks: [hooks, createWatchHooks(definer, build), checks?.hooks ?? {}].reduce(joinHooks),
      words,
      retry: createStage,
    };
  }

  return { core: definer, createHooks };
}
