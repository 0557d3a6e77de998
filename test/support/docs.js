/**
 * Reads the examples of the manual. Each `js` or `ts` block is one of these:
 *
 * - A snippet: an expression that makes plugins, then pairs of `// before:` and `// after:` or `// error:` lines.
 * - A file, named by a comment in its first line. The files under one heading make one project.
 * - A part of a file that this project's build writes, named as in `// dist/main.js (generated)`.
 *
 * A block in another language is used only if it names a file. A `diff` stands for the file after the change.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { repository } from './project.js';

const FILE_NAME = /^(?:\/\/|\/\*|<!--) (\S+\.\w+)( \(generated\))?(?: \*\/| -->)?\n/;
const CASE = /^\/\/ before: (.*)\n\/\/ (after|error): +(.*)\n/gm;

function blocksIn(text) {
  return [...text.matchAll(/^```(\w*)\n([^]*?)^```/gm)].map(([, language, block]) => {
    const code = language === 'diff' ? block.replace(/^-.*\n|^[+ ]/gm, '') : block;
    const [firstLine = '', name, mark] = FILE_NAME.exec(code) ?? [];
    return { language, code, name, isGenerated: Boolean(mark), content: code.slice(firstLine.length) };
  });
}

/** Splits a page at its headings, of any level. */
export function sectionsIn(page) {
  const parts = page.split(/^#+ /m).slice(1);
  return parts.map((body) => ({ title: body.split('\n')[0], body }));
}

/** The text of the doc comments in a source file, which is Markdown. */
export const commentsIn = (source) => (source.match(/(?<=^ *\*(?: |$)).*/gm) ?? []).join('\n');

/** Returns `{ call, before }` with `after` or `error`, for each pair of lines in each snippet. */
export function snippetsIn(text) {
  const snippets = blocksIn(text).filter(({ language, name }) => /^[jt]sx?$/.test(language) && !name);
  return snippets.flatMap(({ code }) => {
    const cases = [...code.matchAll(CASE)];
    const call = code.slice(0, cases[0]?.index);
    if (cases.length === 0 || code.replace(CASE, '') !== call)
      throw new Error(`This example must name its file, or end in "before" and "after" lines:\n${code}`);
    return cases.map(([, before, kind, result]) => ({ call, before, [kind]: result }));
  });
}

/** The source files that the text shows, by name. */
export function filesIn(text) {
  const files = blocksIn(text).filter(({ name, isGenerated }) => name && !isGenerated);
  return Object.fromEntries(files.map(({ name, code }) => [name, code]));
}

/** The source files that one section of a page shows, by name. */
export function filesOfSection(page, title) {
  const sections = sectionsIn(readFileSync(join(repository, page), 'utf8'));
  return filesIn(sections.find((section) => section.title === title).body);
}

/** What the text shows of the files that the build writes, by name. */
export function generatedIn(text) {
  const files = blocksIn(text).filter(({ isGenerated }) => isGenerated);
  return Object.fromEntries(files.map(({ name, content }) => [name, content.trim()]));
}
