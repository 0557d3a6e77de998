/**
 * Some plugins write to the output folder by themselves, as vite-plugin-dts does, so no bundle lists their files. This
 * folder finds those files for a reader (reader.ts). It compares the output folder with its earlier state, because that
 * folder may also hold sources, and the files of other builds and tools. This file says when we look, and outputs.ts how.
 *
 * We look after the last `writeBundle`, and again after the last `closeBundle`. One look would not do: a script need
 * not close its bundle, and a plugin may pack the folder in `closeBundle`.
 */
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import { type Context, isRolldown, isRollupBefore, warn } from '../context.js';
import { type AddedHooks, type Build, joinHooks } from '../features.js';
import type { Hooks } from '../hooks.js';
import { isOurs } from '../plugin-list.js';
import { stateOfBuild, stateOfProcess } from '../state.js';
import { otherOutputFolders } from '../unofficial/sveltekit.js';
import { CLOCK_TICK, readFileClock } from './clock.js';
import { folderOf } from './folder.js';
import { trackOutputs } from './outputs.js';
import type { Reader } from './reader.js';
import { historyOf, readProjectFiles, type Start } from './sources.js';

/** Returns the paths of a bundle's files, and whether each is a chunk. */
function listBundle(output: NormalizedOutputOptions, bundle: OutputBundle): Map<string, boolean> {
  return new Map(
    Object.values(bundle).map((file) => [join(folderOf(output), file.fileName), 'code' in file]),
  );
}

const createQueue = () => ({ last: Promise.resolve() });

/** Runs `work` after the work that was given here before. */
function inTurn(work: () => Promise<void>): Promise<void> {
  const queue = stateOfProcess(createQueue);
  const done = queue.last.then(work);
  queue.last = done.catch(() => {});
  return done;
}

function createRun(build: Build, reader: Reader, context: Context) {
  const history = historyOf(build.instance, reader, context?.meta?.watchMode === true);
  return {
    history,
    outputs: trackOutputs(build, reader, history),
    projectPaths: [resolve(build.host.root)],
    start: undefined as Start | undefined,
    /** The files of the bundle that was generated last for writing. */
    bundled: new Map<string, boolean>(),
    /** Outputs may be written at once. We wait for all of them, so as not to read a file that is half written. */
    openOutputs: 0,
    hasFinished: false,
    /** The bundler is not at work: it has not begun, or has finished all the outputs that it was asked for so far. */
    isPaused: true,
  };
}

type Run = ReturnType<typeof createRun>;

/** Returns the hooks that give a reader the files which plugins write during this build. */
export function followWrittenFiles(build: Build, reader: Reader): AddedHooks {
  const { instance, host } = build;
  const { vite } = host;
  // Vite writes no worker by itself: its files join the app's bundle.
  if (host.isDevServer || vite?.config.isWorker) return { at: { [reader.position]: reader.hooks } };

  /** `run` is unset again once the bundle is closed. */
  const state = stateOfBuild(build, (): { run?: Run | undefined } => ({}));
  const runOf = (context: Context) => (state().run ??= createRun(build, reader, context));
  /** Our first `buildStart` comes before the state of the build exists, so it leaves the run here for our last one. */
  let starting: Run | undefined;
  /** Rolldown names its output before it builds. */
  let announced: string | undefined;
  /** An output plugin gets neither `buildStart` nor `closeBundle`. */
  let hasBuildHooks = false;

  /** Otherwise the bundler starts the last hooks of all plugins at once. */
  const hasOrderedHooks = host.hasHelpers && !host.mayBeOldRollup;
  const mayWrite = () => vite?.config.build.write !== false;
  const withOthers = (folder: string) => [folder, ...otherOutputFolders(vite?.config)];

  function open({ outputs, projectPaths, start }: Run, output: NormalizedOutputOptions): void {
    for (const path of withOthers(folderOf(output))) outputs.open(path, projectPaths, start);
    outputs.setBusy(true);
  }

  /** Between two calls of the bundler's API, whatever writes to the folders is not part of the build. */
  function endPause(run: Run): void {
    const { outputs, isPaused } = run;
    run.isPaused = false;
    outputs.setBusy(true);
    // Only ordered hooks let us wait for a plugin that is still writing. Without them, the next look must catch up.
    if (!hasOrderedHooks || !isPaused) return;
    for (const folder of outputs.folders.values()) folder.remember();
  }

  /** Readers must go in their order, because each works on the result of the one before. */
  const look = ({ outputs }: Run, context: Context, isLast: boolean) =>
    hasOrderedHooks ? outputs.look(context, isLast) : inTurn(() => outputs.look(context, isLast));

  async function finishOutput(context: Context, isWrite: boolean): Promise<void> {
    const current = state();
    const run = runOf(context);
    if (run.openOutputs > 1) return void run.openOutputs--;
    const closes = !isRollupBefore(context, 2, 35) && (host.hasHelpers || hasBuildHooks);
    const hasLaterHooks = closes && host.plugins().some((plugin) => plugin.closeBundle && !isOurs(plugin));
    // If this throws, the output stays counted as open, which tells `closeBundle` of the failure.
    if (isWrite || run.bundled.size > 0) await look(run, context, !hasLaterHooks);
    run.openOutputs = Math.max(0, run.openOutputs - 1);
    run.hasFinished = true;
    run.isPaused = run.openOutputs === 0;
    run.outputs.setBusy(false);
    if (closes) return;
    close(run, context, true);
    // An output plugin cannot tell what else happens until its next output, so it starts afresh there.
    if (!hasBuildHooks) current.run = undefined;
  }

  function close({ outputs, history }: Run, context: Context, hasSucceeded: boolean): void {
    outputs.setBusy(false);
    reader.close?.(context, hasSucceeded, history.hasSucceeded);
    history.hasSucceeded ||= hasSucceeded;
  }

  const before: Hooks = {
    outputOptions(output) {
      if (isRolldown(this) && (output.dir || output.file)) announced = folderOf(output);
    },
    buildStart(input) {
      hasBuildHooks = true;
      // Rolldown runs the build hooks again for each output of one build.
      const run = (starting =
        isRolldown(this) && !host.isShared ? runOf(this) : createRun(build, reader, this));
      if (!run.isPaused || !mayWrite()) return;
      const { history, outputs, projectPaths } = run;
      projectPaths.push(...Object.values(input?.input ?? {}).map((entry) => resolve(host.root, entry)));
      const expected = announced ?? (vite && resolve(host.root, vite.config.build.outDir));
      const known = new Set(expected ? withOthers(expected) : history.folders);
      endPause(run);
      for (const path of known) outputs.open(path, projectPaths);
      outputs.setBusy(true);

      // Rollup names its folder only when it writes. The dates of the files must then tell which are new.
      const time = readFileClock();
      const projectFiles = readProjectFiles(known.size > 0 ? projectPaths.slice(0, 1) : projectPaths, reader);
      run.start = { time: time ?? Date.now() + 1, projectFiles };
      return time === undefined && known.size === 0 ? sleep(CLOCK_TICK) : undefined;
    },
    renderStart(output) {
      const run = runOf(this);
      endPause(run);
      run.openOutputs++;
      if (output && mayWrite()) open(run, output);
    },
    writeBundle(output, bundle) {
      const { outputs, bundled } = runOf(this);
      // Rollup 1 passes other arguments.
      outputs.noteBundled(bundle ? listBundle(output, bundle) : bundled, true);
    },
    closeBundle() {
      endPause(runOf(this));
    },
  };

  const after: Hooks = {
    buildStart() {
      [state().run, starting] = [starting, undefined];
    },
    generateBundle(output, bundle, isWrite) {
      if (!isWrite) return finishOutput(this, false);
      const run = runOf(this);
      open(run, output);
      for (const path of withOthers(folderOf(output))) run.outputs.options.set(path, output);
      run.outputs.noteBundled((run.bundled = listBundle(output, bundle)), false);
    },
    writeBundle() {
      return finishOutput(this, true);
    },
    async closeBundle() {
      // Vite's watcher does not wait for this hook. So the next build may begin meanwhile, and an error would end its process.
      const current = state();
      const run = runOf(this);
      let hasSucceeded = false;
      try {
        if (run.hasFinished && run.openOutputs === 0)
          await look(run, this, true).then(() => (hasSucceeded = true));
      } catch (error) {
        if (!this?.meta?.watchMode) throw error;
        warn(this, (error as Error).message);
      } finally {
        current.run = undefined;
        close(run, this, hasSucceeded);
      }
    },
  };

  const last = joinHooks(reader.hooks, after);
  if (host.hasHelpers) return { at: { first: before, [reader.position]: last } };
  if (!instance.isForOutputOnly) return { hooks: before, at: { [reader.position]: last } };
  const { buildStart: _buildStart, closeBundle: _closeBundle, ...forOutput } = last;
  return {
    hooks: { renderStart: before.renderStart, writeBundle: before.writeBundle },
    at: { [reader.position]: forOutput },
  };
}
