/** Finds the files that a stylesheet takes in. PostCSS, Sass, Less and Tailwind read those from disk, past every plugin. */
import { basename, dirname, join, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { Context } from '../../../host/context.js';
import { isFile, withoutQuery } from '../../../utils/files.js';
import { isScript, languageOfFile } from '../../../utils/languages.js';
import { firstMode } from './scanner/languages.js';
import { Cursor } from './scanner/mode.js';

export const MAY_IMPORT_STYLES = /@(?:import|use|forward|require|value)\b|\bcomposes\s*:|\bload-css\(/;

/** A rule's keyword, Less's options as in `@import (reference)`, and the list that follows. */
const RULE = /@(?:import|use|forward|require)\b[ \t]*(?:\([\w, ]*\))?\s*((?:[^;,\n]*,\s*)*[^;\n]*)/g;
const SPECIFIER = /(?:^|,)\s*(?:url\(\s*)?(?:"([^"]+)"|'([^']+)'|([^\s"'(),=]+))/g;
/** Matches `composes: a from './b.css'`, `@value a from './b.css'` and `load-css('b')`. */
const PARTIAL_USE = /(?:(?<![\w-])from\s+|\bload-css\(\s*)["']([^"'\n]+)/g;
const EXTENSIONS = ['css', 'scss', 'sass', 'less', 'styl', 'pcss', 'postcss', 'sss'];

/** Returns the first group of each match. The scanner leaves out the matches that start in a comment or a string. */
export function findInCode(pattern: RegExp, code: string, path: string): string[] {
  let mode = firstMode(code, path);
  let at = 0;
  return [...code.matchAll(pattern)].flatMap(({ 1: group = '', index }) => {
    const cursor = new Cursor(code, at, index);
    [mode, at] = [cursor.run(mode), cursor.at];
    return at > index || mode.place.kind !== 'code' ? [] : [group];
  });
}

/** Returns the stylesheets that the file names. Only of an import rule do we know that it takes in all of one. */
export function findSpecifiers(code: string, path: string): { specifier: string; isImport: boolean }[] {
  const language = languageOfFile(path) ?? 'js';
  if (isScript(language)) return [];
  const imported = findInCode(RULE, code, path)
    .flatMap((list) => [...list.matchAll(SPECIFIER)])
    .map((match) => ({ specifier: withoutQuery(match[1] ?? match[2] ?? match[3]!), isImport: true }));
  // In a component, `from` would also match the imports of its script.
  const used = language === 'css' ? findInCode(PARTIAL_USE, code, path) : [];
  return [...imported, ...used.map((specifier) => ({ specifier, isImport: false }))];
}

/** `a/b` may mean `a/b.scss`, Sass's partial `a/_b.scss`, or an index file in the folder `a/b`. */
function spellingsOf(specifier: string): string[] {
  const partial = `${specifier.slice(0, -basename(specifier).length)}_${basename(specifier)}`;
  if (languageOfFile(specifier) === 'css') return [specifier, partial];
  const stems = [specifier, partial, `${specifier}/index`, `${specifier}/_index`];
  return stems.flatMap((stem) => EXTENSIONS.map((extension) => `${stem}.${extension}`));
}

/** Returns the file that an import names, from beside the importer, from `folders`, or through the bundler's aliases. */
export async function resolveStylesheet(
  context: Context,
  specifier: string,
  importer: string,
  folders: readonly string[],
): Promise<string | undefined> {
  if (/^(?:[a-z]{2,}:|\/\/)/i.test(specifier)) return undefined;
  // A stylesheet prefers files in its own language.
  const own = importer.slice(importer.lastIndexOf('.'));
  const spellings = spellingsOf(specifier).sort((a, b) => Number(b.endsWith(own)) - Number(a.endsWith(own)));
  const onDisk = [dirname(importer), ...folders]
    .flatMap((folder) => spellings.flatMap((name) => [resolve(folder, name), join(folder, name)]))
    .find(isFile);
  if (onDisk || specifier.startsWith('.')) return onDisk && normalizePath(onDisk);

  for (const name of spellings) {
    // A package may refuse a path that it does not export. If no spelling fits, the compiler will say so.
    const resolved = await context?.resolve?.(name, importer).catch(() => null);
    if (resolved && isFile(withoutQuery(resolved.id))) return withoutQuery(resolved.id);
  }
  return undefined;
}
