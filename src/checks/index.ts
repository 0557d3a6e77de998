/**
 * The `onUnused`, `forbid` and `report` options of both plugins. The checks note each replacement as it is made
 * (findings.ts), and judge the output when it is complete: leftovers.ts searches it for `forbid`, and conclusion.ts
 * reports on the keys. vite.ts joins the bundles of one app. Start here.
 */
import type { OutputBundle } from 'rollup';
import { isRolldown } from '../host/context.js';
import type { AddedHooks, Build, Feature } from '../host/features.js';
import type { Hooks } from '../host/hooks.js';
import type { Instance } from '../host/instance.js';
import { createModuleNotes, type ModuleNotes } from '../host/notes.js';
import { instanceKey } from '../host/plugin-list.js';
import { hasChecks } from '../options/read.js';
import { createConclusion, labelOf } from './conclusion.js';
import { countsUses, type Findings, mergeFindings, toFindings } from './findings.js';
import { describeLeftovers } from './forbid.js';
import { findLeftovers } from './leftovers.js';
import { filesOf } from './output-files.js';
import { shareUses } from './other-runs.js';
import { concludeWithApp, followApp, joinWorkers, noteEnvironments } from './vite.js';

export const checks: Feature = {
  attach(inner, build) {
    const { instance, host } = build;
    if (host.isDevServer) return countsUses(instance) ? shareUses(inner, build) : {};
    // A worker is checked with its app, and so by the options of the app's plugin.
    const judge = host.vite?.worker?.owner?.instance ?? instance;
    const notesByOwner = new Map<Instance, ModuleNotes<Findings>>();
    const ofOutputs: Findings[] = [];

    function notesOf(owner: Instance): ModuleNotes<Findings> {
      const createKey = () => `${instanceKey(owner, host.plugins())}:checks`;
      if (!notesByOwner.has(owner)) notesByOwner.set(owner, createModuleNotes(createKey));
      return notesByOwner.get(owner)!;
    }

    return {
      ...(hasChecks(judge.options) && judgeOutputs(build, judge, notesOf(instance), ofOutputs)),
      apply(changes, source) {
        let result = inner.apply(changes, source);
        for (const owner of [instance, ...(changes.otherOwners ?? [])]) {
          const checked = owner === instance ? judge : owner;
          if (!hasChecks(checked.options)) continue;
          const findings = toFindings(checked, source, changes);
          if (source.kind === 'module')
            result = notesOf(owner).attach(source, result, findings, instance.identity());
          else ofOutputs.push(findings);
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

/** Returns the hooks that search each output for leftovers, and that report on the keys after the last output. */
function judgeOutputs(
  build: Build,
  judge: Instance,
  ofModules: ModuleNotes<Findings>,
  ofOutputs: Findings[],
): AddedHooks {
  const { instance, host } = build;
  const { vite } = host;
  const conclude = vite ? concludeWithApp(build, vite, createConclusion(judge)) : createConclusion(judge);
  let started = 0;
  let finished = 0;
  let lastInput: object | undefined;
  let isConcluded = false;

  function reset() {
    ofOutputs.length = 0;
    [started, finished, isConcluded] = [0, 0, false];
  }

  const generateBundle: Hooks['generateBundle'] = async function (output, bundle) {
    renameChunks(ofOutputs, bundle);
    const files = filesOf(this, bundle);
    const own = {
      ...mergeFindings([...ofModules.all(this), ...ofOutputs]),
      leftovers: findLeftovers(judge, files),
    };
    const findings = vite ? joinWorkers(instance, vite, own, files) : own;
    if (!findings) return;

    const failures = [describeLeftovers(judge, findings.leftovers, findings.inserted)];
    const isLastOutput = ++finished >= Math.max(started, host.outputCount);
    if (isLastOutput && countsUses(judge) && !isConcluded) {
      isConcluded = true;
      failures.push(await conclude(this, findings.uses, labelOf(output, bundle)));
    }
    if (failures.some(Boolean)) throw new Error(failures.filter(Boolean).join('\n'));
  };

  const buildHooks: Hooks = {
    buildStart() {
      // Rolldown runs the build hooks again for each output of one build.
      if (host.isShared || !isRolldown(this)) reset();
    },
    watchChange: reset,
  };
  const hooks: Hooks = {
    ...(!instance.isForOutputOnly && buildHooks),
    renderStart(_output, input) {
      // Without build hooks, the only sign of a new build is that the input options are another object.
      if (instance.isForOutputOnly && input !== lastInput && (isConcluded || !countsUses(judge))) reset();
      lastInput = input;
      started++;
    },
  };
  return { hooks, at: { 'read output': { generateBundle } } };
}
