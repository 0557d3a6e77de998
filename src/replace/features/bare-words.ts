/**
 * `replace({ 'process.env.NODE_ENV': 'production' })` writes `production` without quotes, and the code then throws a
 * ReferenceError. This feature warns about that. A value may well be meant as a name, as in `{ global: 'globalThis' }`,
 * so the key, the word and its place in the code must all suggest text.
 */
import type { Changes } from '../../host/changes.js';
import { parseModule } from '../../host/parse.js';
import type { Source } from '../../host/source.js';
import { analyseGlobals } from '../../syntax/globals.js';
import { lex } from '../../syntax/lexer.js';
import { readMarkup } from '../../syntax/markup.js';
import { isWrapper, nameOf, type Node, statementsOf } from '../../syntax/node.js';
import { isOverflow, parseScript } from '../../syntax/parser.js';
import type { Site } from '../../syntax/walk.js';
import { editedText } from '../../utils/edits.js';
import { isScript, type ScriptLanguage } from '../../utils/languages.js';
import { isPlaceholder } from '../regexp.js';
import type { ReplaceFeature } from '../steps.js';

const ENVIRONMENT_VARIABLE = /(?:^|\.)(?:process|import\.meta)\.env\.[\w$]+$/;
const ENVIRONMENT_NAME = /^(?:production|development|staging)$/i;
const NOT_A_VARIABLE = /^(?:true|false|null|this|arguments)$/;
const HOST_GLOBAL = /^(?:window|self|document|location|navigator|module|exports|require)$/;
/** These are globals in some browsers, and also what people name their targets. */
const MAYBE_GLOBAL = /^(?:chrome|browser|top|parent|opener|frames|history|screen|origin|name|event|define)$/;
/** A word that is called, assigned to, extended or searched is no text. */
const FIELDS_OF_NAMES = new Set(['callee', 'tag', 'superClass', 'name']);

/** Returns whether a word is more likely text that lacks its quotes than the name of a global. */
function looksLikeText(key: string, word: string): boolean {
  if (ENVIRONMENT_NAME.test(word)) return ENVIRONMENT_VARIABLE.test(key) || isPlaceholder(key);
  // Names such as `API_URL` and `__runtime` hand the key on to another tool.
  if (!/^[a-z]\w*$/i.test(word) || !/[a-z]/.test(word)) return false;
  if (NOT_A_VARIABLE.test(word) || HOST_GLOBAL.test(word) || word in globalThis) return false;
  if (ENVIRONMENT_VARIABLE.test(key)) return true;
  return isPlaceholder(key) && /^[a-z][a-z\d]*$/.test(word) && !MAYBE_GLOBAL.test(word);
}

function isUsedAsName(site: Site): boolean {
  const { field, parent } = site;
  const { node } = parent!;
  if (isWrapper(node)) return isUsedAsName(parent!);
  switch (node.type) {
    case 'MemberExpression':
      // `KEY?.trim()` is text, and `KEY?.track()` is not.
      return (
        field === 'object' && !(node.property.type === 'Identifier' && node.property.name in String.prototype)
      );
    case 'UnaryExpression':
      return node.operator === 'typeof';
    case 'BinaryExpression':
      return field === 'right' && (node.operator === 'instanceof' || node.operator === 'in');
    case 'AssignmentExpression':
      return field === 'left';
    case 'VariableDeclarator':
      return node.id.type === 'ObjectPattern';
    default:
      return FIELDS_OF_NAMES.has(field) || node.type === 'UpdateExpression';
  }
}

/** TypeScript's `declare const word` says that the global exists, and leaves no trace in the scopes. */
function isAmbient(word: string, program: Node): boolean {
  return statementsOf(program).some(
    (one) => one.type === 'VariableDeclaration' && one.declarations.some(({ id }) => nameOf(id) === word),
  );
}

interface Script {
  start: number;
  code: string;
  language: ScriptLanguage;
}

/** Returns the whole of a script or a compiled component, and the scripts inside markup. */
function scriptsIn(code: string, source: Source): Script[] {
  const language = source.language();
  if (isScript(language)) return [{ start: 0, code, language }];
  if (language !== 'html' && language !== 'vue' && language !== 'svelte' && language !== 'astro') return [];
  if (!/^\s*(?:[<{]|---)/.test(code)) return [{ start: 0, code, language: 'ts' }];
  return readMarkup(code, language).regions.flatMap((region) =>
    region.kind === 'script' && code[region.start - 1] === '>'
      ? { start: region.start, code: code.slice(region.start, region.end), language: region.language }
      : [],
  );
}

/**
 * `inserted` holds the offsets at which the word was written. Returns the first of them that reads an undeclared
 * variable as a value, unless the author has used that name too.
 */
function findRead(word: string, inserted: readonly number[], scripts: Script[], { context }: Source) {
  const isInCode = ({ start, code }: Script) => {
    const inside = inserted.filter((at) => at >= start && at < start + code.length);
    // Most such values go into strings, which the lexer tells far more quickly than a parser.
    const lexed = inside.length > 0 ? lex(code) : undefined;
    return inside.some((at) => !lexed?.spanAt(at - start));
  };
  if (!scripts.some(isInCode)) return undefined;

  const offsets = new Set(inserted);
  const reads: number[] = [];
  for (const { start, code, language } of scripts.filter((script) => script.code.includes(word))) {
    const parsed = context?.parse ? parseModule(context, code, language) : parseScript(code, language);
    if (!('program' in parsed)) return undefined;
    const globals = analyseGlobals(code, parsed.program);
    if (globals.isHidden(word, globals.programScope) || isAmbient(word, parsed.program)) return undefined;
    for (const site of globals.find(new Set([word]))) {
      if (!offsets.has(start + site.node.start) || isUsedAsName(site)) return undefined;
      reads.push(start + site.node.start);
    }
  }
  return reads[0];
}

export const bareWords: ReplaceFeature = {
  attach(inner, { instance }) {
    const warned = new Set<string>();

    function check({ edits, uses }: Changes, source: Source): void {
      /** By word, and then by the offset in the edited code, the use that wrote it. */
      const suspects = new Map<string, Map<number, Changes['uses'][number]>>();
      let growth = 0;
      let next = 0;
      edits.forEach(({ start, end, text, unescaped }) => {
        const use = uses[next]?.start === start ? uses[next++] : undefined;
        if (
          use &&
          unescaped === undefined &&
          !warned.has(use.key.label) &&
          looksLikeText(use.key.label, text)
        )
          suspects.set(text, (suspects.get(text) ?? new Map()).set(start + growth, use));
        growth += text.length - (end - start);
      });
      if (suspects.size === 0) return;

      const scripts = scriptsIn(editedText(source.code, edits), source);
      for (const [word, usesByOffset] of suspects) {
        // Under `phase: 'both'`, a word that is another key is replaced in its turn.
        if (instance.options.phase === 'both' && instance.mentions(word)) continue;
        const use = usesByOffset.get(findRead(word, [...usesByOffset.keys()], scripts, source) ?? -1);
        if (!use) continue;
        warned.add(use.key.label);
        source.warn(
          `The value of "${use.key.label}" is a bare word, and will be read here as a variable that this file does not declare. If it is meant as text, wrap it in JSON.stringify(). If it names a global, put \`globalThis.\` before it.`,
          source.locate(use.start),
        );
      }
    }

    return {
      apply(changes, source) {
        try {
          check(changes, source);
        } catch (error) {
          // Code that is nested too deeply to be read must still build.
          if (!isOverflow(error)) throw error;
        }
        return inner.apply(changes, source);
      },
    };
  },
};
