/**
 * The `onUnused`, `forbid` and `report` options of both plugins. The checks note each replacement as it is made
 * (findings.ts), and check the output when it is complete: search.ts searches it for `forbid`, and conclusion.ts
 * reports on the keys. vite.ts joins the bundles of one app. Start here.
 */
import type { OutputBundle } from 'rollup';
import type { Context } from '../host/context.js';
import { type AddedHooks, type Build, type Feature, joinHooks } from '../host/features.js';
import type { Hooks } from '../host/hooks.js';
import { countsUses, type Instance } from '../host/instance.js';
import { createModuleNotes, type ModuleNotes } from '../host/notes.js';
import { instanceKey } from '../host/plugin-list.js';
import { stateOfBuild } from '../host/state.js';
import { followWrittenFiles } from '../host/written/index.js';
import { type Look, namesIn, type WrittenFile } from '../host/written/reader.js';
import { hasChecks } from '../options/read.js';
import { createConclusion, labelOf } from './conclusion.js';
import { type Findings, mergeFindings, toFindings } from './findings.js';
import { describeLeftovers } from './forbid.js';
import { filesOf, mapsOfChunks } from './output-files.js';
import { shareUses } from './other-runs.js';
import { concludeWithApp, followApp, joinWorkers, noteEnvironments } from './vite.js';
import { createSearch } from './search.js';

function createState(beforeRebuild?: { ofWritten: Map<string, Findings> }) {
  return {
    ofOutputs: [] as Findings[],
    /** By path. In watch mode, a plugin may write only the files that have changed. The others keep their values. */
    ofWritten: beforeRebuild?.ofWritten ?? new Map<string, Findings>(),
    inserted: [] as readonly string[],
    toSearch: new Map<string, WrittenFile>(),
    startedOutputs: 0,
    finishedOutputs: 0,
    isConcluded: false,
    /** The report on the keys waits for the files that plugins write, because `assets` may use a key in those alone. */
    delayed: undefined as ((context: Context) => Promise<string | undefined>) | undefined,
  };
}

type State = ReturnType<typeof createState>;

export const checks: Feature = {
  attach(inner, build) {
    const { instance, host } = build;
    if (host.isDevServer) return countsUses(instance) ? shareUses(inner, build) : {};
    // A worker is checked with its app, and so by the options of the app's plugin.
    const appInstance = host.vite?.worker?.owner?.instance ?? instance;
    const notesByOwner = new Map<Instance, ModuleNotes<Findings>>();
    const state = stateOfBuild<State>(build, createState);

    function notesOf(owner: Instance): ModuleNotes<Findings> {
      const createKey = () => `${instanceKey(owner, host.plugins())}:checks`;
      if (!notesByOwner.has(owner)) notesByOwner.set(owner, createModuleNotes(createKey));
      return notesByOwner.get(owner)!;
    }

    return {
      ...(hasChecks(appInstance.options) && checkOutputs(build, appInstance, notesOf(instance), state)),
      apply(changes, source) {
        let result = inner.apply(changes, source);
        for (const owner of [instance, ...(changes.otherOwners ?? [])]) {
          const checked = owner === instance ? appInstance : owner;
          if (!hasChecks(checked.options)) continue;
          const findings = toFindings(checked, source, changes);
          if (source.kind === 'module')
            result = notesOf(owner).attach(source, result, findings, instance.identity());
          else if (source.writtenTo) state().ofWritten.set(source.writtenTo, findings);
          else state().ofOutputs.push(findings);
        }
        return result;
      },
    };
  },

  viteConfig: (instance, userConfig) => (countsUses(instance) ? noteEnvironments(userConfig) : {}),
  vitePlugins(app) {
    if (hasChecks(app.instance.options)) followApp(app);
    return [];
  },
};

/** A chunk's name holds a placeholder for its hash until the bundle is generated. */
function renameChunks(findings: readonly Findings[], bundle: OutputBundle): void {
  const names = new Map(
    Object.values(bundle).flatMap((file) =>
      'code' in file ? [[file.preliminaryFileName, file.fileName]] : [],
    ),
  );
  for (const use of findings.flatMap(({ uses }) => uses)) use.file = names.get(use.file) ?? use.file;
}

function throwAll(failures: readonly (string | undefined)[]): void {
  if (failures.some(Boolean)) throw new Error(failures.filter(Boolean).join('\n'));
}

/** Returns the hooks that search each output for leftovers, and that report on the keys after the last output. */
function checkOutputs(
  build: Build,
  appInstance: Instance,
  ofModules: ModuleNotes<Findings>,
  state: () => State,
): AddedHooks {
  const { instance, host } = build;
  const { vite } = host;
  const { forbid, assets } = appInstance.options;
  const conclude = vite
    ? concludeWithApp(build, vite, createConclusion(appInstance))
    : createConclusion(appInstance);
  const search = createSearch({ ...build, instance: appInstance });

  const generateBundle: Hooks['generateBundle'] = async function (output, bundle, isWrite) {
    const current = state();
    renameChunks(current.ofOutputs, bundle);
    const files = filesOf(this, bundle);
    const maps = forbid?.files ? mapsOfChunks(this, output, bundle) : [];
    const own = {
      ...mergeFindings([...ofModules.all(this), ...current.ofOutputs]),
      leftovers: search.inBundle([...maps, ...files], output),
    };
    const findings = vite ? joinWorkers(instance, vite, own, files) : own;
    if (!findings) return;

    current.inserted = findings.inserted;
    const failures = [describeLeftovers(appInstance, findings.leftovers, findings.inserted)];
    const isLastOutput = ++current.finishedOutputs >= Math.max(current.startedOutputs, host.outputCount);
    if (isLastOutput && countsUses(appInstance) && !current.isConcluded) {
      current.isConcluded = true;
      const label = labelOf(output, bundle);
      const reportOnKeys = (context: Context) =>
        conclude(context, mergeFindings([findings, ...current.ofWritten.values()]).uses, label);
      if (isWrite && assets && !failures[0]) current.delayed = reportOnKeys;
      else failures.push(await reportOnKeys(this));
    }
    throwAll(failures);
  };

  async function read(context: Context, { files, isLast }: Look): Promise<void> {
    const current = state();
    const { toSearch, inserted, ofWritten, delayed } = current;
    for (const file of files) if (search.takes(file)) toSearch.set(file.path, file);
    // A plugin may fill in a placeholder of its own in a later hook.
    if (!isLast) return;
    const leftovers = search.onDisk(toSearch.values());
    const values = [...inserted, ...mergeFindings([...ofWritten.values()]).inserted];
    toSearch.clear();
    current.delayed = undefined;
    throwAll([describeLeftovers(appInstance, leftovers, values), await delayed?.(context)]);
  }

  const hooks: Hooks = { renderStart: () => void state().startedOutputs++ };
  if (!forbid && !assets) return { hooks, at: { 'read output': { generateBundle } } };
  const onDisk = followWrittenFiles(build, {
    name: 'forbid',
    position: 'read output',
    hooks: { generateBundle },
    names: namesIn(forbid?.files, assets),
    wants: search.wantsOnDisk,
    holdsKey: search.holdsKey,
    read,
  });
  return { hooks: joinHooks(hooks, onDisk.hooks ?? {}), at: onDisk.at };
}
