/**
 * Vite builds an app as several bundles: one for each environment and one for each worker. A key is unused only if
 * none of them uses it, so this file collects their findings, and puts off the report until the last one is built.
 */
import type { ResolvedConfig, UserConfig, ViteBuilder } from 'vite';
import type { Context } from '../host/context.js';
import type { Build, ViteApp } from '../host/features.js';
import type { Instance } from '../host/instance.js';
import { instanceKey } from '../host/plugin-list.js';
import { mayBuildSeparately } from '../host/unofficial/frameworks.js';
import { configNote, editablePlugins, readConfigNote, wrapBuildApp } from '../host/unofficial/vite.js';
import { stateOfApp } from '../host/state.js';
import type { ViteBuild } from '../host/vite/build.js';
import type { Conclude } from './conclusion.js';
import { type Findings, mergeFindings, type Use } from './findings.js';
import { isInOutput, type Leftover } from './leftovers.js';
import { followOtherRuns, isRunByTool } from './other-runs.js';
import type { OutputFile } from './output-files.js';
import { usesInSeparateWorker } from './separate-compilers.js';

export interface OutputFindings extends Findings {
  leftovers: Leftover[];
}

interface WorkerFindings extends OutputFindings {
  /** A service worker or worklet. Vite drops other workers when the code that starts them is dead. */
  isAlwaysEmitted: boolean;
}

/** What the checks of one plugin have found in the bundles of one app. */
interface AppFindings {
  /** The keys are the workers' entries. The findings outlive a build, because Vite's watcher reuses unchanged workers. */
  workers: Map<string, WorkerFindings>;
  usesByEnvironment: Map<string, readonly Use[]>;
  /** Set from the first environment's output until the keys are reported. */
  conclude?: Conclude | undefined;
}

interface AppState {
  findings: Map<string, AppFindings>;
  /** The environments that a builder builds. Unknown when Vite is run for one alone. */
  environments?: string[];
}

const createAppState = (): AppState => ({ findings: new Map() });
const appOf = (config: ResolvedConfig) => stateOfApp(config, createAppState);

/** `key` is a plugin's `instanceKey`. */
function findingsOf(config: ResolvedConfig, key: string): AppFindings {
  const { findings } = appOf(config);
  if (!findings.has(key)) findings.set(key, { workers: new Map(), usesByEnvironment: new Map() });
  return findings.get(key)!;
}

function concludeApp(context: Context, findings: AppFindings): Promise<string | undefined> | undefined {
  const { conclude, usesByEnvironment } = findings;
  findings.conclude = undefined;
  return conclude?.(
    context,
    [...usesByEnvironment.values()].flat(),
    `the app (${[...usesByEnvironment.keys()].join(', ')})`,
  );
}

async function startApp({ config, environments }: ViteBuilder): Promise<void> {
  if (config.builder) appOf(config).environments = Object.keys(environments);
}

/** A framework may leave some environments unbuilt. If none is built yet, Vite is about to build them all. */
async function finishApp(context: Context, { config, environments }: ViteBuilder): Promise<void> {
  const app = appOf(config);
  if (config.build.watch) {
    const built = Object.keys(environments).filter((name) => environments[name]!.isBuilt);
    if (app.environments && built.length > 0) app.environments = built;
    return;
  }
  // We conclude for every instance, because the config may have made another one for each environment.
  for (const findings of app.findings.values()) {
    const failure = await concludeApp(context, findings);
    if (failure) throw new Error(failure);
  }
}

/** Lets the checks see where a builder, as in `vite build --app`, starts and ends. */
export function followApp({ instance, config, isVite7OrLater }: ViteApp): void {
  if (!config.builder) return;
  const { logger } = config;
  const context = {
    warn: (log: unknown) => logger.warn((log as Error).message),
    info: (log: unknown) => logger.info(String(log)),
  };
  const finish = (builder: ViteBuilder) => finishApp(context, builder);
  if (!isVite7OrLater) return wrapBuildApp(config, startApp, finish);
  const name = `${instance.name}:app`;
  editablePlugins(config).unshift({ name, buildApp: { order: 'pre', handler: startApp } });
  editablePlugins(config).push({ name, buildApp: { order: 'post', handler: finish } });
}

/** The resolved config always has an `ssr` environment, so only the user's config tells whether one was asked for. */
export function noteEnvironments({ environments = {} }: UserConfig): UserConfig {
  return Object.keys(environments).some((name) => name !== 'client')
    ? configNote('hasEnvironments', true)
    : {};
}

/** Returns whether there are signs that another run of Vite builds another part of the app. */
function isPartOfApp({ config, topLevel }: ViteBuild): boolean {
  return (
    Boolean(config.build.ssr || config.build.ssrManifest || readConfigNote(topLevel, 'hasEnvironments')) ||
    mayBuildSeparately(topLevel) ||
    isRunByTool(topLevel)
  );
}

function ownFindings(instance: Instance, { config, topLevel }: ViteBuild): AppFindings {
  return findingsOf(config, instanceKey(instance, topLevel.plugins));
}

/** Adds what the app's workers have found. For a worker, keeps the findings for the app and returns `undefined`. */
export function joinWorkers(
  instance: Instance,
  build: ViteBuild,
  own: OutputFindings,
  files: readonly OutputFile[],
): OutputFindings | undefined {
  const { config, worker } = build;
  if (worker?.owner) {
    const entry = files.find(({ entryId }) => entryId)?.entryId;
    const findings = { ...own, isAlwaysEmitted: worker.app !== undefined };
    findingsOf(worker.app ?? config, worker.owner.key).workers.set(entry ?? '', findings);
    return undefined;
  }
  const workers = worker ? [] : [...ownFindings(instance, build).workers.values()];
  const inWorkers = workers.flatMap(({ leftovers, isAlwaysEmitted }) =>
    leftovers.filter((leftover) => isAlwaysEmitted || isInOutput(leftover, files)),
  );
  return { ...mergeFindings([own, ...workers]), leftovers: [...inWorkers, ...own.leftovers] };
}

/** Returns a `conclude` that waits for the app's other environments. */
export function concludeWithApp(build: Build, vite: ViteBuild, conclude: Conclude): Conclude {
  if (vite.worker) return conclude;
  const runs = followOtherRuns(build, vite);
  return async (context, own, label) => {
    const { environments } = appOf(vite.config);
    const used = [
      ...runs.withNestedUses(own),
      ...(await usesInSeparateWorker(build.instance, vite.topLevel)),
    ];
    if (!environments) return conclude(context, used, label, runs.joinEarlierBuilds(used, isPartOfApp(vite)));
    const findings = ownFindings(build.instance, vite);
    findings.usesByEnvironment.set(vite.name, used);
    findings.conclude = conclude;
    const areAllBuilt = environments.every((name) => findings.usesByEnvironment.has(name));
    return areAllBuilt ? concludeApp(context, findings) : undefined;
  };
}
