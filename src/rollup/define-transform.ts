import type { Position } from '../../types/api.cjs';
import type { Definer, Script } from '../define/definer.js';
import type { Mention, MentionFinder } from '../define/find/mentions.js';
import { scanPlainReads } from '../define/find/scan.js';
import { shieldKeys, unshield } from '../define/shield.js';
import { isScript } from '../module.js';
import { andThen, type MaybePromise } from '../promise.js';
import { positionAt } from '../text/position.js';
import { type Build, type HookResult, LAST_STAGE, type Transform } from './build.js';
import { type BuildChecks, creditNeighbours } from './check-hooks.js';
import { type Context, isRolldown, keepOutOfCache } from './context.js';
import type { Request } from './host.js';
import type { Neighbours } from './neighbours.js';
import { type Parsed, parseExpression, parseModule } from './parse.js';
import { toPaddedResult, toResult } from './result.js';
import { createStages, needsCompiler } from './stages.js';
import { templateOf } from '../define/find/vue-template.js';

interface BuildParts {
  checks: BuildChecks | undefined;
  mentions: MentionFinder;
  neighbours(): Neighbours;
  /** Fails the build, at once or at its end. */
  refuse(message: string, position: Position): void;
}

const POSTPONED = Symbol('postponed');

function parse(context: Context, request: Request): Parsed {
  const { code, language } = request;
  if (needsCompiler(request) && code.trimStart().startsWith('<')) return { complaint: 'it is still markup' };
  return parseModule(context, code, isScript(language) ? language : 'js');
}

/** The way of a module through `define`: scanned if that proves the result, else parsed, now or after its compiler. */
export function createDefinePass(
  definer: Definer,
  build: Build,
  { checks, mentions, neighbours, refuse }: BuildParts,
) {
  const { host } = build;
  const { table, include, exclude, onWhole } = definer.options;
  const stages = createStages();
  const shielded = new Set<string>();
  const factories = Object.values(host.jsxFactories ?? {}).join(' ');
  const hasFactoryKey = mentions.find(factories) !== undefined;

  /** Nothing where only the parser can tell. */
  function scan(context: Context, request: Request, { roots }: Mention): HookResult | undefined {
    const { id, code, language, isLowered, findParts } = request;
    const needsTree = (findParts && (include ?? exclude)) || host.findOverride || templateOf(id);
    const changes =
      (language === 'js' || isLowered) && !needsTree ? scanPlainReads(code, table.root, roots) : undefined;
    if (!changes || changes.edits.length === 0) return changes && null;
    const result =
      toPaddedResult(context, definer, build, code, changes) ??
      toResult(context, definer, build, request, changes);
    return checks?.recordModule(context, request, changes, result) ?? result;
  }

  function rewrite(
    context: Context,
    request: Request,
    parsed: Exclude<Parsed, { complaint: string }>,
    mention: Mention,
  ): MaybePromise<HookResult> {
    const { cores, layersFor } = neighbours();
    const script: Script = {
      ...request,
      program: parsed.program,
      parse: (expression) => parseExpression(context, expression),
      layers: layersFor(request.id),
      findOverride: host.findOverride,
      template: templateOf(request.id),
      jsxFactories: parsed.mayHoldJsx && build.isCopy ? (host.jsxFactories ?? {}) : undefined,
      isStrictAboutCommonJs: isRolldown(context) && !host.isDevServer,
    };
    return andThen(definer.defineIn(script, mention), (changes) => {
      for (const { message, position } of changes.published) {
        // A cached module would not be mentioned again.
        keepOutOfCache(context);
        (onWhole === 'error' ? refuse : request.warn)(message, position);
      }
      if (changes.edits.length === 0) return null;
      const result = creditNeighbours(
        context,
        definer,
        cores,
        request,
        changes,
        toResult(context, definer, build, request, changes),
      );
      return checks?.recordModule(context, request, changes, result) ?? result;
    });
  }

  function attempt(
    context: Context,
    request: Request,
    mention: Mention,
    isLastChance: boolean,
  ): MaybePromise<HookResult> | typeof POSTPONED {
    const scanned = scan(context, request, mention);
    if (scanned !== undefined) return scanned;
    definer.assertParseable(request, mention);
    const parsed = parse(context, request);
    // JSX waits as well, since only its compiler spells out the factory.
    if (!isLastChance && ('complaint' in parsed || parsed.mayHoldJsx)) return POSTPONED;
    if (!('complaint' in parsed)) return rewrite(context, request, parsed, mention);
    request.warn(
      `"${mention.key.label}" was not replaced, because this module could not be parsed (${parsed.complaint}). Add the plugin that compiles it, or exclude the module.`,
      positionAt(request.id, request.code, mention.offset),
    );
    return null;
  }

  /** Nitro, for one, lists a `replace` and a compiler for an old target after its users' plugins. */
  function shield(context: Context, request: Request, { roots }: Mention): HookResult {
    const edits = build.later
      ? shieldKeys(
          request,
          table.root,
          roots,
          build.later.some(({ name }) => name === 'replace'),
        )
      : [];
    if (edits.length === 0) return null;
    shielded.add(request.id);
    return toResult(context, definer, build, request, { edits, uses: [], isLive: false });
  }

  const createStage = (stage: number, isAfterCompilers: boolean): Transform =>
    function (code, id, meta) {
      const given = host.describe(this, code, id, meta);
      if (!given || given.wrap || !stages.isDue(given, stage, isAfterCompilers) || !definer.accepts(given))
        return null;
      const request = stage > 0 && shielded.has(id) ? { ...given, code: unshield(code) } : given;
      const unchanged = request.code === code ? null : { code: request.code, map: null };
      const mention = mentions.find(
        hasFactoryKey && request.language.endsWith('sx') ? `${request.code}\n${factories}` : request.code,
      );
      if (!mention) return unchanged;

      const result = attempt(this, request, mention, stage === LAST_STAGE || !build.isCopy);
      if (result === POSTPONED) {
        stages.postpone(given, stage);
        return stage === 0 ? shield(this, request, mention) : null;
      }
      stages.finish(id, stage);
      return andThen(result, (edited) => edited ?? unchanged);
    };

  return { createStage, forget: stages.forget, hasFactoryKey };
}
