/**
 * Is a directive still in the output? A bundler copies or inlines some files without passing them to `transform`.
 * This warns about them, at the place in the source where it can find that.
 */
import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import type { OutputBundle } from 'rollup';
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import type { Host } from '../../../host/host.js';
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
  /** The files that have had their warning already. */
  reported: readonly string[];
}

const AS_MODULE =
  'Import it as a module, with `?raw` for its text, or with `?worker&url` for the URL of a script';

const isPlainFile = (name: string) => /^(?:html|xml|css|js)$/.test(languageOfFile(name) ?? '');

/**
 * Returns keys by which to know a text again: one for all of it, then one for each block. They leave out what changes
 * when a file is put into a string or a data URL, which is white space, quotes and escapes.
 */
export function keysOf(text: string): string[] {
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
    const text = readListed(path, '#endif');
    for (const key of MAY_HOLD_DIRECTIVE.test(text) ? new Set(keysOf(text)) : [])
      if (!byKey.has(key) || modules.has(path)) byKey.set(key, path);
  }
  return (text) => {
    const [whole, ...blocks] = keysOf(text);
    return [...new Set((byKey.has(whole!) ? [whole!] : blocks).flatMap((key) => byKey.get(key) ?? []))];
  };
}

/** A file that may ship with its directives. `fix` says how it got into the output, and what to do. */
interface Suspect {
  file: File;
  fix: string;
  /** The directives themselves are in a page, stylesheet or script, which is a fault even if no branch is dropped. */
  isPlain?: boolean;
}

// As an asset, a file counts even if `include` leaves it out.
const sourceAt = (id: string): File => ({ kind: 'asset', id, code: readSource(id) ?? '' });

function findInBundle(
  reader: Reader,
  { instance, host }: Build<Replacer>,
  bundle: OutputBundle,
  inputs: Inputs,
): Suspect[] {
  let finder: ReturnType<typeof createSourceFinder> | undefined;
  const sourcesOf = (text: string) =>
    MAY_HOLD_DIRECTIVE.test(text) ? (finder ??= createSourceFinder(inputs))(text) : [];

  /** A module keeps its directives in a bundle or a map only where the user has narrowed the plugin. */
  function inCode(text: string, fileName: string): Suspect[] {
    const fix = `A plugin has put its text into ${fileName}. Have that plugin read it through \`api.preprocess(code, path)\``;
    return sourcesOf(text)
      .filter((id) => !isAmong(inputs.modules, id) && reader.accepts({ id }))
      .map((id) => ({ file: sourceAt(id), fix }));
  }

  function inAsset(text: string, fileName: string, isCopied: boolean): Suspect[] {
    const asset: File = { kind: 'asset', id: fileName, code: text };
    if (!reader.accepts(asset) || !MAY_HOLD_DIRECTIVE.test(text)) return [];
    const isPlain = isPlainFile(fileName);
    // Vite rewrites the tags of a page, so we know it by its name, which is the one that it has below the root.
    const page = posix.join(host.root, fileName);
    const sources = languageOfFile(page) === 'html' && inputs.modules.has(page) ? [page] : sourcesOf(text);
    if (sources.length === 0) return [{ file: asset, fix: 'Name the file in `assets`', isPlain }];
    return sources.map((id) => {
      const isLeftOut = !isCopied && isAmong(inputs.modules, id) && !reader.accepts({ id });
      const fix = `It is in ${fileName}. ${isCopied ? `${AS_MODULE}. Or name` : 'Name'} that output file in \`assets\``;
      return {
        file: sourceAt(id),
        fix: isLeftOut ? '`include` leaves this file out, so add it there' : fix,
        isPlain,
      };
    });
  }

  function inDataUrls(text: string, fileName: string): Suspect[] {
    return decodeDataUrls(text).flatMap(({ offset, mediaType, text: code }) => {
      if (text.endsWith('sourceMappingURL=', offset)) return inCode(code, fileName);
      const fix = `The file is inlined as a data URL in ${fileName}. ${AS_MODULE}`;
      const sources = sourcesOf(code).map(sourceAt);
      // The source may lie outside the project. The position is then one in the URL's content.
      const id = `${fileName}/data-url.${/javascript|mp2t/.test(mediaType) ? 'js' : mediaType.split(/\W/).at(-1)}`;
      return (sources.length > 0 ? sources : [{ kind: 'asset', id, code } as const]).map((file) => ({
        file,
        fix,
      }));
    });
  }

  return Object.values(bundle).flatMap((file) => {
    const { fileName } = file;
    if ('code' in file) return [...inCode(file.code, fileName), ...inDataUrls(file.code, fileName)];
    const text = decodeTextFile(Buffer.from(file.source))?.text ?? '';
    // Vite also gives an original name to the pages and stylesheets that it has built.
    const isCopied = file.originalFileNames?.length > 0 && !/\.(?:html|css)$/.test(fileName);
    // A script that was not copied is a finished bundle, such as a worker's.
    const isBundled = !isCopied && (languageOfFile(fileName) === 'js' || fileName.endsWith('.map'));
    if (isBundled && !instance.options.workers) return [];
    return [
      ...(isBundled ? inCode(text, fileName) : inAsset(text, fileName, isCopied)),
      ...inDataUrls(text, fileName),
    ];
  });
}

function findInPublicFolder({ vite }: Host, bundle: OutputBundle): Suspect[] {
  const { publicDir, build } = vite?.config ?? {};
  if (!publicDir || !build?.copyPublicDir || vite?.worker || !existsSync(publicDir)) return [];
  return listFiles(publicDir).flatMap((name) => {
    const [id, isPlain] = [posix.join(publicDir, name), isPlainFile(name)];
    const code = name in bundle ? '' : isPlain ? (readSource(id) ?? '') : readListed(id, '#endif');
    if (!MAY_HOLD_DIRECTIVE.test(code)) return [];
    return { file: { kind: 'public file', id, code }, fix: 'Name the file in `publicFiles`', isPlain };
  });
}

export function describeUnread(fix: string): string {
  return `This #if was not read, so all its branches are in the output. ${fix}. If it is meant to stay, name the file in \`exclude\`.`;
}

/** Returns the files that it has warned about. They may be another project's, so a mistake in one passes. */
export function checkOutput(
  reader: Reader,
  build: Build<Replacer>,
  context: Context,
  bundle: OutputBundle,
  inputs: Inputs,
): Set<string> {
  const warned = new Set(inputs.reported);
  const suspects = [
    ...findInBundle(reader, build, bundle, inputs),
    ...findInPublicFolder(build.host, bundle),
  ];
  for (const { file, fix, isPlain } of suspects) {
    const dropped = warned.has(file.id) ? [] : reader.tryFindDropped(file);
    if (!dropped[0] || !(isPlain || droppedLines(file.code, dropped).branches.length > 0)) continue;
    warned.add(file.id);
    warn(context, describeUnread(fix), positionAt(file.id, file.code, dropped[0].start));
  }
  return warned;
}
