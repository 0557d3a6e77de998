import { randomBytes } from 'node:crypto';
import type { Plugin, Rollup } from 'vite';
import type { Edit } from '../utils/edits.js';
import { type Context, isRolldown, keepOutOfCache } from '../host/context.js';
import { type Build, joinHooks } from '../host/features.js';
import type { Host } from '../host/host.js';
import { createHost } from '../host/rollup.js';
import { stateOfBuild } from '../host/state.js';
import { type AppSettings, type Bundled, bundleEntry, isInlined } from './bundle.js';
import { type Content, listPrecache, missingPlaceholderError, readsList, withList } from './precache.js';
import { bundleKey, clashError, type WorkerEntry } from './entries.js';
import { applyIfAny, createSourceHooks, type Registry, type UrlOf } from './transform.js';
import { builtPath, isRelative, ROOT_MODULE, scriptUrl, underBase, wayToRoot } from './urls.js';

/** Starts the names that stand for what depends on a chunk's place and format. Random, so that no code spells one. */
const MARKER = `__sw${randomBytes(8).toString('hex')}_`;
const PLACEHOLDER = new RegExp(`${MARKER}(ROOT|SCRIPT|\\d+)`, 'g');

function contentOf(file: Rollup.OutputAsset | Rollup.OutputChunk): Content {
  return file.type === 'asset' ? file.source : file.code;
}

/** Returns the state of the current build, and the hooks by which the host learns that a new one has begun. */
function followBuilds<State>(facts: Pick<Host, 'isShared'>, create: () => State) {
  const host = createHost(facts);
  const state = stateOfBuild({ host, instance: {} } as Build, create);
  return { state, hooks: host.hooksForState! };
}

/** The first plugin goes after the compilers, the second after every other. */
export function createEmitPlugins(app: AppSettings): [Plugin, Plugin] {
  const { config, options } = app;
  // Each environment and each of Rolldown's outputs finds its own workers, but a warning is given once for all outputs.
  const found = followBuilds({ isShared: true }, () => ({
    registry: new Map() as Registry,
    bundles: new Map<string, { entry: WorkerEntry; bundled: Promise<Bundled> }>(),
  }));
  const warned = followBuilds({ isShared: false }, () => new Set<string>());
  /** By the number in a placeholder. They last, since a cached module may hold one. */
  const placed: { entry: WorkerEntry; entryFile: string }[] = [];
  /** @vitejs/plugin-legacy adds an output to the same folder. The worker that is written last lists the files of all. */
  const outputs = new Map<string, { dir: string | undefined; files: [string, Content][] }>();
  const applyToEnvironment: Plugin['applyToEnvironment'] = (environment) =>
    environment.config.consumer === 'client';

  const urlOf: UrlOf = async (context, entry) => {
    const { bundles } = found.state();
    const key = bundleKey(entry);
    if (!bundles.has(key)) bundles.set(key, { entry, bundled: bundleEntry(app, entry) });
    // Watched first, so that mending a file that fails to bundle starts a new build.
    context.addWatchFile(entry.file);
    const { entryFile, files, sources } = await bundles.get(key)!.bundled;
    for (const source of sources) context.addWatchFile(source);
    keepOutOfCache(context as Context);
    if (isInlined(config, entry)) {
      const data = Buffer.from(files.get(entryFile)!).toString('base64');
      return { path: `"data:text/javascript;base64,${data}"`, isFromRoot: false };
    }
    if (!isRelative(config) && !(entry.kind === 'worklet' && config.experimental.renderBuiltUrl)) {
      return { path: JSON.stringify(underBase(config, entry.kind, entryFile)), isFromRoot: false };
    }
    const number = placed.findIndex((one) => one.entryFile === entryFile);
    return {
      path: `${MARKER}${number === -1 ? placed.push({ entry, entryFile }) - 1 : number}`,
      isFromRoot: true,
    };
  };

  const { load, transform } = createSourceHooks(app, () => found.state().registry, urlOf);
  const finder: Plugin = {
    name: 'service-worker:build',
    applyToEnvironment,
    ...(joinHooks(found.hooks, warned.hooks) as Partial<Plugin>),
    resolveId: { filter: { id: /service-worker-root$/ }, handler: (id) => (id === ROOT_MODULE ? id : null) },
    load: {
      filter: { id: /service-worker-root$|[?&]serviceworker\b/ },
      handler(id) {
        const script = isRolldown(this as Context) ? `${MARKER}SCRIPT` : 'import.meta.url';
        return id === ROOT_MODULE ? `export default new URL(${MARKER}ROOT, ${script});` : load.call(this, id);
      },
    },
    transform,
    renderChunk(code, { fileName }, output) {
      const edits = [...code.matchAll(PLACEHOLDER)].map(({ 0: whole, 1: name, index }): Edit => {
        const one = placed[Number(name)];
        const text = one
          ? builtPath(config, one.entry, one.entryFile, fileName)
          : name === 'ROOT'
            ? wayToRoot(fileName)
            : scriptUrl(output.format, fileName);
        return { start: index, end: index + whole.length, text };
      });
      return applyIfAny(this as Context, app, code, edits, Boolean(output.sourcemap));
    },
  };

  async function generateBundle(
    this: Rollup.PluginContext,
    output: Rollup.NormalizedOutputOptions,
    bundle: Rollup.OutputBundle,
  ) {
    const all = await Promise.all(
      [...found.state().bundles.values()].map(async ({ entry, bundled }) => ({ entry, ...(await bundled) })),
    );
    const files = new Map(Object.values(bundle).map((file) => [file.fileName, contentOf(file)]));
    const added = new Map<string, Content>();
    for (const { entry, entryFile, files: own } of all) {
      for (const [fileName, source] of own) {
        if (fileName === entryFile && isInlined(config, entry)) continue;
        const existing = files.get(fileName);
        if (existing === undefined) added.set(fileName, source);
        else if (!Buffer.from(existing).equals(Buffer.from(source)))
          throw clashError({ ...entry, fileName }, 'another output of the build');
      }
    }

    // SvelteKit has a further client environment, for a service worker of its own.
    if (options.precache && (all.length > 0 || this.environment.name === 'client')) {
      const workers = all.filter(({ entry }) => entry.kind === 'service worker');
      const readers = workers.filter(readsList);
      if (readers.length === 0) throw missingPlaceholderError(workers[0]?.entry);
      outputs.set([output.dir, output.format, output.entryFileNames].join(), {
        dir: output.dir,
        files: [...files, ...added],
      });
      const written = [...outputs.values()].flatMap((one) => (one.dir === output.dir ? one.files : []));
      const list = listPrecache(config, options.precache, {
        files: new Map(
          [...written, ...files, ...added].filter(
            ([name]) => !workers.some(({ entryFile }) => entryFile === name),
          ),
        ),
        warn: (message) => {
          if (!warned.state().has(message)) this.warn(message);
          warned.state().add(message);
        },
      });
      for (const reader of readers) added.set(reader.entryFile, withList(reader, list));
    }
    for (const [fileName, source] of added) this.emitFile({ type: 'asset', fileName, source });
  }

  // Last, to see every other plugin's files as they will be written.
  return [
    finder,
    {
      name: 'service-worker:emit',
      applyToEnvironment,
      generateBundle: { order: 'post', handler: generateBundle },
    },
  ];
}
