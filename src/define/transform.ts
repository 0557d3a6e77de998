import { applyEdits } from '../edit/apply.js';
import {
  type Context,
  type HookResult,
  isDevServer,
  keepOutOfCache,
  mapOptionsFor,
  type Transform,
  type TransformMeta,
  warn,
} from '../hosts/context.js';
import type { Build } from '../hosts/definition.js';
import type { FileFilter } from '../hosts/filter.js';
import { isVirtual } from '../hosts/ids.js';
import { describeIfTooLarge, kindOfModule, parseModule } from '../hosts/parse.js';
import { findOrigins, isPrebundled } from '../hosts/vite/prebundled.js';
import { isMarkup, isWorkerInDev } from '../hosts/vite/requests.js';
import { andThen, type MaybePromise } from '../promise.js';
import { analyseGlobals } from '../syntax/globals.js';
import type { Node } from '../syntax/node.js';
import { errorAt, positionAt } from '../text/position.js';
import { planWithLiveValues } from './live-values.js';
import type { Mention, MentionFinder } from './mentions.js';
import type { ResolvedOptions } from './options.js';

export interface Definer {
  options: ResolvedOptions;
  mentions: MentionFinder;
  filter: FileFilter;
}

type Stage = 'listed' | 'late' | 'last';
type Progress = 'waiting' | 'done';

/** How far each module in flight has come. The dev server may run one id twice at once, each with its own context. */
function createProgress() {
  const byId = new Map<string, Progress>();
  const byRequest = new WeakMap<object, Progress>();
  return {
    get: (context: Context, id: string) => (isDevServer(context) ? byRequest.get(context!) : byId.get(id)),
    set: (context: Context, id: string, progress: Progress) =>
      isDevServer(context) ? byRequest.set(context!, progress) : byId.set(id, progress),
    clear: () => byId.clear(),
  };
}

/** A module is processed once: where the plugin is listed if it parses there, else after the compilers. */
export function createStages({ options, mentions, filter }: Definer, build: Build) {
  const progress = createProgress();

  function accepts(context: Context, id: string): boolean {
    if (!options.workers && isWorkerInDev(id)) return false;
    if (isVirtual(id) && filter.excludes(id.replaceAll('\0', ''), true)) return false;
    return filter.accepts(id, true) || isPrebundled(context, id);
  }

  function rewrite(
    context: Context,
    code: string,
    id: string,
    program: Node,
    { roots }: Mention,
  ): MaybePromise<HookResult> {
    const globals = analyseGlobals(code, program);
    const isFiltered = (options.include ?? options.exclude) && isPrebundled(context, id);
    const origins = isFiltered ? findOrigins(context, code, id) : undefined;
    const references = globals
      .find(roots.add('globalThis'))
      .filter(({ node }) => !origins || filter.accepts(origins.fileAt(node.start), true));
    const parse = (expression: string) => context!.parse!(expression) as Node;
    const module = { code, globals, references, root: options.table.root, parse };

    return andThen(
      planWithLiveValues(module, id, () => keepOutOfCache(context)),
      ({ edits, uses }) => {
        if (edits.length === 0) return null;
        const result = applyEdits(code, edits, mapOptionsFor(context, options.mapOptions, build.wantsMap));
        if (!build.ledger) return result;
        const pass = { code, matches: uses, inserted: edits.map((edit) => edit.text) };
        return build.ledger.recordModule(context, id, pass, result);
      },
    );
  }

  function isLeftForLater(context: Context, id: string, meta: TransformMeta | undefined): boolean {
    const known = progress.get(context, id);
    return known === undefined ? kindOfModule(id, meta) === 'compiled' : known === 'waiting';
  }

  const createStage = (stage: Stage): Transform =>
    function (code, id, meta) {
      if (stage !== 'listed' && !isLeftForLater(this, id, meta)) return null;
      const mention = accepts(this, id) ? mentions.find(code) : undefined;
      if (!mention) return null;
      const language = kindOfModule(id, meta);
      if (language === 'text' || (language === 'compiled' && stage === 'listed' && build.isDedicated))
        return null;

      const position = () => positionAt(id, code, mention.offset);
      const tooLarge = describeIfTooLarge(code);
      if (tooLarge) {
        throw errorAt(
          position(),
          `${tooLarge} It mentions "${mention.key.label}": exclude it, or use replace() for it.`,
        );
      }
      const parsed =
        isMarkup(id, code) && code.trimStart().startsWith('<')
          ? { complaint: 'it is still markup' }
          : parseModule(this, code, language === 'compiled' ? 'js' : language);
      if (!('complaint' in parsed)) {
        if (stage === 'late') progress.set(this, id, 'done');
        return rewrite(this, code, id, parsed, mention);
      }
      if (build.isDedicated && stage !== 'last') progress.set(this, id, 'waiting');
      else {
        warn(
          this,
          `"${mention.key.label}" was not replaced, because this module could not be parsed (${parsed.complaint}). Add the plugin that compiles it, or exclude the module.`,
          position(),
        );
      }
      return null;
    };

  return { createStage, reset: progress.clear };
}
