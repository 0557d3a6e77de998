import type { Position } from '../../types/api.cjs';
import { type Changes, checksIfAny } from '../checks/findings.js';
import type { Core } from '../host/instance.js';
import { isVirtual, withoutQuery } from '../utils/files.js';
import { createFileFinder, type Module } from '../utils/languages.js';
import { createFileFilter } from '../options/filter.js';
import { createFingerprint } from '../options/fingerprint.js';
import { andThen, type MaybePromise } from '../utils/promise.js';
import { analyseGlobals, IMPORT_META } from '../syntax/globals.js';
import type { Node } from '../syntax/node.js';
import type { Site } from '../syntax/walk.js';
import { errorAt } from '../utils/position.js';
import { createMentionFinder, type Mention, type MentionFinder } from './find/mentions.js';
import { findReferences } from './find/references.js';
import { scanPlainReads } from './find/scan.js';
import { templateOf } from './find/vue-template.js';
import type { Constant, Layers } from './keys/constants.js';
import type { Parse } from './keys/expression.js';
import type { Key } from './keys/table.js';
import { type ResolvedOptions, resolveOptions } from './options.js';
import { planWithLiveValues } from './print/live-values.js';
import type { FindOverride } from './print/objects.js';
import type { Plan } from './print/plan.js';
import { createPragmaEditor, type JsxFactories } from './print/pragmas.js';
import { describeWhole, holdsEnvironment } from './print/publishing.js';

/** What a host may ask of `define`. */
export interface HostRules {
  findOverride?: FindOverride | undefined;
  /** The keys that the host supplies by itself. */
  ignores?(key: Key): boolean;
  /** Whether the host must see this `import.meta`, in a `new URL()`, as it is written. */
  keeps?: ((site: Site, code: string) => boolean) | undefined;
  /** The host fails on an `import()` that it cannot resolve, even where that can never run. */
  resolvesDeadImports?: boolean;
  /** For JSX that no plugin will compile. */
  jsxFactories?: JsxFactories | undefined;
}

/** A parsed module, and what its host has to say about it. */
export interface Script extends Module, HostRules {
  program: Node;
  parse: Parse;
  layers: Layers;
  /** What the author imported, for a source that a plugin may have rewritten. */
  specifierOf(source: string): string;
}

export interface DefineChanges extends Changes, Pick<Plan, 'importMetaUse' | 'findUndefined'> {
  /** The places that put a whole object into the bundle, where `onWhole` minds that. */
  published: { message: string; position: Position }[];
}

export interface Definer extends Core {
  options: ResolvedOptions;
  /** The RegExp, which rules out the modules that name no key. */
  finder: MentionFinder;
  accepts(module: Module): boolean;
  /** The changes, where they can be proven without a tree. */
  scan(module: Module, mention: Mention, rules: HostRules): Changes | undefined;
  assertParseable(module: Module, mention: Mention): void;
  defineIn(script: Script, mention: Mention): MaybePromise<DefineChanges>;
  keptAsWritten(): Record<string, string>;
}

const LARGEST_MODULE = 64_000_000;
const COMMONJS_FILE = /\.c[jt]s$/;
const DECLARATION_FILE = /\.d\.[cm]?ts$/;

export function createDefiner(values: unknown, input: unknown): Definer {
  const options = resolveOptions(values, input);
  const { table, include, exclude, onWhole } = options;
  const filter = createFileFilter(include, exclude);
  const finder = createMentionFinder(table.keys);
  const hasUrlKey = table.keys.some(
    ({ path: [first, second = 'url'] }) => first === IMPORT_META && second === 'url',
  );
  const warnedWrites = new Set<Key>();

  function accepts({ id, findParts }: Module): boolean {
    if (DECLARATION_FILE.test(id) || (isVirtual(id) && filter.excludes(id.replaceAll('\0', ''), true)))
      return false;
    return findParts !== undefined || filter.accepts(id, true);
  }

  function scan({ id, code, findParts }: Module, { roots }: Mention, rules: HostRules): Changes | undefined {
    const needsTree =
      rules.findOverride ||
      (findParts ? (include ?? exclude) : rules.resolvesDeadImports && /\bimport\s*[(/]/.test(code)) ||
      (rules.keeps && hasUrlKey && code.includes('URL')) ||
      templateOf(id);
    return needsTree ? undefined : scanPlainReads(code, table.root, roots);
  }

  function assertParseable({ code, locate }: Module, mention: Mention): void {
    if (code.length <= LARGEST_MODULE) return;
    throw errorAt(
      locate(mention.offset),
      `This module is larger than the ${LARGEST_MODULE / 1e6} MB that can be parsed. It mentions "${mention.key.label}": exclude it, or use replace() for it.`,
    );
  }

  function warnAboutWrites(script: Script, { writes }: Plan): void {
    if (script.findParts || script.findOverride || /[\\/]node_modules[\\/]/.test(script.id)) return;
    for (const { key, site } of writes) {
      if (warnedWrites.has(key)) continue;
      warnedWrites.add(key);
      script.warn(
        `"${key.label}" is written to here, but every read of it is replaced by its value, so the write has no effect on them. Use a variable of your own, or remove the key.`,
        script.locate(site.node.start),
      );
    }
  }

  function findPublished(
    { locate }: Module,
    { wholes, constants }: Plan,
    fileAt: (offset: number) => string,
  ) {
    const verdicts = new Map<Constant, boolean>();
    return (onWhole === 'ignore' ? [] : wholes).flatMap(({ constant, start }) => {
      if (!verdicts.has(constant)) verdicts.set(constant, holdsEnvironment(constant, constants));
      const isEnvironment = verdicts.get(constant)!;
      if (!isEnvironment && onWhole === undefined) return [];
      return {
        message: describeWhole(constant.path, isEnvironment),
        position: { ...locate(start), file: fileAt(start) },
      };
    });
  }

  function defineIn(script: Script, { roots }: Mention): MaybePromise<DefineChanges> {
    const { id, code, program, jsxFactories, keeps } = script;
    const globals = analyseGlobals(code, program);
    let findFile: ((offset: number) => string) | undefined;
    const fileAt = (offset: number) =>
      (findFile ??= createFileFinder(script.findParts?.() ?? [], id))(offset);
    const isFiltered = script.findParts && (include ?? exclude);
    const isCommonJs = () => COMMONJS_FILE.test(withoutQuery(id)) || globals.looksLikeCommonJs();
    const planning = planWithLiveValues({
      ...script,
      globals,
      references: findReferences(script, globals, roots).filter(
        ({ site }) => !keeps?.(site, code) && (!isFiltered || filter.accepts(fileAt(site.node.start), true)),
      ),
      ignores: (key) => script.ignores?.(key) || (/^(?:module|exports)$/.test(key.label) && isCommonJs()),
      ...(jsxFactories && { editPragmas: createPragmaEditor(script, globals, table.root, jsxFactories) }),
    });
    return andThen(planning, (plan) => {
      warnAboutWrites(script, plan);
      return { ...plan, published: findPublished(script, plan, fileAt) };
    });
  }

  const isKept = ({ label, value }: Key) =>
    typeof value === 'object' && value.kind === 'expression' && value.text.trim() === label;

  return {
    name: 'define',
    options,
    filter,
    finder,
    accepts,
    scan,
    assertParseable,
    defineIn,
    mentions: (code) => finder.find(code) !== undefined,
    keptAsWritten: () => Object.fromEntries(table.keys.filter(isKept).map(({ label }) => [label, label])),
    listKeys: () => table.keys.filter((key) => !key.isTypeof),
    checks: checksIfAny({ ...options, keys: table.keys, filter }),
    hasLiveValues: table.keys.some(({ value }) => typeof value === 'function'),
    identity: createFingerprint(() => [table.keys.map(({ label }) => label), include, exclude]),
    fingerprint: createFingerprint(() => [
      table.keys.map(({ label, value }) => [label, value]),
      include,
      exclude,
    ]),
  };
}
