/**
 * Did a stylesheet, page or Markdown file with a dropped branch never reach us? Some tools read such files from disk,
 * and leave no directive in the output. We cannot know whether one did, so a single warning lists the files. Scripts
 * are left out, because an unused script is common, and compiled-first.ts or in-output.ts notices a used one.
 */
import { posix } from 'node:path';
import { withoutQuery } from '../../../utils/files.js';
import { languageOfFile } from '../../../utils/languages.js';
import { displayPosition } from '../../../utils/position.js';
import { readListed } from './project-files.js';
import { findBranch, type Reader } from './reader.js';
import { findInCode } from './stylesheets.js';

const IMPORT = /\b(?:from|import)\s*(?:\(\s*)?["']([^"'\n]+)/g;
const LINK = /<link\b[^<>]*?\shref=["']([^"'\n]+)/g;
const MOST_LISTED = 20;

export const isMarkdown = (path: string) => /\.(?:md|mdx|markdown)$/.test(path);
export const isPage = (path: string) => languageOfFile(path) === 'html';
export const isStylesheet = (path: string) => languageOfFile(path) === 'css';

/** Returns the position of the first directive in each of these files that has a dropped branch. */
export function findBranches(reader: Reader, paths: Iterable<string>): Map<string, string> {
  const positions = new Map<string, string>();
  for (const id of paths) {
    const position = reader.accepts({ id }) && findBranch(reader, { id, code: readListed(id) });
    if (position) positions.set(id, displayPosition(position));
  }
  return positions;
}

/**
 * Returns a test for whether a script imports a file, or a page links to it. Such a file belongs to another build or
 * edition, where it will reach us. An alias, as in `@/styles/a.css`, is known by the end of its path.
 */
export function createImportTest(project: readonly string[]): (path: string) => boolean {
  const named = new Set<string>();
  for (const importer of project) {
    if (!/^(?:[jt]sx?|vue|svelte|astro|html)$/.test(languageOfFile(importer) ?? '')) continue;
    const code = readListed(importer);
    const links = isPage(importer) ? [...code.matchAll(LINK)].map(([, href]) => href!) : [];
    for (const specifier of [...findInCode(IMPORT, code, importer), ...links].map(withoutQuery)) {
      named.add(posix.join(posix.dirname(importer), specifier));
      if (!specifier.startsWith('.')) named.add(specifier.replace(/^[^/]*\//, ''));
    }
  }
  return (path) => endsOf(path).some((end) => named.has(end));
}

/** For `/a/b.css`, returns `/a/b.css`, `a/b.css` and `b.css`. */
export function endsOf(path: string): string[] {
  return path.split('/').map((_, index, parts) => parts.slice(index).join('/'));
}

export function describeNeverRead(positions: readonly string[]): string {
  const more = positions.length > MOST_LISTED ? [`and ${positions.length - MOST_LISTED} more`] : [];
  return [
    'These files have a dropped branch, which a tool that reads them from disk does not know of:',
    ...[...positions.slice(0, MOST_LISTED), ...more].map((line) => `  ${line}`),
    'If the build uses one in that way, as `composes`, a CSS compiler or a content collection does, all its branches are in the output. Move the block to a file that only scripts import, or have the tool read it through `api.preprocess(code, path)`. If the build does not use the file, name it in `exclude`.',
  ].join('\n');
}
