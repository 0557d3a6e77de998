/** The two ways in which `define` works out the edits for a module. Both give the same result. */
import { parseExpression, parseModule } from '../host/parse.js';
import type { Source } from '../host/source.js';
import { analyseGlobals, IMPORT_META } from '../syntax/globals.js';
import type { Parsed } from '../syntax/parser.js';
import { withoutQuery } from '../utils/files.js';
import { isScript, needsCompiler } from '../utils/languages.js';
import { errorAt } from '../utils/position.js';
import { andThen, type MaybePromise } from '../utils/promise.js';
import type { Mention } from './find/mentions.js';
import { findReferences } from './find/references.js';
import { scanPlainReads } from './find/scan.js';
import { templateOf } from './find/vue-template.js';
import type { HostRules } from './hosts.js';
import type { Definer } from './instance.js';
import type { Key } from './keys/table.js';
import type { Neighbours } from './neighbours.js';
import { planWithLiveValues } from './print/live-values.js';
import { createPragmaEditor } from './print/pragmas.js';
import type { DefineChanges } from './steps.js';

const LARGEST_MODULE = 64_000_000;
const COMMONJS_FILE = /\.c[jt]s$/;
/** @rollup/plugin-commonjs turns `require('a')` into an import of `\0a?commonjs-external` or the like. */
const COMMONJS_WRAPPING = /^\0|\?commonjs-[\w-]+$/g;

const mayBeImportMetaUrl = ({ path: [first, second = 'url'] }: Key) =>
  first === IMPORT_META && second === 'url';

/** Returns the changes if the lexer alone can prove them, as it can for `if (process.env.A)`. Otherwise `undefined`. */
export function changesByScanning(
  { options, keys }: Definer,
  rules: HostRules,
  { roots }: Mention,
  { id, code, language, isLowered, isPrebundled }: Source,
): DefineChanges | undefined {
  const needsTree =
    (language() !== 'js' && !isLowered) ||
    rules.findOverride ||
    (!isPrebundled && rules.resolvesDeadImports && /\bimport\s*[(/]/.test(code)) ||
    (rules.keeps && code.includes('URL') && keys.some(mayBeImportMetaUrl)) ||
    templateOf(id);
  // The host may call a component's block, such as `A.vue?lang.ts`, JavaScript before any compiler has seen it.
  const hasNoTypes = isLowered && !id.includes('?');
  return needsTree ? undefined : scanPlainReads(code, options.table.root, roots, hasNoTypes);
}

export function parseSource({ context, code, language: languageOf }: Source): Parsed {
  const language = languageOf();
  if (needsCompiler(language) && code.trimStart().startsWith('<')) return { complaint: 'it is still markup' };
  return parseModule(context, code, isScript(language) ? language : 'js');
}

export function changesByParsing(
  definer: Definer,
  rules: HostRules,
  neighbours: Neighbours,
  mention: Mention,
  source: Source,
): MaybePromise<DefineChanges> {
  const { id, code, context, locate, position } = source;
  if (code.length > LARGEST_MODULE) {
    throw errorAt(
      locate(mention.offset),
      `This module is larger than the ${LARGEST_MODULE / 1e6} MB that can be parsed. It mentions "${mention.key.label}": exclude it, or use replace() for it.`,
    );
  }
  const parsed = parseSource(source);
  if ('complaint' in parsed) return { edits: [], uses: [], isLive: false, complaint: parsed.complaint };

  const { program, mayHoldJsx } = parsed;
  const script = {
    ...rules,
    id,
    code,
    locate,
    program,
    globals: analyseGlobals(code, program),
    layers: neighbours.layersFor(id),
    parse: (expression: string) => parseExpression(context, expression),
    specifierOf: (specifier: string) => specifier.replace(COMMONJS_WRAPPING, ''),
  };
  const { globals } = script;
  const isCommonJs = () => COMMONJS_FILE.test(withoutQuery(id)) || globals.looksLikeCommonJs();
  // JSX that has come this far is compiled by the bundler itself, after us, so its factory can only be set by a pragma.
  const editPragmas =
    mayHoldJsx && position === 'last'
      ? createPragmaEditor(script, globals, definer.options.table.root, rules.jsxFactories ?? {})
      : undefined;

  const planning = planWithLiveValues({
    ...script,
    references: findReferences(script, globals, mention.roots).filter(
      ({ site }) => !rules.keeps?.(site, code),
    ),
    ignores: (key, match, isInTemplate) =>
      rules.ignores?.(key, match, isInTemplate) || (/^(?:module|exports)$/.test(key.label) && isCommonJs()),
    editPragmas,
  });
  return andThen(planning, (plan) => {
    const { edits, uses, isLive, findUndefined } = plan;
    return { edits, uses, isLive, findUndefined, plan, mayHoldJsx, otherOwners: neighbours.instances() };
  });
}
