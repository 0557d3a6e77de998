/** Finds a key in the files that another tool builds without this plugin. separate-compilers.ts acts on it. */
import type { Rollup } from 'vite';
import type { Position } from '../../types/api.cjs';
import type { Instance, NamedKey } from '../host/instance.js';
import { analyseGlobals } from '../syntax/globals.js';
import { type Node, staticText } from '../syntax/node.js';
import { parseScript } from '../syntax/parser.js';
import { isErased, type Site } from '../syntax/walk.js';
import { offsetsOfWords } from '../syntax/words.js';
import { isInNodeModules, readSource, withoutQuery } from '../utils/files.js';
import { isScript, languageOfFile, type ScriptLanguage } from '../utils/languages.js';
import { createLocator, positionAt } from '../utils/position.js';
import type { Use } from './findings.js';

export interface MissedKey {
  /** It is unknown for a match of one of `replace`'s patterns. */
  label: string | undefined;
  position: Position;
}

/** What the tool does for the plugin's keys by itself. */
export interface Coverage {
  /** The `define` option that the tool passes to Vite. */
  defined: object;
  /** Returns whether the tool copies this string to a file which the plugin then sees. */
  passesOn?(string: Site, file: string): boolean;
}

interface ReadFinder {
  findDefinedReads?(code: string, program: Node, defined: object): { key: NamedKey; offset: number }[];
}

interface Script {
  file: string;
  code: string;
  program: Node;
  comments: readonly { start?: number; end?: number }[];
}

function parseFile(file: string, language: ScriptLanguage): Script | undefined {
  const code = readSource(file);
  const parsed = code === undefined ? undefined : parseScript(code, language);
  return parsed && 'program' in parsed ? { comments: [], ...parsed, file, code: code! } : undefined;
}

/** For a plugin that matches text. A key in a comment does no harm, so those are blanked out. */
function findInText(instance: Instance, script: Script, { passesOn }: Coverage): MissedKey | undefined {
  const { file, code, program, comments } = script;
  const quotes = passesOn ? [...code.matchAll(/["'`]/g)].map(({ index }) => index) : [];
  const strings = analyseGlobals(code, program)
    .sitesAt(quotes)
    .filter((site) => staticText(site.node) !== undefined && passesOn!(site, file));
  const characters = code.split('');
  for (const { start, end } of [...comments, ...strings.map(({ node }) => node)])
    characters.fill(' ', start, end);
  const rest = characters.join('');
  if (!instance.mentions(rest)) return undefined;
  const label = instance.keys.find((key) => rest.includes(key.label))?.label;
  return { label, position: positionAt(file, code, label ? rest.indexOf(label) : 0) };
}

function findInScript(instance: Instance, script: Script, coverage: Coverage): MissedKey | undefined {
  const { file, code, program } = script;
  if (!instance.mentions(code)) return undefined;
  if (!instance.findMissedRead) return findInText(instance, script, coverage);
  const read = instance.findMissedRead(code, program, coverage.defined);
  return read && { label: read.label, position: positionAt(file, code, read.offset) };
}

/** Searches a bundle that the tool has written. */
export function findInOutput(instance: Instance, file: string): MissedKey | undefined {
  const script = instance.mentions(readSource(file) ?? '') ? parseFile(file, 'js') : undefined;
  return script && findInScript(instance, script, { defined: {} });
}

function importsOf({ code, program }: Script): string[] {
  return analyseGlobals(code, program)
    .sitesAt(offsetsOfWords(code, ['import', 'export']))
    .flatMap(
      ({ node }) => ('source' in node && node.source && !isErased(node) && staticText(node.source)) || [],
    );
}

type Resolve = (specifier: string, importer: string) => Promise<string | undefined>;

/** Yields a module and the scripts that it imports, as far as `isFollowed` allows. */
async function* scriptsFrom(id: string, resolve: Resolve, isFollowed: (file: string) => boolean) {
  const files = new Set([withoutQuery(id)]);
  for (const file of files) {
    const language = languageOfFile(file) ?? 'unknown';
    const script = isScript(language) && isFollowed(file) && parseFile(file, language);
    if (!script) continue;
    yield script;
    for (const specifier of importsOf(script)) {
      // An import that fails is for the tool to report.
      const imported = await resolve(specifier, file).catch(() => undefined);
      if (imported && !imported.includes('?')) files.add(imported);
    }
  }
}

/** Searches a module and the project's own modules that it imports. */
export async function findInSources(
  context: Pick<Rollup.PluginContext, 'resolve'>,
  instance: Instance,
  id: string,
  coverage: Coverage,
): Promise<MissedKey | undefined> {
  const resolve: Resolve = async (specifier, importer) => (await context.resolve(specifier, importer))?.id;
  for await (const script of scriptsFrom(id, resolve, (file) => !isInNodeModules(file))) {
    const missed = instance.filter.accepts({ id: script.file }) && findInScript(instance, script, coverage);
    if (missed) return missed;
  }
  return undefined;
}

/** Returns the reads of keys that the tool's `define` option replaces, in a module and in all that it imports. */
export async function findDefinedUses(
  resolve: Resolve,
  instance: Instance & ReadFinder,
  id: string,
  defined: object,
): Promise<Use[]> {
  const uses: Use[] = [];
  if (!instance.findDefinedReads) return uses;
  for await (const { file, code, program } of scriptsFrom(id, resolve, () => true)) {
    if (!instance.filter.accepts({ id: file })) continue;
    const locate = createLocator(code);
    for (const { key, offset } of instance.findDefinedReads(code, program, defined))
      uses.push({ key: key.index, file, ...locate(offset) });
  }
  return uses;
}
