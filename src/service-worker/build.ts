import { posix } from 'node:path';
import type { Plugin, Rollup } from 'vite';
import { type Context, keepOutOfCache } from '../rollup/context.js';
import { offsetsOf } from '../text/search.js';
import { type App, type Bundled, bundleTarget } from './bundle.js';
import { MAY_REGISTER } from './find.js';
import { bundleKey, clashError, type Target } from './targets.js';
import { absoluteUrl, applyIfAny, type Registry, rewriteRegistrations } from './transform.js';

/** Stands for the way from a chunk up to the root of the output, until the chunk has its place. */
const WAY_TO_ROOT = '__SERVICE_WORKER_ROOT__';

function hasContent(output: Rollup.OutputAsset | Rollup.OutputChunk, source: string | Uint8Array): boolean {
  return output.type === 'asset' && Buffer.from(output.source).equals(Buffer.from(source));
}

export function createBuildPlugin(app: App): Plugin {
  const { base, build } = app.config;
  const isRelative = base === './' || base === '' || Boolean(build.lib);
  const registry: Registry = new Map();
  const bundles = new Map<string, { target: Target; bundled: Promise<Bundled> }>();

  async function urlOf(context: Rollup.TransformPluginContext, target: Target): Promise<string> {
    const key = bundleKey(target);
    if (!bundles.has(key)) bundles.set(key, { target, bundled: bundleTarget(app, target) });
    // Watched first, so that mending a file that fails to bundle starts a new build.
    context.addWatchFile(target.file);
    const { entry, sources } = await bundles.get(key)!.bundled;
    for (const source of sources) context.addWatchFile(source);
    keepOutOfCache(context as Context);
    if (!isRelative) return absoluteUrl(base, target, entry);
    return `new URL(${WAY_TO_ROOT} + ${JSON.stringify(encodeURI(entry))}, import.meta.url)`;
  }

  return {
    name: 'service-worker:build',
    applyToEnvironment: (environment) => environment.config.consumer === 'client',
    buildStart() {
      registry.clear();
      bundles.clear();
    },
    transform: {
      filter: { code: MAY_REGISTER },
      handler(code, id) {
        return rewriteRegistrations(this, app, registry, { code, id }, (target) => urlOf(this, target));
      },
    },
    renderChunk(code, chunk, output) {
      const text = JSON.stringify(`${posix.relative(`/${posix.dirname(chunk.fileName)}`, '/') || '.'}/`);
      const edits = offsetsOf(code, WAY_TO_ROOT).map((start) => ({
        start,
        end: start + WAY_TO_ROOT.length,
        text,
      }));
      return applyIfAny(this as Context, app, code, edits, Boolean(output.sourcemap));
    },
    generateBundle: {
      // Last, so that a clash with any other plugin's file shows.
      order: 'post',
      async handler(_output, bundle) {
        const emitted = new Set<string>();
        for (const { target, bundled } of bundles.values()) {
          for (const [fileName, source] of (await bundled).files) {
            const existing = bundle[fileName];
            if (emitted.has(fileName) || (existing && hasContent(existing, source))) continue;
            if (existing) throw clashError({ ...target, fileName }, 'another output of the build');
            emitted.add(fileName);
            this.emitFile({ type: 'asset', fileName, source });
          }
        }
      },
    },
  };
}
