/**
 * Asks the questions of in-output.ts and never-read.ts when a build has its output. Vite builds an app as several
 * bundles, and a file that one of them never saw may belong to another. So the second question waits for the last.
 */
import { posix, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { Plugin, ResolvedConfig, ViteBuilder } from 'vite';
import { warn } from '../../../host/context.js';
import type { Build, ViteApp } from '../../../host/features.js';
import type { Hooks } from '../../../host/hooks.js';
import { instancesIn } from '../../../host/plugin-list.js';
import { stateOfApp, stateOfBuild, stateOfProcess } from '../../../host/state.js';
import { wrapBuildApp } from '../../../host/unofficial/vite.js';
import type { ViteBuild } from '../../../host/vite/build.js';
import { warnThrough } from '../../../host/vite/requests.js';
import { withoutQuery } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';
import { checkOutput, keysOf } from './in-output.js';
import { warnOfKeptOut } from './kept-out.js';
import {
  createImportTest,
  describeNeverRead,
  endsOf,
  findBranches,
  isMarkdown,
  isPage,
  isStylesheet,
} from './never-read.js';
import { preprocessedFiles } from './preprocess.js';
import { createFileList, isAmong, readListed } from './project-files.js';
import type { Reader } from './reader.js';

/** What the bundles of one app have seen. */
interface App {
  modules: Set<string>;
  /** The files that were copied to the output. in-output.ts answers for those. */
  copied: Set<string>;
  /** The keys of the blocks that `assets` has read. A plugin may have made such an asset from a file of another name. */
  inAssets: Set<string>;
  /** The stylesheets that a compiler has read from disk, whether or not they are also modules. */
  readByCompiler: Set<string>;
  /** Set if a builder builds several environments: those that are still to come. */
  pending?: Set<string> | undefined;
  /** Set while the question waits for them. Returns the warning, if there is one. */
  ask?: (() => string | undefined) | undefined;
}

const createApp = (): App => ({
  modules: new Set(),
  copied: new Set(),
  inAssets: new Set(),
  readByCompiler: new Set(),
});
const createApps = () => new Map<string, App>();
/** A framework may run its server build just before the client's. The keys are a root and a plugin's identity. */
const createServerFiles = () => new Map<string, string[]>();

/** Vite may load the config anew for each environment, so a plugin is known by its identity. */
function appOf(from: ViteBuild | ResolvedConfig, { identity }: Replacer): App {
  const apps = stateOfApp(from, createApps);
  if (!apps.has(identity())) apps.set(identity(), createApp());
  return apps.get(identity())!;
}

const isListable = (path: string) => isStylesheet(path) || isPage(path) || isMarkdown(path);

function askNeverRead(reader: Reader, { instance, host }: Build<Replacer>, app: App, project: string[]) {
  const { build } = host.vite?.config ?? {};
  const isServerAlone = Boolean(build?.ssr) && !app.pending;
  const [serverFiles, key] = [stateOfProcess(createServerFiles), host.root + instance.identity()];
  if (isServerAlone) serverFiles.set(key, [...app.modules].filter(isListable));
  const seen = new Set([
    ...app.modules,
    ...app.copied,
    ...preprocessedFiles(instance),
    ...(serverFiles.get(key) ?? []),
  ]);

  // Pages and stylesheets are the client's. A library has no page, and the root's index.html may be for the dev server.
  const isOfThisBuild = (path: string) =>
    isServerAlone
      ? isMarkdown(path)
      : !(isPage(path) && (build?.lib || path === posix.join(host.root, 'index.html')));
  const unseen = findBranches(
    reader,
    project.filter((path) => isListable(path) && isOfThisBuild(path) && !isAmong(seen, path)),
  );
  const isImported = unseen.size > 0 ? createImportTest(project) : () => false;
  // `assets` reads the copy that a plugin makes of a file.
  function isAsset(path: string): boolean {
    const [, ...blocks] = keysOf(readListed(path));
    return (
      endsOf(path).some((end) => instance.isAsset(end)) ||
      (blocks.length > 0 && blocks.every((key) => app.inAssets.has(key)))
    );
  }
  const unread = [...unseen].filter(([path]) => !isImported(path) && !isAsset(path));
  const positions = new Map([...unread, ...findBranches(reader, app.readByCompiler)]);
  app.readByCompiler.clear();
  return positions.size > 0 ? describeNeverRead([...positions.values()]) : undefined;
}

export function createOutputChecks(reader: Reader, build: Build<Replacer>) {
  const { instance, host } = build;
  const { vite } = host;
  const current = stateOfBuild(build, () => ({
    app: vite ? appOf(vite, instance) : createApp(),
    isAsked: false,
    keptOut: undefined as string[] | undefined,
  }));

  const generateBundle: Hooks['generateBundle'] = function (output, bundle) {
    if (host.isDevServer) return;
    const state = current();
    const { app } = state;
    for (const id of this?.getModuleIds?.() ?? []) app.modules.add(normalizePath(withoutQuery(id)));
    state.keptOut ??= warnOfKeptOut(reader, build, this);
    // The bundle of a worker ends up in that of its app.
    if (vite?.worker?.owner) return;

    const listProject = createFileList(host, output, bundle);
    const warned = checkOutput(reader, build, this, bundle, {
      modules: app.modules,
      listProject,
      reported: state.keptOut,
    });
    for (const path of warned) app.copied.add(path);
    for (const file of Object.values(bundle))
      for (const name of ('source' in file && file.originalFileNames) || [])
        app.copied.add(normalizePath(resolve(host.root, name)));

    // A build with several outputs is asked once.
    if (state.isAsked || vite?.worker) return;
    state.isAsked = true;
    app.pending?.delete(vite!.name);
    const ask = () => askNeverRead(reader, build, app, listProject());
    app.ask = app.pending?.size ? ask : undefined;
    const message = !app.ask && ask();
    if (message) warn(this, message);
  };

  return {
    generateBundle,
    noteAsset(code: string): void {
      if (code.includes('#if')) for (const key of keysOf(code).slice(1)) current().app.inAssets.add(key);
    },
    noteReadByCompiler(paths: readonly string[]): void {
      for (const path of paths) current().app.readByCompiler.add(path);
    },
  };
}

/** Returns the plugins that tell which environments a builder builds, as in `vite build --app`. */
export function followBuilder({ instance, config, isVite7OrLater }: ViteApp<Replacer>): Plugin[] {
  async function start({ environments }: ViteBuilder): Promise<void> {
    const own = Object.values(environments).filter(({ plugins }) =>
      instancesIn(plugins).some(({ identity }) => identity() === instance.identity()),
    );
    if (own.length > 1) appOf(config, instance).pending = new Set(own.map(({ name }) => name));
  }

  // A framework may leave some environments unbuilt. If none is built yet, Vite is about to build them all.
  async function finish({ environments }: ViteBuilder): Promise<void> {
    const app = appOf(config, instance);
    const unbuilt = Object.values(environments).filter(({ isBuilt }) => !isBuilt);
    if (!app.ask && unbuilt.length === Object.keys(environments).length) return;
    for (const { name } of unbuilt) app.pending?.delete(name);
    // A watcher is still at work, and its last output asks.
    if (config.build.watch && app.pending?.size) return;
    const message = app.ask?.();
    app.ask = undefined;
    if (message) warnThrough(config, 'replace')(message);
  }

  if (!isVite7OrLater) wrapBuildApp(config, start, finish);
  const name = 'replace:conditions';
  return [
    { name, buildApp: { order: 'pre', handler: start } },
    { name, buildApp: { order: 'post', handler: finish } },
  ];
}
