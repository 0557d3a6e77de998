import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import { type Context, isRollupBefore } from '../host/context.js';
import { decodeTextFile } from '../utils/encoding.js';
import { languageOfFile } from '../utils/languages.js';

/** A chunk or an asset, as the checks read it. */
export interface OutputFile {
  fileName: string;
  isChunk: boolean;
  /** For an entry chunk, the id of its module. */
  entryId: string | undefined;
  read(): string;
  /** Returns the modules that the file may be made of. */
  modules(): OutputModule[];
}

export interface OutputModule {
  id: string;
  /** The module's code as it stands in the chunk, if the bundler keeps that. */
  rendered: string | undefined;
  /** Returns the module's code after its last transform, if the bundler keeps that. */
  transformed(): string | undefined;
}

export function filesOf(context: Context, bundle: OutputBundle): OutputFile[] {
  const describe = (id: string, rendered?: string | null) => ({
    id,
    rendered: rendered ?? undefined,
    transformed: () => context?.getModuleInfo?.(id)?.code ?? undefined,
  });
  const isStylesheet = (name: string) => languageOfFile(name) === 'css';
  return Object.values(bundle).map((file) => ({
    fileName: file.fileName,
    isChunk: 'code' in file,
    entryId: ('code' in file && file.isEntry && file.facadeModuleId) || undefined,
    read: () => ('code' in file ? file.code : (decodeTextFile(Buffer.from(file.source))?.text ?? '')),
    modules() {
      if ('code' in file)
        return Object.entries(file.modules ?? {}).map(([id, { code }]) => describe(id, code));
      const ids = isStylesheet(file.fileName) ? [...(context?.getModuleIds?.() ?? [])] : [];
      return ids.filter(isStylesheet).map((id) => describe(id));
    },
  }));
}

/** Returns the maps that only `chunk.map` holds. Rollup 1 and 2 make a file or a comment of one only as they write. */
export function mapsOfChunks(
  context: Context,
  { sourcemap }: NormalizedOutputOptions,
  bundle: OutputBundle,
): OutputFile[] {
  if (!sourcemap || !isRollupBefore(context, 3)) return [];
  const isInline = sourcemap === 'inline';
  return Object.values(bundle).flatMap((file) => {
    if (!('code' in file) || !file.map) return [];
    const fileName = isInline ? file.fileName : `${file.fileName}.map`;
    const read = () => JSON.stringify(file.map);
    return { fileName, isChunk: isInline, entryId: undefined, read, modules: () => [] };
  });
}
