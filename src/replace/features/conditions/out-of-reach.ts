/** Fails the build for a directive in a file that a tool is known to read from disk, past every plugin. */
import { join, posix, resolve } from 'node:path';
import type { Context } from '../../../host/context.js';
import type { Host } from '../../../host/host.js';
import type { Source } from '../../../host/source.js';
import { usesSvelteKit } from '../../../host/unofficial/sveltekit.js';
import { type Edit, editedText } from '../../../utils/edits.js';
import { isInNodeModules, readSource, withoutQuery } from '../../../utils/files.js';
import { languageOfFile } from '../../../utils/languages.js';
import { displayPath, errorAt, positionAt } from '../../../utils/position.js';
import type { File, Reader } from './reader.js';
import { findSpecifiers, resolveStylesheet } from './stylesheets.js';

/** Throws if the file on disk holds a directive. `reason` says why it is out of reach, and what to do. */
export function assertNoDirective(reader: Reader, id: string, code: string, reason: string): void {
  const [first] = reader.findDropped({ id, code });
  if (first) throw errorAt(positionAt(id, code, first.start), `This #if cannot be read, because ${reason}`);
}

/** Returns Vite's settings for Sass, Less and Stylus. */
function preprocessorsOf({ vite }: Host): Record<string, unknown>[] {
  return Object.values(vite?.config.css.preprocessorOptions ?? {}) as Record<string, unknown>[];
}

/** We follow the imports of an excluded file, which may lead back to ours, but not those of a dependency. */
const isOthersFile = (reader: Reader, id: string) => isInNodeModules(id) && !reader.accepts({ id });

/** Throws for a directive in an imported stylesheet. Returns the stylesheets that are named in another way. */
async function followImports(reader: Reader, host: Host, context: Context, start: File, name: string) {
  const folders = preprocessorsOf(host)
    .flatMap(({ loadPaths, includePaths, paths }) => [loadPaths, includePaths, paths].flat())
    .flatMap((folder) => (typeof folder === 'string' ? resolve(folder) : []));
  // Vite also inlines a public file, for `@import '/theme.css'`.
  const roots = [resolve(host.root), host.vite?.config.publicDir || []].flat();
  const files = new Map([[withoutQuery(start.id), start.code]]);
  const otherwiseUsed: string[] = [];
  for (const [importer, code] of files) {
    for (const { specifier, isImport } of findSpecifiers(code, importer)) {
      const id = await resolveStylesheet(context, specifier, importer, [...folders, ...roots]);
      if (id && !isImport) otherwiseUsed.push(id);
      if (!id || !isImport || files.has(id) || isOthersFile(reader, id)) continue;
      const text = readSource(id) ?? '';
      files.set(id, text);
      assertNoDirective(
        reader,
        id,
        text,
        `${name} imports this stylesheet, and the CSS compiler inlines it without passing it to plugins. Import it from a script instead, or move the block to a file of its own and put the #if around its @import in a stylesheet that a script imports.`,
      );
    }
  }
  return otherwiseUsed;
}

/** Follows the imports in the kept branches of a module. */
export async function checkImports(reader: Reader, host: Host, module: Source, edits: readonly Edit[]) {
  const { id, code, context } = module;
  // A `?raw` import is not compiled, and a block of a component has been checked with its file.
  const isCompiled = !module.wrap && (!id.includes('?') || languageOfFile(id) === 'css');
  if (!isCompiled || isOthersFile(reader, id)) return [];
  return followImports(
    reader,
    host,
    context,
    { id, code: editedText(code, edits) },
    displayPath(withoutQuery(id)),
  );
}

/** Checks the files that a build takes in without any module that names them. */
export async function checkOtherFiles(reader: Reader, host: Host, context: Context): Promise<void> {
  for (const { additionalData: code } of preprocessorsOf(host)) {
    if (typeof code !== 'string') continue;
    await followImports(
      reader,
      host,
      context,
      { id: join(host.root, 'data.scss'), code },
      '`additionalData`',
    );
  }
  if (!host.vite || !usesSvelteKit(host.vite.topLevel)) return;
  for (const id of ['src/app.html', 'src/error.html'].map((name) => posix.join(host.root, name))) {
    assertNoDirective(
      reader,
      id,
      readSource(id) ?? '',
      'SvelteKit reads this page without passing it to plugins. Move the block into a layout, where <svelte:head> reaches the head.',
    );
  }
}
