import type { ResolvedConfig, ViteBuilder } from 'vite';
import { mergeFindings, type Use } from './findings.js';
import { isInOutput } from './leftovers.js';
import type { Core } from '../host/instance.js';
import { instanceKey } from '../host/plugin-list.js';
import type { Context } from '../host/context.js';
import type { Conclude, Host, OutputFindings } from '../host/host.js';
import { editablePlugins, uses, wrapBuildApp } from '../host/unofficial.js';
import type { ViteBuild } from '../host/vite/build.js';

interface WorkerFindings extends OutputFindings {
  /** A service worker or worklet. Vite drops other workers when the code that starts them is dead. */
  isAlwaysEmitted: boolean;
}

/** What the checks of one plugin have found in the bundles of one app. */
interface AppFindings {
  /** By entry. They outlive a build, as Vite's watcher reuses unchanged workers. */
  workers: Map<string, WorkerFindings>;
  usesByEnvironment: Map<string, readonly Use[]>;
  /** Set while a conclusion is due. */
  conclude?: Conclude | undefined;
}

interface AppState {
  findings: Map<string, AppFindings>;
  /** The environments that a builder builds. Unknown when Vite is run for one alone. */
  environments?: string[];
}

/**
 * Vite may load the config file anew for each environment, so an app's builds share no plugin object. They do
 * share the `inlineConfig` that Vite was started with.
 */
const apps = new WeakMap<object, AppState>();

function appOf({ inlineConfig }: ResolvedConfig): AppState {
  if (!apps.has(inlineConfig)) apps.set(inlineConfig, { findings: new Map() });
  return apps.get(inlineConfig)!;
}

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
    true,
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
  // Not only this plugin's: the config may give it other keys in each environment.
  for (const findings of app.findings.values()) {
    const failure = await concludeApp(context, findings);
    if (failure) throw new Error(failure);
  }
}

/** For `configResolved`, which Vite runs for every environment before it builds any. */
export function followApp(core: Core, config: ResolvedConfig, hasBuildAppHook: boolean): void {
  apps.delete(config.inlineConfig);
  if (!config.builder || !core.checks) return;
  const { logger } = config;
  const context = {
    warn: (log: unknown) => logger.warn((log as Error).message),
    info: (log: unknown) => logger.info(String(log)),
  };
  const finish = (builder: ViteBuilder) => finishApp(context, builder);
  if (!hasBuildAppHook) return wrapBuildApp(config, startApp, finish);
  const name = `${core.name}:app`;
  editablePlugins(config).unshift({ name, buildApp: { order: 'pre', handler: startApp } });
  editablePlugins(config).push({ name, buildApp: { order: 'post', handler: finish } });
}

/** Whether there are signs that another run of Vite builds another part of the app. */
function isPartOfApp({ config, topLevel, declaresEnvironments }: ViteBuild): boolean {
  return (
    Boolean(config.build.ssr || config.build.ssrManifest || declaresEnvironments) ||
    uses(topLevel, 'separateBuilds')
  );
}

/** Makes the checks judge an app as a whole, with its workers and all its environments. */
export function createAppChecks(
  core: Core,
  build: ViteBuild,
): Pick<Host, 'joinFindings' | 'concludeWithApp'> {
  const { config, topLevel, name, worker } = build;
  const ownFindings = () => findingsOf(config, instanceKey(core, topLevel.plugins));
  return {
    joinFindings(own, files) {
      if (worker?.checkedBy) {
        const entry = files.find(({ entryId }) => entryId)?.entryId;
        findingsOf(worker.app ?? config, worker.checkedBy.key).workers.set(entry ?? '', {
          ...own,
          isAlwaysEmitted: worker.app !== undefined,
        });
        return undefined;
      }
      const workers = worker ? [] : [...ownFindings().workers.values()];
      const inWorkers = workers.flatMap(({ leftovers, isAlwaysEmitted }) =>
        leftovers.filter((leftover) => isAlwaysEmitted || isInOutput(leftover, files)),
      );
      return { ...mergeFindings([own, ...workers]), leftovers: [...inWorkers, ...own.leftovers] };
    },
    async concludeWithApp(context, used, label, conclude) {
      const { environments } = appOf(config);
      if (worker) return conclude(context, used, label, true);
      if (!environments) return conclude(context, used, label, !isPartOfApp(build));
      const findings = ownFindings();
      findings.usesByEnvironment.set(name, used);
      findings.conclude = conclude;
      return environments.every((one) => findings.usesByEnvironment.has(one))
        ? concludeApp(context, findings)
        : undefined;
    },
  };
}
