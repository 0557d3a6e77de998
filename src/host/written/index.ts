/**
 * Some plugins write to the output folder by themselves, as vite-plugin-dts does, so no bundle lists their files. This
 * folder finds those files. It compares the output folder with its earlier state (folder.ts), because that folder may
 * also hold the files of an older build or of another tool. ledger.ts keeps a file from being handled twice.
 *
 * We look after the last `writeBundle`, and again after the last `closeBundle`. One look would not do: a script need
 * not close its bundle, and a plugin may pack the folder in `closeBundle`.
 */
import { readFileSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import { isFile } from '../../utils/files.js';
import { type Context, isRolldown, isRollupBefore, warn } from '../context.js';
import { type AddedHooks, type Build, joinHooks } from '../features.js';
import type { Hooks } from '../hooks.js';
import { instanceKey, isOurs } from '../plugin-list.js';
import { otherOutputFolders } from '../unofficial/sveltekit.js';
import { type Folder, markTime, openFolder } from './folder.js';
import { claim, forgetUnwritten, inTurn, noteBundled } from './ledger.js';

export interface WrittenFile {
  /** The path inside the output folder, with slashes. */
  fileName: string;
  path: string;
  output: NormalizedOutputOptions;
  /** Vite has copied the file from `public/`, and nothing has changed it. */
  isPublicCopy(): boolean;
  /** Returns true if this reader has not had the file as it is now, neither in a bundle nor on disk. */
  claim(): boolean;
}

export interface Reader {
  position: 'edit output' | 'read output';
  /** The reader's other hooks at that position. */
  hooks: Hooks;
  /** Gets the files that were written since the last call. `isLast` says that no plugin has a hook left to add any. */
  read(context: Context, files: WrittenFile[], isLast: boolean): Promise<void>;
  /** Called when the build is over, also if it has written nothing. */
  close?(context: Context, hasSucceeded: boolean): void;
}

const folderOf = ({ dir, file }: NormalizedOutputOptions) => resolve(dir ?? dirname(file ?? ''));

/** Returns the hooks that give a reader the files which plugins write during this build. */
export function followWrittenFiles({ instance, host }: Build, reader: Reader): AddedHooks {
  const { vite } = host;
  // Vite writes no worker by itself: its files join the app's bundle.
  if (host.isDevServer || vite?.config.isWorker) return { at: { [reader.position]: reader.hooks } };

  /** `output` is set once the bundler is known to write there. */
  const folders = new Map<string, { folder: Folder; output?: NormalizedOutputOptions }>();
  const seenSinceStart = new Set<string>();
  const announced = new Map<string, 'chunk' | 'asset'>();
  let sources: string[] = [];
  let startTime = Infinity;
  /** Outputs may be written at once. We wait for all of them, so as not to read a file that is half written. */
  let running = 0;
  let hasFinished = false;
  /** An output plugin gets neither `buildStart` nor `closeBundle`. */
  let hasBuildHooks = false;

  /** Otherwise the bundler starts the last hooks of all plugins at once. */
  const hasOrderedHooks = host.hasHelpers && !host.mayBeOldRollup;
  const mayWrite = () => vite?.config.build.write !== false;
  const pathsOf = (output: NormalizedOutputOptions) => [
    folderOf(output),
    ...otherOutputFolders(vite?.config),
  ];
  const getsCloseBundle = (context: Context) =>
    !isRollupBefore(context, 2, 35) && (host.hasHelpers || hasBuildHooks);

  function open(output: NormalizedOutputOptions): void {
    for (const path of pathsOf(output).filter((one) => !seenSinceStart.has(one))) {
      if (!folders.has(path))
        folders.set(path, { folder: openFolder(path, [resolve(host.root), ...sources]) });
      // A bundler names the folder only now, but a plugin may have written to it since `buildStart`.
      folders.get(path)!.folder.remember(startTime);
      seenSinceStart.add(path);
    }
  }

  /** Between two calls of the bundler's API, whatever writes to the folders is not part of the build. */
  function skipPause(): void {
    // Only ordered hooks let us wait for a plugin that is still writing. Without them, the next look must catch up.
    if (hasOrderedHooks) for (const { folder } of folders.values()) folder.remember();
  }

  function describe(
    folder: string,
    fileName: string,
    output: NormalizedOutputOptions,
    isModule: (path: string) => boolean,
  ): WrittenFile {
    const path = join(folder, fileName);
    const original = vite?.config.publicDir && join(vite.config.publicDir, fileName);
    return {
      fileName,
      path,
      output,
      isPublicCopy: () =>
        Boolean(original && isFile(original) && readFileSync(original).equals(readFileSync(path))),
      claim: () =>
        claim(path, `${reader.position}:${instanceKey(instance, host.plugins())}`) && !isModule(path),
    };
  }

  /** Readers must go in their order, because each works on the result of the one before. */
  const look = (context: Context, isLast: boolean) =>
    hasOrderedHooks ? lookNow(context, isLast) : inTurn(() => lookNow(context, isLast));

  async function lookNow(context: Context, isLast: boolean): Promise<void> {
    let ids: Set<string> | undefined;
    // A module's file is a source, also if it lies in the output folder.
    const isModule = (path: string) =>
      (ids ??= new Set(context?.getModuleIds?.())).has(normalizePath(path)) || ids.has(path);
    const written = [...folders].flatMap(([path, { folder, output }]) =>
      output ? { path, folder, output } : [],
    );
    const files = written.flatMap(({ path, folder, output }) =>
      folder.listChanged().map((name) => describe(path, name, output, isModule)),
    );
    if (written.length > 0) await reader.read(context, files, isLast);
  }

  async function finishOutput(context: Context, isWrite: boolean): Promise<void> {
    if (running > 1) return void running--;
    const closes = getsCloseBundle(context);
    const hasLaterHooks = closes && host.plugins().some((plugin) => plugin.closeBundle && !isOurs(plugin));
    // If this throws, the output stays counted as running, which tells `closeBundle` of the failure.
    if (isWrite || announced.size > 0) await look(context, !hasLaterHooks);
    running = Math.max(0, running - 1);
    hasFinished = true;
    if (!closes) close(context, true);
  }

  function reset(): void {
    for (const path of announced.keys()) forgetUnwritten(path);
    for (const collection of [announced, folders, seenSinceStart]) collection.clear();
    [running, hasFinished] = [0, false];
  }

  function close(context: Context, hasSucceeded: boolean): void {
    reset();
    reader.close?.(context, hasSucceeded);
  }

  function listBundle(output: NormalizedOutputOptions, bundle: OutputBundle) {
    return Object.values(bundle).map(
      (file) => [join(folderOf(output), file.fileName), 'code' in file ? 'chunk' : 'asset'] as const,
    );
  }

  const before: Hooks = {
    buildStart(input) {
      hasBuildHooks = true;
      // Rolldown runs the build hooks again for each output of one build.
      if (host.isShared || !isRolldown(this)) reset();
      if (running > 0 || !mayWrite()) return;
      sources = Object.values(input?.input ?? {}).map((entry) =>
        isAbsolute(entry) ? entry : resolve(host.root, entry),
      );
      seenSinceStart.clear();
      startTime = markTime();
    },
    watchChange: reset,
    renderStart(output) {
      if (running++ === 0) skipPause();
      if (output && mayWrite()) open(output);
    },
    writeBundle(output, bundle) {
      // Rollup 1 passes other arguments.
      for (const [path, kind] of bundle ? listBundle(output, bundle) : announced)
        noteBundled(path, kind, true);
    },
    closeBundle: skipPause,
  };

  const after: Hooks = {
    generateBundle(output, bundle, isWrite) {
      if (!isWrite) return finishOutput(this, false);
      open(output);
      for (const path of pathsOf(output)) folders.get(path)!.output = output;
      for (const [path, kind] of listBundle(output, bundle)) {
        announced.set(path, kind);
        noteBundled(path, kind, false);
      }
    },
    writeBundle() {
      return finishOutput(this, true);
    },
    async closeBundle() {
      let hasSucceeded = false;
      try {
        if (hasFinished && running === 0) await look(this, true).then(() => (hasSucceeded = true));
      } catch (error) {
        // Vite's watcher does not wait for this hook, so an error would end its process.
        if (!this?.meta?.watchMode) throw error;
        warn(this, (error as Error).message);
      } finally {
        close(this, hasSucceeded);
      }
    },
  };

  const last = joinHooks(reader.hooks, after);
  if (host.hasHelpers) return { at: { first: before, [reader.position]: last } };
  if (!instance.isForOutputOnly) return { hooks: before, at: { [reader.position]: last } };
  const { closeBundle: _closeBundle, ...forOutput } = last;
  return {
    hooks: { renderStart: before.renderStart, writeBundle: before.writeBundle },
    at: { [reader.position]: forOutput },
  };
}
