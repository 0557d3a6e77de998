import type { Definer } from '../define/definer.js';
import { writeDeclarations } from '../define/dts.js';
import { isScript } from '../module.js';
import { andThen } from '../promise.js';
import { positionAt } from '../text/position.js';
import {
  type Build,
  type BuildHooks,
  type Hooks,
  joinHooks,
  LAST_STAGE,
  type PluginSpec,
  type Transform,
} from './build.js';
import { createBuildChecks } from './checks.js';
import { warnOnce } from './context.js';
import type { Request } from './host.js';
import { parseExpression, parseModule } from './parse.js';
import { toResult } from './result.js';

/** A file such as a Vue component is a script only after its compiler, however much it may look like one. */
function needsCompiler({ language }: Request): boolean {
  return language === 'vue' || language === 'svelte' || language === 'unknown' || language === 'xml';
}

export function createDefineSpec(definer: Definer): PluginSpec {
  const { options } = definer;
  const emitWarnings = warnOnce(options.warnings);

  /** A module is processed once: at stage 0, where the plugin is listed, or else at the first that can parse it. */
  function createHooks(build: Build): BuildHooks {
    const { host } = build;
    const checks = build.checks && createBuildChecks(definer, build.checks, build, true);
    // A stage writes only its own verdict, since a dev server may have one id at two stages at once.
    const waiting = new Set<string>();
    const finishedAt = new Map<string, number>();

    function isDue(request: Request, stage: number, isAfterCompilers: boolean): boolean {
      if ((finishedAt.get(request.id) ?? stage) < stage) return false;
      if (needsCompiler(request)) return isAfterCompilers;
      return isScript(request.language) && (stage === 0 || waiting.has(request.id));
    }

    const createStage = (stage: number, isAfterCompilers: boolean): Transform =>
      function (code, id, meta) {
        const isLastChance = stage === LAST_STAGE || !build.isCopy;
        if (stage === 0) waiting.delete(id);
        const request = host.describe(this, code, id, meta);
        if (!request || request.wrap || !isDue(request, stage, isAfterCompilers)) return null;
        const mention = definer.findMention(request);
        if (!mention) return null;

        const isMarkup = needsCompiler(request) && code.trimStart().startsWith('<');
        const language = isScript(request.language) ? request.language : 'js';
        const parsed = isMarkup ? { complaint: 'it is still markup' } : parseModule(this, code, language);
        if ('complaint' in parsed) {
          if (finishedAt.get(id) === stage) finishedAt.delete(id);
          if (stage === 0 && !isLastChance) waiting.add(id);
          if (!isLastChance) return null;
          request.warn(
            `"${mention.key.label}" was not replaced, because this module could not be parsed (${parsed.complaint}). Add the plugin that compiles it, or exclude the module.`,
            positionAt(id, code, mention.offset),
          );
          return null;
        }
        if (stage > 0) finishedAt.set(id, stage);
        const parse = (expression: string) => parseExpression(this, expression);
        return andThen(definer.defineIn(request, parsed.program, mention, parse), (changes) => {
          if (changes.edits.length === 0) return null;
          const result = toResult(this, definer, build, request, changes);
          return checks?.recordModule(this, request, changes, result) ?? result;
        });
      };

    const hooks: Hooks = {
      buildStart() {
        emitWarnings(this);
        if (options.dts === undefined) return;
        writeDeclarations(host.root, options.dts, options.table.root, (code) => parseExpression(this, code));
      },
      transform: createStage(0, !build.isCopy),
      watchChange(id) {
        waiting.delete(id);
        finishedAt.delete(id);
      },
    };
    return { hooks: joinHooks(hooks, checks?.hooks), words: definer.words, retry: createStage };
  }

  return { core: definer, createHooks };
}
