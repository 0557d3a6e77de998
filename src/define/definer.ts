import { type Changes, checksIfAny } from '../checks/findings.js';
import { isVirtual } from '../files.js';
import type { Module } from '../module.js';
import { createFileFilter } from '../options/filter.js';
import { createFingerprint } from '../options/fingerprint.js';
import type { MaybePromise } from '../promise.js';
import { analyseGlobals } from '../syntax/globals.js';
import type { Node } from '../syntax/node.js';
import { errorAt, positionAt } from '../text/position.js';
import { lowerBound } from '../text/search.js';
import type { Parse } from './expression.js';
import { planWithLiveValues } from './live-values.js';
import { createMentionFinder, type Mention } from './mentions.js';
import { resolveOptions } from './options.js';

const LARGEST_MODULE = 64_000_000;

/** The compiled arguments of `define`, which all its builds share. */
export type Definer = ReturnType<typeof createDefiner>;

export function createDefiner(values: unknown, input: unknown) {
  const options = resolveOptions(values, input);
  const { table, include, exclude } = options;
  const mentions = createMentionFinder(table.keys);
  const filter = createFileFilter(include, exclude);

  /** Nothing for a module that needs no parsing. */
  function findMention({ id, code, findParts }: Module): Mention | undefined {
    if (isVirtual(id) && filter.excludes(id.replaceAll('\0', ''), true)) return undefined;
    const mention = findParts || filter.accepts(id, true) ? mentions.find(code) : undefined;
    if (!mention || code.length <= LARGEST_MODULE) return mention;
    throw errorAt(
      positionAt(id, code, mention.offset),
      `This module is larger than the ${LARGEST_MODULE / 1e6} MB that can be parsed. It mentions "${mention.key.label}": exclude it, or use replace() for it.`,
    );
  }

  function defineIn(module: Module, program: Node, { roots }: Mention, parse: Parse): MaybePromise<Changes> {
    const { id, code } = module;
    const globals = analyseGlobals(code, program);
    const parts = (include ?? exclude) ? module.findParts?.() : undefined;
    const starts = parts?.map((part) => part.start) ?? [];
    const references = globals
      .find(roots.add('globalThis'))
      .filter(
        ({ node }) => !parts || filter.accepts(parts[lowerBound(starts, node.start + 1) - 1]!.file, true),
      );
    return planWithLiveValues({ code, globals, references, root: table.root, parse }, id);
  }

  return {
    name: 'define' as const,
    options,
    words: mentions.words,
    findMention,
    defineIn,
    checks: checksIfAny({ ...options, keys: table.keys }),
    hasLiveValues: table.keys.some(({ value }) => typeof value === 'function'),
    identity: createFingerprint(() => [table.keys.map(({ label }) => label), include, exclude]),
    fingerprint: createFingerprint(() => [
      table.keys.map(({ label, value }) => [label, value]),
      include,
      exclude,
    ]),
  };
}
