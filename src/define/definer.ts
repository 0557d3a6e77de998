import { type Changes, checksIfAny } from '../checks/findings.js';
import { isVirtual, withoutQuery } from '../files.js';
import { createFileFinder, type Module } from '../module.js';
import { createFileFilter } from '../options/filter.js';
import { createFingerprint } from '../options/fingerprint.js';
import { andThen, type MaybePromise } from '../promise.js';
import { analyseGlobals } from '../syntax/globals.js';
import type { Node } from '../syntax/node.js';
import { looksLikeCommonJs } from '../syntax/scope.js';
import { createLocator, errorAt, positionAt } from '../text/position.js';
import type { Position } from '../../types/api.cjs';
import type { Constant, Layers } from './keys/constants.js';
import type { Plan } from './print/plan.js';
import type { Parse } from './keys/expression.js';
import type { Key } from './keys/table.js';
import { planWithLiveValues } from './print/live-values.js';
import { createMentionFinder, type Mention } from './find/mentions.js';
import { resolveOptions } from './options.js';
import { createPragmaEditor, type JsxFactories } from './print/pragmas.js';
import type { FindOverride } from './print/objects.js';
import { describeWhole, holdsEnvironment } from './print/publishing.js';
import { findReferences, type Template } from './find/references.js';

/** A parsed module, and what its host has to say about it. */
export interface Script extends Module {
  program: Node;
  parse: Parse;
  layers: Layers;
  findOverride?: FindOverride | undefined;
  template?: Template | undefined;
  /** Set when the module holds JSX that no plugin will compile. */
  jsxFactories?: JsxFactories | undefined;
  /** The host fails on `import.meta` in a CommonJS file. */
  isStrictAboutCommonJs: boolean;
}

export interface DefineChanges extends Changes {
  /** The places that put a whole object into the bundle, where `onWhole` minds that. */
  published: { message: string; position: Position }[];
}

/** The compiled arguments of `define`, which all its builds share. */
export type Definer = ReturnType<typeof createDefiner>;

const LARGEST_MODULE = 64_000_000;
const COMMONJS_FILE = /\.c[jt]s$/;
/** Hosts replace or remove these before they complain. */
const IMPORT_META_AT_RUN_TIME = /\bimport\.meta\b(?!\.(?:env|hot|glob)\b)/;

export function createDefiner(values: unknown, input: unknown) {
  const options = resolveOptions(values, input);
  const { table, include, exclude, onWhole } = options;
  const filter = createFileFilter(include, exclude);
  const finder = createMentionFinder(table.keys);
  const warnedWrites = new Set<Key>();

  function accepts({ id, findParts }: Module): boolean {
    if (isVirtual(id) && filter.excludes(id.replaceAll('\0', ''), true)) return false;
    return findParts !== undefined || filter.accepts(id, true);
  }

  function assertParseable({ id, code }: Module, mention: Mention): void {
    if (code.length <= LARGEST_MODULE) return;
    throw errorAt(
      positionAt(id, code, mention.offset),
      `This module is larger than the ${LARGEST_MODULE / 1e6} MB that can be parsed. It mentions "${mention.key.label}": exclude it, or use replace() for it.`,
    );
  }

  function warnAboutWrites(module: Module, { writes }: Plan): void {
    if (module.findParts || /[\\/]node_modules[\\/]/.test(module.id)) return;
    for (const { key, start } of writes) {
      if (warnedWrites.has(key)) continue;
      warnedWrites.add(key);
      module.warn(
        `"${key.label}" is written to here, but every read of it is replaced by its value, so the write has no effect on them. Use a variable of your own, or remove the key.`,
        positionAt(module.id, module.code, start),
      );
    }
  }

  function findPublished({ code }: Module, { wholes, constants }: Plan, fileAt: (offset: number) => string) {
    const locate = createLocator(code);
    const verdicts = new Map<Constant, boolean>();
    return (onWhole === 'ignore' ? [] : wholes).flatMap(({ constant, start }) => {
      if (!verdicts.has(constant)) verdicts.set(constant, holdsEnvironment(constant, constants));
      const isEnvironment = verdicts.get(constant)!;
      if (!isEnvironment && onWhole === undefined) return [];
      return {
        message: describeWhole(constant.path, isEnvironment),
        position: { file: fileAt(start), ...locate(start) },
      };
    });
  }

  function assertNoImportMeta({ id, code }: Module, { edits }: Plan): void {
    const edit = edits.find(
      ({ start, end, text }) =>
        !/^["'`]/.test(text) &&
        IMPORT_META_AT_RUN_TIME.test(text) &&
        !IMPORT_META_AT_RUN_TIME.test(code.slice(start, end)),
    );
    if (!edit) return;
    throw errorAt(
      positionAt(id, code, edit.start),
      `The value${edit.name ? ` of "${edit.name}"` : ''} uses import.meta, which this bundler does not allow in a CommonJS file. Give such files another value with a function of the id, or \`exclude\` them.`,
    );
  }

  function defineIn(script: Script, { roots }: Mention): MaybePromise<DefineChanges> {
    const { id, code, program, jsxFactories } = script;
    const globals = analyseGlobals(code, program);
    let findFile: ((offset: number) => string) | undefined;
    const fileAt = (offset: number) =>
      (findFile ??= createFileFinder(script.findParts?.() ?? [], id))(offset);
    const isFiltered = script.findParts && (include ?? exclude);
    const isCommonJsFile = COMMONJS_FILE.test(withoutQuery(id));
    let isCommonJs: boolean | undefined;
    const planning = planWithLiveValues(id, {
      ...script,
      globals,
      references: findReferences(script, globals, roots, script.template).filter(
        ({ site }) => !isFiltered || filter.accepts(fileAt(site.node.start), true),
      ),
      ignores: ({ label }) =>
        (label === 'module' || label === 'exports') &&
        (isCommonJs ??= isCommonJsFile || looksLikeCommonJs(program, code)),
      ...(jsxFactories && { editPragmas: createPragmaEditor(code, globals, table.root, jsxFactories) }),
    });
    return andThen(planning, (plan) => {
      if (isCommonJsFile && script.isStrictAboutCommonJs) assertNoImportMeta(script, plan);
      warnAboutWrites(script, plan);
      return {
        edits: plan.edits,
        uses: plan.uses,
        isLive: plan.isLive,
        published: findPublished(script, plan, fileAt),
      };
    });
  }

  return {
    name: 'define' as const,
    options,
    filter,
    accepts,
    assertParseable,
    defineIn,
    finder,
    mentions: (code: string) => finder.find(code) !== undefined,
    /** The keys whose value is the key itself, which asks the host to leave them as written too. */
    keptAsWritten: () =>
      Object.fromEntries(
        table.keys.flatMap(({ label, value }) =>
          typeof value === 'object' && value.kind === 'expression' && value.text.trim() === label
            ? [[label, label]]
            : [],
        ),
      ),
    listKeys: () => table.keys.filter((key) => !key.isTypeof),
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
