import { existsSync, readFileSync, statSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import type { Plugin, ResolvedConfig, ViteDevServer } from 'vite';
import { type Context, warn } from '../../../host/context.js';
import type { Build, ViteApp } from '../../../host/features.js';
import { sharedStateOfConfig } from '../../../host/state.js';
import { publicFilesInNuxt } from '../../../host/unofficial/nuxt.js';
import { etagOfFile } from '../../../host/unofficial/vite.js';
import { publicFilesInWxt } from '../../../host/unofficial/wxt.js';
import { warnThrough } from '../../../host/vite/requests.js';
import { requestedPath, swapBody } from '../../../host/vite/responses.js';
import { createPathMatcher } from '../../../options/filter.js';
import { isFile, listFiles } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';
import { replaceInFile } from './file.js';

/** Several plugins may name one file, and each works on the result of the one before. */
interface SharedByPlugins {
  served: { selects(name: string): boolean; edit(id: string, bytes: Buffer): Promise<Buffer | undefined> }[];
  emitted: Set<string>;
}

const sharedIn = (config: ResolvedConfig) =>
  sharedStateOfConfig<SharedByPlugins>(config, 'publicFiles', () => ({ served: [], emitted: new Set() }));

function selectorOf({ options }: Replacer, { publicDir, root }: ResolvedConfig) {
  return createPathMatcher(options.publicFiles, publicDir, root);
}

function replaceInPublicFile(build: Build, config: ResolvedConfig, id: string, bytes: Buffer) {
  return replaceInFile(build, { kind: 'public file', id, bytes, warn: warnThrough(config, 'replace') });
}

const NOT_COPIED =
  "`publicFiles` has no effect, because Vite does not copy the public folder in this build. Turn on Vite's `publicDir` and `build.copyPublicDir`, or remove the option.";

/**
 * Adds the public files to the bundle with their keys replaced, and returns their names. Vite has copied the folder
 * by `generateBundle`, and writes what we emit over its copies.
 */
export async function emitPublicFiles(
  build: Build<Replacer>,
  context: Context,
  output: NormalizedOutputOptions,
  bundle: OutputBundle,
): Promise<string[]> {
  const { instance: replacer, host } = build;
  if (!host.vite || !replacer.options.publicFiles) return [];
  const { config, topLevel } = host.vite;
  if (config.isWorker) return [];
  const isCopied = [config, ...Object.values(topLevel.environments ?? {})].some(
    (one) => one.build.copyPublicDir,
  );
  const inNuxt = publicFilesInNuxt(topLevel);
  if (!config.build.ssr && (!config.publicDir || !isCopied || inNuxt)) {
    for (const message of inNuxt ?? publicFilesInWxt(topLevel, replacer.identity()) ?? [NOT_COPIED])
      warn(context, message);
    return [];
  }
  if (!config.build.copyPublicDir || !existsSync(config.publicDir)) return [];
  if (resolve(output.dir ?? '') === resolve(config.publicDir)) {
    throw new Error(
      '`publicFiles` would overwrite its sources, as `build.outDir` is the public folder. Use two folders.',
    );
  }
  const { emitted } = sharedIn(config);
  const names = listFiles(config.publicDir).filter(selectorOf(replacer, config));
  for (const name of names) {
    const earlier = bundle[name];
    // A file that the build makes takes the place of the public one.
    if (earlier && (earlier.type === 'chunk' || !emitted.has(name))) continue;
    const id = posix.join(config.publicDir, name);
    const bytes = earlier ? Buffer.from(earlier.source) : readFileSync(id);
    const source = await replaceInPublicFile(build, config, id, bytes);
    if (!source) continue;
    emitted.add(name);
    if (earlier) earlier.source = source;
    else context?.emitFile?.({ type: 'asset', fileName: name, source });
  }
  return names.filter((name) => emitted.has(name));
}

export function servePublicFiles({ instance: replacer, clientBuild }: ViteApp<Replacer>): Plugin {
  function handler(server: ViteDevServer): void {
    const { config, middlewares } = server;
    const build = clientBuild(server);
    if (!config.publicDir || !build) return;
    const { served } = sharedIn(config);
    served.push({
      selects: selectorOf(replacer, config),
      edit: (id, bytes) => replaceInPublicFile(build, config, id, bytes),
    });
    if (served.length > 1) return;

    middlewares.use((request, response, next) => {
      const name = requestedPath(request, config.base) ?? '';
      const file = posix.join(config.publicDir, name);
      const chosen = served.filter(({ selects }) => selects(name));
      async function createBody() {
        let bytes: Buffer = readFileSync(file);
        for (const { edit } of chosen) bytes = (await edit(file, bytes)) ?? bytes;
        return bytes;
      }
      if (chosen.length > 0 && isFile(file))
        swapBody(request, response, etagOfFile(statSync(file)), createBody, next);
      next();
    });
  }
  // This must come first, because a framework may serve the folder by itself.
  return { name: 'replace:public', configureServer: { order: 'pre', handler } };
}
