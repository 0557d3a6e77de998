/** A directive in a file that never passes through a plugin would ship with both its branches. These checks say so. */
import { existsSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import type { OutputBundle } from 'rollup';
import { type Context, warn } from '../../../host/context.js';
import type { Host } from '../../../host/host.js';
import type { Source } from '../../../host/source.js';
import { usesSvelteKit } from '../../../host/unofficial/sveltekit.js';
import { type Edit, editedText } from '../../../utils/edits.js';
import { isInNodeModules, listFiles, readSource, withoutQuery } from '../../../utils/files.js';
import { languageOfFile } from '../../../utils/languages.js';
import { displayPath, errorAt, positionAt } from '../../../utils/position.js';
import { findCandidates } from './candidates.js';
import type { File, Reader } from './reader.js';
import { findSpecifiers, resolveStylesheet } from './stylesheets.js';

/** Throws if the file on disk holds a directive. `reason` says why it is out of reach, and what to do. */
function assertNoDirective(reader: Reader, id: string, code: string, reason: string): void {
  const [first] = reader.findDropped({ id, code });
  if (first) throw errorAt(positionAt(id, code, first.start), `This #if cannot be read, because ${reason}`);
}

/** Returns Vite's settings for Sass, Less and Stylus. */
function preprocessorsOf({ vite }: Host): Record<string, unknown>[] {
  return Object.values(vite?.config.css.preprocessorOptions ?? {}) as Record<string, unknown>[];
}

/** We follow the imports of an excluded file, which may lead back to ours, but not those of a dependency. */
const isOthersFile = (reader: Reader, id: string) => isInNodeModules(id) && !reader.accepts({ id });

async function followImports(reader: Reader, host: Host, context: Context, start: File, name: string) {
  const folders = preprocessorsOf(host)
    .flatMap(({ loadPaths, includePaths, paths }) => [loadPaths, includePaths, paths].flat())
    .flatMap((folder) => (typeof folder === 'string' ? resolve(folder) : []));
  const files = new Map([[withoutQuery(start.id), start.code]]);
  for (const [importer, code] of files) {
    for (const specifier of findSpecifiers(code, importer)) {
      const id = await resolveStylesheet(context, specifier, importer, [...folders, resolve(host.root)]);
      if (!id || files.has(id) || isOthersFile(reader, id)) continue;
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
}

/** Throws if a stylesheet that the module takes in, in a branch that is kept, holds a directive. */
export async function assertNoneImported(reader: Reader, host: Host, module: Source, edits: readonly Edit[]) {
  const { id, code, context } = module;
  // A `?raw` import is not compiled, and a block of a component has been checked with its file.
  const isCompiled = !module.wrap && (!id.includes('?') || languageOfFile(id) === 'css');
  if (!isCompiled || isOthersFile(reader, id)) return;
  await followImports(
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

/** For a plugin without helpers, which a compiler may precede. Throws if that has removed a directive's comment. */
export function assertNoneLost(reader: Reader, { id, code }: Source): void {
  const onDisk = id.includes('?') || !reader.accepts({ id }) ? undefined : readSource(id);
  if (onDisk === undefined || findCandidates(onDisk).length <= findCandidates(code).length) return;
  assertNoDirective(
    reader,
    id,
    onDisk,
    "another plugin holds this one, so it ran only after the file's compiler. List replace() directly in `plugins`. To choose environments, list a copy of it with your own `applyToEnvironment`.",
  );
}

/** Warns about the files that reach the output as they are. They may be another project's, so a mistake in one passes. */
export function checkOutput(reader: Reader, { vite }: Host, context: Context, bundle: OutputBundle): void {
  function check(file: File & { code: string }, option: string): void {
    let first;
    try {
      [first] = reader.findDropped(file);
    } catch {
      return;
    }
    if (!first) return;
    warn(
      context,
      `This #if was not read, so all its branches are in the output. Name the file in \`${option}\`, or in \`exclude\` if it is meant to stay.`,
      positionAt(file.id, file.code, first.start),
    );
  }

  const isMarkupOrStyle = (name: string) => /^(?:html|xml|css)$/.test(languageOfFile(name) ?? '');
  for (const file of Object.values(bundle)) {
    // A script among the assets is a worker's finished bundle, unless it was copied from a file.
    const isCopied =
      !('code' in file) && file.originalFileNames?.length > 0 && languageOfFile(file.fileName) === 'js';
    if ('code' in file || !(isMarkupOrStyle(file.fileName) || isCopied)) continue;
    check({ kind: 'asset', id: file.fileName, code: Buffer.from(file.source).toString() }, 'assets');
  }

  const { publicDir, build } = vite?.config ?? {};
  if (!publicDir || !build?.copyPublicDir || vite?.worker || !existsSync(publicDir)) return;
  for (const name of listFiles(publicDir)) {
    if (name in bundle || !(isMarkupOrStyle(name) || languageOfFile(name) === 'js')) continue;
    const id = posix.join(publicDir, name);
    check({ kind: 'public file', id, code: readSource(id) ?? '' }, 'publicFiles');
  }
}
