import type { IncomingMessage, ServerResponse } from 'node:http';
import { join, posix, resolve } from 'node:path';
import type { FilterPattern } from '../../../types/api.cjs';
import { load } from '../../load.js';
import type { Bundle, Context, OutputOptions } from '../context.js';
import { isFile } from '../ids.js';
import { contentTypeOf, pathUnderBase, send } from './serve.js';
import type { ViteConfig } from './types.js';

/** Gives the file's new bytes, or nothing to leave it as it is. */
export type ProcessFile = (context: Context, file: string, bytes: Buffer) => Promise<Buffer | undefined>;

export interface DevServer {
  config: ViteConfig & { logger: { warn(message: string): void } };
  middlewares: {
    use(
      handler: (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void,
    ): void;
  };
}

interface Processor {
  selects(name: string): boolean;
  processFile: ProcessFile;
}

const MODULE_REQUEST = /[?&](?:import|url)(?:[&=]|$)/;

// Several plugins may name one file, and each works on the result of the one before.
const processorsByServer = new WeakMap<DevServer, Processor[]>();
const emittedByConfig = new WeakMap<ViteConfig, Set<string>>();

/** Globs are relative to the public folder, or to the root. A RegExp is tested on the path inside the folder. */
function createSelector(patterns: FilterPattern, { publicDir, root }: ViteConfig): (name: string) => boolean {
  const { createFilter } = load('@rollup/pluginutils');
  const list = [patterns ?? []].flat();
  const globs = list.filter((pattern) => typeof pattern === 'string');
  const regExps = list.filter((pattern) => typeof pattern !== 'string');
  const filters =
    globs.length > 0 ? [publicDir, root].map((base) => createFilter(globs, null, { resolve: base })) : [];
  return (name) =>
    filters.some((matches) => matches(join(publicDir, name))) ||
    regExps.some((regExp) => name.search(regExp) !== -1 || posix.join(publicDir, name).search(regExp) !== -1);
}

function listFiles(folder: string, prefix = ''): string[] {
  const { readdirSync, statSync } = load('node:fs');
  return readdirSync(join(folder, prefix)).flatMap((entry) => {
    const name = posix.join(prefix, entry);
    return statSync(join(folder, name)).isDirectory() ? listFiles(folder, name) : [name];
  });
}

/** Vite has copied the folder by now, and what is emitted is written over the copies. */
export async function emitPublicFiles(
  context: Context,
  output: OutputOptions,
  bundle: Bundle,
  patterns: FilterPattern,
  processFile: ProcessFile,
): Promise<void> {
  const { existsSync, readFileSync } = load('node:fs');
  const config = context?.environment?.config;
  if (!config || config.isWorker || !config.build.copyPublicDir || !existsSync(config.publicDir)) return;
  if (resolve(output.dir ?? '') === resolve(config.publicDir)) {
    throw new Error(
      '`publicFiles` would overwrite its sources, as `build.outDir` is the public folder. Use two folders.',
    );
  }
  const emitted = emittedByConfig.get(config) ?? new Set<string>();
  emittedByConfig.set(config, emitted);
  for (const name of listFiles(config.publicDir).filter(createSelector(patterns, config))) {
    const earlier = bundle[name];
    // A file that the build makes takes the place of the public one.
    if (earlier && !emitted.has(name)) continue;
    const file = posix.join(config.publicDir, name);
    const source = await processFile(
      context,
      file,
      earlier ? Buffer.from(earlier.source!) : readFileSync(file),
    );
    if (!source) continue;
    emitted.add(name);
    if (earlier) earlier.source = source;
    else context?.emitFile?.({ type: 'asset', fileName: name, source });
  }
}

async function processForRequest({ config }: DevServer, name: string, processors: readonly Processor[]) {
  const { readFileSync } = load('node:fs');
  const file = posix.join(config.publicDir, name);
  const chosen = processors.filter(({ selects }) => selects(name));
  if (chosen.length === 0 || !isFile(file)) return undefined;
  const context: Context = { warn: ({ message }) => config.logger.warn(message) };
  const original = readFileSync(file);
  let bytes: Buffer = original;
  for (const { processFile } of chosen) bytes = (await processFile(context, file, bytes)) ?? bytes;
  return bytes === original ? undefined : bytes;
}

export function servePublicFiles(server: DevServer, patterns: FilterPattern, processFile: ProcessFile): void {
  const { config } = server;
  if (!config.publicDir) return;
  const processors = processorsByServer.get(server) ?? [];
  processorsByServer.set(server, processors);
  if (processors.push({ selects: createSelector(patterns, config), processFile }) > 1) return;

  server.middlewares.use((request, response, next) => {
    const name = pathUnderBase(request, config);
    if (name === undefined || MODULE_REQUEST.test(request.url!)) return next();
    processForRequest(server, name, processors).then(
      (bytes) => (bytes ? send(response, config, contentTypeOf(name), bytes) : next()),
      next,
    );
  });
}
