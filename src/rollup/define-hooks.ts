import type { NormalizedInputOptions } from 'rollup';
import type { Definer } from '../define/instance.js';
import { writeDeclarations } from '../define/dts/file.js';
import { readHostKeys } from '../define/keys/table.js';
import { displayPosition, errorAt } from '../utils/position.js';
import { type Build, type BuildHooks, type Hooks, joinHooks } from '../host/hooks.js';
import { createBuildChecks } from '../checks/index.js';
import { flushWarnings } from '../host/context.js';
import { createDefineTransforms } from '../define/plugin.js';
import { findNeighbours, type Neighbours } from '../define/neighbours.js';
import { parseExpression } from '../host/parse.js';
import { createWatchHooks } from '../watch/index.js';

export function createDefineHooks(definer: Definer, build: Build): BuildHooks {
  const { options } = definer;
  const { root } = options.table;
  const { host } = build;
  const checks = createBuildChecks(definer, build, true);
  let inputOptions: NormalizedInputOptions | undefined;
  let neighbours: Neighbours | undefined;
  /** Collected while a build runs, so that one error names every place. */
  let refused: string[] | undefined;
  const hostKeys = () => readHostKeys(host.defined?.(inputOptions) ?? {}, root);
  const mentions = definer.finder.withObjectsOf(hostKeys(), root);

  const { transformAt, forget, hasFactoryKey } = createDefineTransforms(definer, build, {
    checks,
    mentions,
    neighbours: () => (neighbours ??= findNeighbours(definer, build.plugins(), hostKeys())),
    refuse(message, position) {
      if (!refused) throw errorAt(position, message);
      refused.push(`${displayPosition(position)}: ${message}`);
    },
  });

  const hooks: Hooks = {
    buildStart(input) {
      [inputOptions, neighbours] = [input, undefined];
      refused = build.isExclusive && !host.isDevServer ? [] : undefined;
      flushWarnings(this, options.warnings);
      if (options.dts !== undefined)
        writeDeclarations(host.root, options.dts, root, (code) => parseExpression(this, code));
    },
    transform: transformAt('listed'),
    buildEnd(error) {
      if (!error && refused?.length) throw new Error([...new Set(refused.splice(0))].sort().join('\n'));
    },
    watchChange: forget,
  };
  return {
    hooks: [hooks, createWatchHooks(definer, build), checks.hooks].reduce(joinHooks),
    words: hasFactoryKey ? undefined : mentions.words,
    late: { 'after compilers': transformAt('after compilers'), last: transformAt('last') },
    checkOutput: checks.checkOutput,
  };
}
