import { existsSync, readFileSync, statSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import type { Plugin, ResolvedConfig, ViteDevServer } from 'vite';
import { isFile, listFiles } from '../../../utils/files.js';
import { createPathMatcher } from '../../../options/filter.js';
import { replaceInFile } from './file.js';
import type { Replacer } from '../../instance.js';
import { warn } from '../../../host/context.js';
import type { Host } from '../../../host/host.js';
import { etagOfFile, uses } from '../../../host/unofficial.js';
import type { ViteBuild } from '../../../host/vite/build.js';
import { servesClient, warnThrough } from '../../../host/vite/requests.js';
import { requestedPath, swapBody } from '../../../host/vite/responses.js';

/** Several plugins may name one file, and each works on the result of the one before. */
interface SharedByPlugins {
  served: { selects(name: string): boolean; edit(id: string, bytes: Buffer): Promise<Buffer | undefined> }[];
  emitted: Set<string>;
}

/** On the global object, since one config may hold both the ESM and the CJS build of this package. */
function sharedIn(config: ResolvedConfig): SharedByPlugins {
  const registry = globalThis as Record<symbol, WeakMap<object, SharedByPlugins> | undefined>;
  const byConfig = (registry[Symbol.for('rollup-plugin-substitute.publicFiles')] ??= new WeakMap());
  if (!byConfig.has(config)) byConfig.set(config, { served: [], emitted: new Set() });
  return byConfig.get(config)!;
}

function selectorOf({ options }: Replacer, { publicDir, root }: ResolvedConfig) {
  return createPathMatcher(options.publicFiles, publicDir, root);
}

/** Vite has copied the folder by `generateBundle`, and what is emitted is written over the copies. */
export function createPublicFileEmitter(
  replacer: Replacer,
  { config, topLevel }: ViteBuild,
): NonNullable<Host['emitPublicFiles']> {
  return async (context, output, bundle, record) => {
    if (config.isWorker) return [];
    const isCopied = [config, ...Object.values(topLevel.environments ?? {})].some(
      ({ build }) => build.copyPublicDir,
    );
    if (!config.build.ssr && (!config.publicDir || !isCopied || uses(topLevel, 'nuxt'))) {
      warn(
        context,
        '`publicFiles` has no effect, because Vite does not copy the public folder in this build. Generate those files in a route, or remove the option.',
      );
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
      const source = await replaceInFile(replacer, { id, bytes, warn: warnThrough(config), record });
      if (!source) continue;
      emitted.add(name);
      if (earlier) earlier.source = source;
      else context?.emitFile?.({ type: 'asset', fileName: name, source });
    }
    return names.filter((name) => emitted.has(name));
  };
}

export function servePublicFiles(replacer: Replacer): Plugin {
  function handler(server: ViteDevServer): void {
    const { config, middlewares } = server;
    if (!config.publicDir || !servesClient(replacer, server)) return;
    const { served } = sharedIn(config);
    served.push({
      selects: selectorOf(replacer, config),
      edit: (id, bytes) => replaceInFile(replacer, { id, bytes, warn: warnThrough(config) }),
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
  // First, since a framework may serve the folder by itself.
  return { name: 'replace:public', configureServer: { order: 'pre', handler } };
}
