/**
 * Is a directive still in the output? A bundler copies or inlines some files without passing them to `transform`.
 * This warns about them, at the place in the source where it can find that.
 */
import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import type { OutputBundle } from 'rollup';
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { decodeDataUrls } from '../../../utils/data-urls.js';
import { decodeTextFile } from '../../../utils/encoding.js';
import { isInNodeModules, listFiles, readSource } from '../../../utils/files.js';
import { languageOfFile } from '../../../utils/languages.js';
import { positionAt } from '../../../utils/position.js';
import type { Replacer } from '../../instance.js';
import { MAY_HOLD_DIRECTIVE } from './candidates.js';
import { isAmong, readListed } from './project-files.js';
import { droppedLines, type File, type Reader } from './reader.js';

/** What the build has taken in. */
export interface Inputs {
  /** The files of the app's modules, those of its workers included. */
  modules: ReadonlySet<string>;
  listProject(): string[];
}

const AS_MODULE = 'Import the file as a module, or with `?worker&url` if it is a script and you need its URL';
const OR_EXCLUDE = 'If it is meant to stay, name the file in `exclude`.';

const isMarkupOrStyle = (name: string) => /^(?:html|xml|css)$/.test(languageOfFile(name) ?? '');

/**
 * Returns keys by which to know a text again: one for all of it, then one for each block. They leave out what changes
 * when a file is put into a string or a data URL, which is white space, quotes and escapes.
 */
function keysOf(text: string): string[] {
  const bare = text.replace(/\\[nrt]|[\s"'\\]/g, '');
  const blocks = bare.split('#endif').slice(0, -1);
  return [
    bare,
    ...blocks.filter((one) => one.includes('#if')).map((one) => one.slice(one.lastIndexOf('#if'))),
  ];
}

/** Returns a function that gives the files from which the blocks in a text come. */
function createSourceFinder({ modules, listProject }: Inputs): (text: string) => string[] {
  // Where several files have the same block, a module is the likeliest to have brought it.
  const byKey = new Map<string, string>();
  for (const path of new Set([...listProject(), ...[...modules].filter((id) => !isInNodeModules(id))])) {
    const text = readListed(path);
    for (const key of MAY_HOLD_DIRECTIVE.test(text) ? new Set(keysOf(text)) : [])
      if (!byKey.has(key) || modules.has(path)) byKey.set(key, path);
  }
  return (text) => {
    const [whole, ...blocks] = keysOf(text);
    return [...new Set((byKey.has(whole!) ? [whole!] : blocks).flatMap((key) => byKey.get(key) ?? []))];
  };
}

/** Returns the files that it has warned about. They may be another project's, so a mistake in one passes. */
export function checkOutput(
  reader: Reader,
  { instance, host: { vite, root } }: Build<Replacer>,
  context: Context,
  bundle: OutputBundle,
  inputs: Inputs,
): Set<string> {
  const warned = new Set<string>();
  let finder: ReturnType<typeof createSourceFinder> | undefined;
  const sourcesOf = (text: string) =>
    MAY_HOLD_DIRECTIVE.test(text) ? (finder ??= createSourceFinder(inputs))(text) : [];

  function check(file: File, fix: string, needsBranch = false): void {
    const dropped = warned.has(file.id) ? [] : reader.tryFindDropped(file);
    if (!dropped[0] || (needsBranch && droppedLines(file.code, dropped).branches.length === 0)) return;
    warned.add(file.id);
    warn(
      context,
      `This #if was not read, so all its branches are in the output. ${fix}`,
      positionAt(file.id, file.code, dropped[0].start),
    );
  }

  // As an asset, a file counts even if `include` leaves it out.
  const sourceAt = (id: string): File => ({ kind: 'asset', id, code: readSource(id) ?? '' });

  /** A module keeps its directives in code only if the user has narrowed the plugin. */
  function checkCode(text: string, fileName: string): void {
    for (const id of sourcesOf(text).filter(
      (path) => !isAmong(inputs.modules, path) && reader.accepts({ id: path }),
    ))
      check(
        sourceAt(id),
        `A plugin has put the file's text into ${fileName}. Have that plugin read it through \`api.preprocess(code, path)\` of this one. ${OR_EXCLUDE}`,
        true,
      );
  }

  function checkAsset(text: string, fileName: string, isCopied: boolean): void {
    const asset: File = { kind: 'asset', id: fileName, code: text };
    if (!reader.accepts(asset) || !MAY_HOLD_DIRECTIVE.test(text)) return;
    const isPlain = isMarkupOrStyle(fileName) || (isCopied && languageOfFile(fileName) === 'js');
    // Vite rewrites the tags of a page, and gives it the name that it has below the root.
    const page = posix.join(root, fileName);
    const sources =
      languageOfFile(fileName) === 'html' && inputs.modules.has(page) ? [page] : sourcesOf(text);
    for (const id of sources) {
      const isLeftOut = !isCopied && isAmong(inputs.modules, id) && !reader.accepts({ id });
      const fix = isLeftOut
        ? '`include` leaves this file out, so add it there'
        : `It is in ${fileName}. ${languageOfFile(id) === 'html' || !isCopied ? 'Name that file' : `${AS_MODULE}, or give the copy a name without a hash and list that`} in \`assets\``;
      check(sourceAt(id), `${fix}. ${OR_EXCLUDE}`, !isPlain);
    }
    if (sources.length === 0)
      check(asset, 'Name the file in `assets`, or in `exclude` if it is meant to stay.', !isPlain);
  }

  function checkDataUrls(text: string, fileName: string): void {
    for (const { mediaType, text: inlined } of decodeDataUrls(text)) {
      if (mediaType === 'application/json') checkCode(inlined, fileName);
      else
        for (const id of sourcesOf(inlined))
          check(
            sourceAt(id),
            `The file is inlined as a data URL in ${fileName}. ${AS_MODULE}, or with \`?raw\` for its text. ${OR_EXCLUDE}`,
            true,
          );
    }
  }

  for (const file of Object.values(bundle)) {
    const { fileName } = file;
    const text = 'code' in file ? file.code : (decodeTextFile(Buffer.from(file.source))?.text ?? '');
    const isCopied =
      !('code' in file) && file.originalFileNames?.length > 0 && !/\.(?:html|css)$/.test(fileName);
    // A script among the assets is a finished bundle, such as a worker's, unless it was copied from a file.
    const isBundle = !isCopied && (languageOfFile(fileName) === 'js' || fileName.endsWith('.map'));
    if (!('code' in file) && isBundle && !instance.options.workers) continue;
    if ('code' in file || isBundle) checkCode(text, fileName);
    else checkAsset(text, fileName, isCopied);
    checkDataUrls(text, fileName);
  }

  const { publicDir, build } = vite?.config ?? {};
  if (!publicDir || !build?.copyPublicDir || !existsSync(publicDir)) return warned;
  for (const name of listFiles(publicDir).filter((one) => !(one in bundle))) {
    const id = posix.join(publicDir, name);
    const isPlain = isMarkupOrStyle(name) || languageOfFile(name) === 'js';
    const code = isPlain ? (readSource(id) ?? '') : readListed(id);
    check(
      { kind: 'public file', id, code },
      'Name the file in `publicFiles`, or in `exclude` if it is meant to stay.',
      !isPlain,
    );
  }
  return warned;
}
