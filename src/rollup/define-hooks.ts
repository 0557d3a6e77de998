import type { NormalizedInputOptions } from 'rollup';
import type { Definer } from '../define/definer.js';
import { writeDeclarations } from '../define/dts/file.js';
import { readHostKeys } from '../define/keys/table.js';
import { SHIELDED_META } from '../define/shield.js';
import { IMPORT_META } from '../syntax/globals.js';
import { displayPosition, errorAt } from '../text/position.js';
import { type Build, type BuildHooks, type Hooks, joinHooks, type PluginSpec } from './build.js';
import { createBuildChecks } from './check-hooks.js';
import { warnOnce } from './context.js';
import { createDefinePass } from './define-transform.js';
import { findNeighbours, type Neighbours } from './neighbours.js';
import { parseExpression } from './parse.js';
import { createWatchHooks } from './watch-hooks.js';

export function createDefineSpec(definer: Definer): PluginSpec {
  const { options } = definer;
  const { root } = options.table;
  const emitWarnings = warnOnce(options.warnings);

  function createHooks(build: Build): BuildHooks {
    const { host } = build;
    const checks = build.checks && createBuildChecks(definer, build.checks, build, true);
    let inputOptions: NormalizedInputOptions | undefined;
    let neighbours: Neighbours | undefined;
    /** Collected while a build runs, so that one error names every place. */
    let refused: string[] | undefined;
    const hostKeys = () => readHostKeys(host.defined?.(inputOptions) ?? {}, root);
    const mentions = definer.finder.withObjectsOf(hostKeys(), root);

    const pass = createDefinePass(definer, build, {
      checks,
      mentions,
      neighbours: () =>
        (neighbours ??= findNeighbours(definer, host.plugins?.() ?? inputOptions?.plugins ?? [], hostKeys())),
      refuse(message, position) {
        if (!refused) throw errorAt(position, message);
        refused.push(`${displayPosition(position)}: ${message}`);
      },
    });

    const hooks: Hooks = {
      buildStart(input) {
        [inputOptions, neighbours] = [input, undefined];
        refused = build.isCopy && !host.isDevServer ? [] : undefined;
        emitWarnings(this);
        if (options.dts !== undefined)
          writeDeclarations(host.root, options.dts, root, (code) => parseExpression(this, code));
      },
      transform: pass.createStage(0, !build.isCopy),
      buildEnd(error) {
        if (!error && refused?.length) throw new Error([...new Set(refused.splice(0))].sort().join('\n'));
      },
      watchChange: pass.forget,
    };
    const shields = build.later && root.children?.has(IMPORT_META) ? [SHIELDED_META] : [];
    return {
      hooks: [hooks, createWatchHooks(definer, build), checks?.hooks ?? {}].reduce(joinHooks),
      words: pass.hasFactoryKey ? undefined : [...mentions.words, ...shields],
      retry: pass.createStage,
    };
  }

  return { core: definer, createHooks };
}
