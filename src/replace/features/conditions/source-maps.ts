/**
 * A bundler puts each file into a map's `sourcesContent` as it was loaded, with its dropped branches. This empties
 * those lines, which leaves every position right.
 */
import { dirname, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import type { Context } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import type { HookResult } from '../../../host/hooks.js';
import { createModuleNotes } from '../../../host/notes.js';
import { instanceKey } from '../../../host/plugin-list.js';
import type { Source } from '../../../host/source.js';
import { readRawImport } from '../../../host/vite/requests.js';
import { folderOf } from '../../../host/written/folder.js';
import { digestOf } from '../../../utils/digest.js';
import { isFile, readSource, withoutQuery } from '../../../utils/files.js';
import { languageOfFile } from '../../../utils/languages.js';
import type { Replacer } from '../../instance.js';
import { MAY_HOLD_DIRECTIVE } from './candidates.js';
import { preprocessedFiles } from './preprocess.js';
import { emptyLines, type Reader } from './reader.js';

interface SourceMap {
  sources?: (string | null)[];
  sourcesContent?: (string | null)[];
}

/** A module that has lost lines. A map may name it in any way, through `sourcemapPathTransform`, so we go by its text. */
interface Note {
  id: string;
  digests: string[];
}

/** Returns the id of the file whose dropped lines this source holds, or `undefined` if the source is to stay. */
type FindOwner = (path: string, content: string) => string | undefined;

const INLINE_MAP = /(sourceMappingURL=data:application\/json;(?:charset=[\w-]+;)?base64,)([\w+/=]+)/g;

const keyOf = (text: string) => digestOf(text.trim()).toString('base64');

/** Returns whether it has changed the map. */
function cleanMap(reader: Reader, findOwner: FindOwner, map: SourceMap, folder: string): boolean {
  const { sources, sourcesContent: contents } = map;
  if (!Array.isArray(contents)) return false;
  map.sourcesContent = contents.map((content, index) => {
    if (typeof content !== 'string') return content;
    const name = String(sources?.[index]);
    // The source of a `?raw` import is a module that exports the file's text.
    const raw = readRawImport(content, '?raw');
    const code = raw && MAY_HOLD_DIRECTIVE.test(raw.code) ? raw.code : content;
    const id = MAY_HOLD_DIRECTIVE.test(code) && findOwner(normalizePath(resolve(folder, name)), code);
    if (!id) return content;
    const emptied = emptyLines(code, reader.tryFindDropped({ id, code }));
    return code === content ? emptied : `export default ${JSON.stringify(emptied)}`;
  });
  return map.sourcesContent.some((content, index) => content !== contents[index]);
}

/** A script among Vite's assets is the bundle of a worker, which keeps its branches under `workers: false`. */
function isOfWorker(fileName: string, bundle: OutputBundle): boolean {
  const script = fileName.replace(/\.map$/, '');
  return languageOfFile(script) === 'js' && bundle[script]?.type === 'asset';
}

function parseMap(json: string): SourceMap {
  try {
    return (json.includes('#if') && JSON.parse(json)) || {};
  } catch {
    return {};
  }
}

/** A module has such a note if it has lost lines to this instance. */
export function createLossNotes({ instance, host }: Pick<Build<Replacer>, 'instance' | 'host'>) {
  return createModuleNotes<Note>(() => `${instanceKey(instance, host.plugins())}:conditions`);
}

export function createMapCleaner(reader: Reader, { instance, host }: Build<Replacer>) {
  const notes = createLossNotes({ instance, host });

  function createOwnerFinder(context: Context): FindOwner {
    const pathOf = (id: string) => normalizePath(withoutQuery(id));
    const all = notes.all(context);
    const byDigest = new Map(all.flatMap(({ id, digests }) => digests.map((digest) => [digest, id])));
    // These modules have kept all their lines, as they do when a hook filter leaves them out.
    const untouched = new Set([...(context?.getModuleIds?.() ?? [])].map(pathOf));
    for (const id of [...all.map(({ id }) => id), ...preprocessedFiles(instance)])
      untouched.delete(pathOf(id));
    let keptWhole: Set<string> | undefined;
    const isKeptWhole = (key: string) =>
      (keptWhole ??= new Set([...untouched].map((id) => keyOf(readSource(id) ?? '')))).has(key);
    return (path, content) => {
      if (untouched.has(withoutQuery(path))) return undefined;
      const key = keyOf(content);
      // A source that is no module comes from a map that a plugin has loaded, such as `a.ts` for a compiled `a.js`.
      return byDigest.get(key) ?? (isFile(path) || !isKeptWhole(key) ? path : undefined);
    };
  }

  return {
    /** Call this for a module that has lost lines, and return its result from `transform`. */
    note(module: Source, result: HookResult): HookResult {
      const digests = [...new Set([module.code, readSource(module.id) ?? module.code])].map(keyOf);
      return notes.attach(module, result, { id: module.id, digests });
    },

    generateBundle(this: Context, output: NormalizedOutputOptions, bundle: OutputBundle): void {
      let finder: FindOwner | undefined;
      const findOwner: FindOwner = (path, content) => (finder ??= createOwnerFinder(this))(path, content);

      for (const file of Object.values(bundle)) {
        const { fileName } = file;
        if (!instance.options.workers && isOfWorker(fileName, bundle)) continue;
        const folder = resolve(folderOf(output), dirname(fileName));
        const cleanJson = (json: string) => {
          const map = parseMap(json);
          return cleanMap(reader, findOwner, map, folder) ? JSON.stringify(map) : json;
        };
        const cleanInline = (text: string) =>
          text.replace(INLINE_MAP, (whole, start: string, base64: string) => {
            const json = Buffer.from(base64, 'base64').toString();
            const cleaned = cleanJson(json);
            return cleaned === json ? whole : start + Buffer.from(cleaned).toString('base64');
          });

        // Rolldown takes over a change only if the property is assigned to.
        if ('code' in file) {
          const { code, map } = file;
          if (map && cleanMap(reader, findOwner, map, folder)) file.map = map;
          const cleaned = cleanInline(code);
          if (cleaned !== code) file.code = cleaned;
        } else if (typeof file.source === 'string' || /\.(?:map|css|[cm]?js)$/.test(fileName)) {
          const text = Buffer.from(file.source).toString();
          const cleaned = cleanInline(cleanJson(text));
          if (cleaned !== text) file.source = cleaned;
        }
      }
    },
  };
}
