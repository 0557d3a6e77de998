import type { Position } from '../../types/api.cjs';
import type { Changes } from '../checks/findings.js';
import type { DefineChanges, Definer, Script } from './instance.js';
import type { Mention, MentionFinder } from './find/mentions.js';
import { withoutQuery } from '../utils/files.js';
import { isScript, needsCompiler } from '../utils/languages.js';
import { andThen, type MaybePromise } from '../utils/promise.js';
import { explainOverflow, type Parsed } from '../syntax/parser.js';
import { errorAt } from '../utils/position.js';
import type { Build, HookResult, Stage, Transform } from '../host/hooks.js';
import type { BuildChecks } from '../checks/index.js';
import { type Context, isRolldown, keepOutOfCache } from '../host/context.js';
import type { Request, TransformMeta } from '../host/host.js';
import type { Neighbours } from './neighbours.js';
import { parseExpression, parseModule } from '../host/parse.js';
import { toResult } from '../host/result.js';
import { type Outcome, type Outcomes, rootsDueAt } from './later/index.js';

interface BuildParts {
  checks: BuildChecks;
  mentions: MentionFinder;
  neighbours(): Neighbours;
  /** Fails the build, at once or at its end. */
  refuse(message: string, position: Position): void;
}

/** @rollup/plugin-commonjs turns `require('a')` into an import of `\0a?commonjs-external` or the like. */
const COMMONJS_WRAPPING = /^\0|\?commonjs-[\w-]+$/g;

function parse(context: Context, { code, language }: Request): Parsed {
  if (needsCompiler(language) && code.trimStart().startsWith('<')) return { complaint: 'it is still markup' };
  return parseModule(context, code, isScript(language) ? language : 'js');
}

function assertNoImportMeta(request: Request, { importMetaUse }: DefineChanges): void {
  if (!importMetaUse || !/\.c[jt]s$/.test(withoutQuery(request.id))) return;
  throw errorAt(
    request.locate(importMetaUse.start),
    `The value of "${importMetaUse.key.label}" uses import.meta, which this bundler does not allow in a CommonJS file. Give such files another value with a function of the id, or \`exclude\` them.`,
  );
}

/** The way of a module through `define`: scanned if that proves the result, else parsed, now or after its compiler. */
export function createDefineTransforms(definer: Definer, build: Build, parts: BuildParts) {
  const { checks, mentions, neighbours, refuse } = parts;
  const { host, isExclusive } = build;
  const rules = host.defineRules ?? {};
  const outcomesById = new Map<string, Outcomes>();
  const factories = Object.values(rules.jsxFactories ?? {}).join(' ');
  const hasFactoryKey = mentions.find(factories) !== undefined;

  function defineIn(
    context: Context,
    request: Request,
    mention: Mention,
    stage: Stage,
    meta: TransformMeta | undefined,
  ): MaybePromise<HookResult> {
    const { id, language, isLowered } = request;
    const isLastChance = stage === 'last' || !isExclusive;
    const note = (outcome: Outcome) => outcomesById.set(id, { ...outcomesById.get(id), [stage]: outcome });

    function finish(changes: Changes, isParsed: boolean): HookResult {
      if (changes.edits.length === 0) return null;
      const result = toResult(context, definer, build, request, changes, isParsed ? undefined : meta);
      const others = isParsed ? neighbours().cores : [];
      return checks.recordModule(context, request, changes, result, stage, others);
    }

    const scanned = language === 'js' || isLowered ? definer.scan(request, mention, rules) : undefined;
    if (scanned) {
      note('done');
      return finish(scanned, false);
    }

    definer.assertParseable(request, mention);
    const parsed = parse(context, request);
    if ('complaint' in parsed) {
      note('waiting');
      if (isLastChance) {
        request.warn(
          `"${mention.key.label}" was not replaced, because this module could not be parsed (${parsed.complaint}). Add the plugin that compiles it, or exclude the module.`,
          request.locate(mention.offset),
        );
      }
      return null;
    }

    const script: Script = {
      ...request,
      ...rules,
      program: parsed.program,
      parse: (expression) => parseExpression(context, expression),
      layers: neighbours().layersFor(id),
      specifierOf: (source) => source.replace(COMMONJS_WRAPPING, ''),
      jsxFactories: parsed.mayHoldJsx && stage === 'last' ? (rules.jsxFactories ?? {}) : undefined,
    };
    return andThen(definer.defineIn(script, mention), (changes) => {
      if (isRolldown(context) && !host.isDevServer) assertNoImportMeta(request, changes);
      note(parsed.mayHoldJsx ? { inserted: changes.edits.map(({ text }) => text).join(' ') } : 'done');
      for (const { message, position } of changes.published) {
        // A cached module would not be mentioned again.
        keepOutOfCache(context);
        (definer.options.onWhole === 'error' ? refuse : request.warn)(message, position);
      }
      return finish(changes, true);
    });
  }

  const transformAt = (stage: Stage): Transform =>
    function (code, id, meta) {
      const request = host.describe(this, code, id, meta);
      if (!request || request.wrap) return null;
      // Without helpers, this is the only turn that a component gets.
      const isOnlyTurn = !isExclusive && needsCompiler(request.language);
      const isDue = isOnlyTurn ? () => true : rootsDueAt(stage, request, outcomesById.get(id));
      if (!isDue || !definer.accepts(request)) return null;
      const mayCallFactory = hasFactoryKey && stage === 'last' && request.language.endsWith('sx');
      const mention = mentions.find(mayCallFactory ? `${code}\n${factories}` : code);
      if (!mention) return null;
      const roots = new Set([...mention.roots].filter(isDue));
      if (roots.size === 0 && stage !== 'last') return null;
      return explainOverflow(request, mention.offset, () =>
        defineIn(this, request, { ...mention, roots }, stage, meta),
      );
    };

  return { transformAt, forget: (id: string) => void outcomesById.delete(id), hasFactoryKey };
}
