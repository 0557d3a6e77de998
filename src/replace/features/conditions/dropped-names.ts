/**
 * A bundler takes an undeclared name for a global, so this builds without `PRO`, and then throws:
 *
 *     // #if PRO
 *     import { chart } from './charts.js';
 *     // #endif
 *     chart();
 *
 * We parse the kept code for the names that nothing declares. If the dropped text spells one of them, we parse the code
 * again with that text, and see whether the same reference then has a declaration. Text is left out by turning it into
 * spaces, so that an offset means the same in each parse.
 */
import { parseModule } from '../../../host/parse.js';
import type { Source } from '../../../host/source.js';
import { declaredIn } from '../../../syntax/bindings.js';
import { analyseGlobals } from '../../../syntax/globals.js';
import { readMarkup } from '../../../syntax/markup.js';
import { nameOf, type Node, statementsOf } from '../../../syntax/node.js';
import { parseScript } from '../../../syntax/parser.js';
import { scopeOf } from '../../../syntax/scope.js';
import type { Site } from '../../../syntax/walk.js';
import { IDENTIFIER_SOURCE, isCommonKeyword, offsetsOfWords } from '../../../syntax/words.js';
import { editedText } from '../../../utils/edits.js';
import { isScript, type ScriptLanguage } from '../../../utils/languages.js';
import { displayPosition } from '../../../utils/position.js';
import { groupBy, lazyRegExp } from '../../../utils/search.js';
import type { Range } from './candidates.js';
import type { Blocks } from './dropped.js';
import type { Warning } from './look-alikes.js';
import { isStandardGlobal } from './standard-globals.js';

/** Each one costs two parses of the file, so a limit keeps the time linear. */
const MOST_BRANCHES_TRIED = 10;
/** Looking up a position costs a pass over the file, and nobody reads more warnings than these. */
const MOST_NAMES_REPORTED = 20;
/** A longer file is generated, not written, and to parse it would take seconds and hundreds of megabytes. */
const LONGEST_CHECKED = 500_000;

const identifiers = lazyRegExp(IDENTIFIER_SOURCE, 'gu');

/** Most files need no parse, because `log(` and `log.` can declare a name only after one of three keywords. */
function wordsThatMayDeclare(text: string): string[] {
  const mayFollowKeyword = /\b(?:function|namespace|module)\b/.test(text);
  return [...text.matchAll(identifiers())].flatMap(({ 0: word, index }) =>
    mayFollowKeyword || !/[(.]/.test(text[index + word.length] ?? '') ? word : [],
  );
}

const blank = (text: string) => text.replace(/[^\n\r]+/g, (line) => ' '.repeat(line.length));

/** Returns `code` with new text in some ranges, which ascend. */
function rewrite(code: string, ranges: readonly Range[], textFor: (range: Range) => string): string {
  return editedText(
    code,
    ranges.map((range) => ({ ...range, text: textFor(range) })),
  );
}

/** Returns the scripts of a page or component as one script, since they may see each other's names. */
function scriptOf(code: string, source: Source): { script: string; language: ScriptLanguage } | undefined {
  const language = source.language();
  if (isScript(language)) return { script: code, language };
  if (language !== 'html' && language !== 'vue' && language !== 'svelte' && language !== 'astro')
    return undefined;
  const scripts = readMarkup(code, language).regions.flatMap((region) => {
    const followsTagOrFence = code[region.start - 1] === '>' || code.endsWith('---', region.start);
    const isJson = /^\s*\{\s*"/.test(code.slice(region.start, region.end));
    return region.kind === 'script' && followsTagOrFence && !isJson ? region : [];
  });
  if (scripts.length === 0) return undefined;
  // The end tag makes room for what ends a line comment and the last statement.
  const withEnds = scripts.map(({ start, end }) => ({ start, end: Math.min(end + 2, code.length) }));
  const script = rewrite(blank(code), withEnds, ({ start, end }) => `${code.slice(start, end - 2)}\n;`);
  return { script, language: scripts.find((one) => one.language !== 'js')?.language ?? 'js' };
}

function analyse(code: string, source: Source) {
  const found = scriptOf(code, source);
  if (!found) return undefined;
  const { script, language } = found;
  const byHost = source.context?.parse && parseModule(source.context, script, language);
  // Unlike a host's parser, Babel accepts a name that two branches declare.
  const parsed = byHost && 'program' in byHost ? byHost : parseScript(script, language);
  return 'program' in parsed
    ? { script, program: parsed.program, globals: analyseGlobals(script, parsed.program) }
    : undefined;
}

/** Returns the names that `declare` or Svelte's `$: name = …` provides, of which the scopes know nothing. */
function namesProvidedBy(statement: Node): (string | undefined)[] {
  if (statement.type === 'VariableDeclaration') return statement.declarations.map(({ id }) => nameOf(id));
  if (statement.type !== 'LabeledStatement') return 'id' in statement ? [nameOf(statement.id as Node)] : [];
  const expression = statement.body.type === 'ExpressionStatement' ? statement.body.expression : undefined;
  return statement.label.name === '$' && expression?.type === 'AssignmentExpression'
    ? [nameOf(expression.left)]
    : [];
}

const isTypeofTest = ({ parent }: Site) =>
  parent?.node.type === 'UnaryExpression' && parent.node.operator === 'typeof';

/** Returns, by name, the offsets of the references that nothing declares. Code that tests `typeof name` allows for that. */
function findUndeclared(kept: string, names: ReadonlySet<string>, source: Source): Map<string, Set<number>> {
  const analysed = analyse(kept, source);
  const provided = new Set(statementsOf(analysed?.program).flatMap(namesProvidedBy));
  const byName = groupBy(analysed?.globals.find(names) ?? [], ({ node }) => nameOf(node)!);
  return new Map(
    [...byName]
      .filter(([name, sites]) => !provided.has(name) && !sites.some(isTypeofTest))
      .map(([name, sites]) => [name, new Set(sites.map(({ node }) => node.start))]),
  );
}

/** Returns the first of each name's references that has a declaration in `code`, or `undefined` if that does not parse. */
function findDeclared(code: string, undeclared: ReadonlyMap<string, ReadonlySet<number>>, source: Source) {
  const analysed = analyse(code, source);
  if (!analysed) return undefined;
  const { script, globals } = analysed;
  // This resolves all the names in one walk.
  globals.find(new Set(undeclared.keys()));
  const sitesByName = groupBy(globals.sitesAt(offsetsOfWords(script, [...undeclared.keys()])), ({ node }) =>
    node.type === 'Identifier' ? node.name : '',
  );
  return [...undeclared].flatMap(([name, offsets]) => {
    const declarations = groupBy(sitesByName.get(name) ?? [], (site) => declaredIn(site) ?? null);
    for (const { node, scope } of globals.referencesTo(name).sort((a, b) => a.node.start - b.node.start)) {
      const owner = offsets.has(node.start) && scopeOf(name, scope);
      const declaration = owner && declarations.get(owner)?.[0];
      if (declaration) return { name, use: node.start, declaration: declaration.node.start };
    }
    return [];
  });
}

/** `isReplaced` tells which names are keys, and so need no declaration. */
export function describeDroppedNames(
  source: Source,
  { dropped, droppedTexts }: Blocks,
  isReplaced: (name: string) => boolean,
): Warning[] {
  const { code } = source;
  if (code.length > LONGEST_CHECKED) return [];
  const textOf = ({ start, end }: Range) => code.slice(start, end);
  const wordsIn = (range: Range) => wordsThatMayDeclare(textOf(range));
  const inDropped = new Set(droppedTexts.flatMap(wordsIn));
  if (inDropped.size === 0) return [];
  const kept = rewrite(code, dropped, (range) => blank(textOf(range)));
  const shared = new Set(kept.match(identifiers())?.filter((word) => inDropped.has(word)));
  const names = new Set([...shared].filter((name) => !isCommonKeyword(name) && !isStandardGlobal(name)));
  if (names.size === 0) return [];
  const undeclared = findUndeclared(kept, names, source);
  for (const name of undeclared.keys()) if (isReplaced(name)) undeclared.delete(name);
  if (undeclared.size === 0) return [];

  /** The branches may not parse all at once. Then each is tried beside the kept one, and failing that in its place. */
  function tryEachBranch() {
    const branches = droppedTexts.filter((range) => wordsIn(range).some((word) => undeclared.has(word)));
    return branches.slice(0, MOST_BRANCHES_TRIED).flatMap((branch) => {
      const findIn = (around: string) => findDeclared(rewrite(around, [branch], textOf), undeclared, source);
      return findIn(kept) ?? findIn(rewrite(kept, [branch.block], (range) => blank(textOf(range)))) ?? [];
    });
  }

  const found = findDeclared(code, undeclared, source) ?? tryEachBranch();
  return found
    .filter(({ name }) => undeclared.delete(name))
    .slice(0, MOST_NAMES_REPORTED)
    .map(({ name, use, declaration }) => ({
      offset: use,
      message: `${name} is used here, but only a dropped block declares it, at ${displayPosition(source.locate(declaration))}, so this code will throw if it runs. Put it under the same #if, or declare ${name} in an #else too.`,
    }));
}
