import type { Environment, ResolvedConfig } from 'vite';
import type { Instance } from '../instance.js';

/** One bundle, or one environment of the dev server, that Vite runs a plugin for. */
export interface ViteBuild {
  /** The config with the options of the environment. */
  config: ResolvedConfig;
  /** The config without them. */
  topLevel: ResolvedConfig;
  /** Vite 5 has no environments. */
  environment: Environment | undefined;
  /** The environment's name, such as `client` or `ssr`. */
  name: string;
  /** The Vite that is running bundles with Rolldown, as Vite 8 does. No setting shows that: Vite keeps those that it does not know. */
  usesRolldown: boolean;
  /** Set when the bundle is a worker's. */
  worker: WorkerBuild | undefined;
  /** The plugin transforms the files of dependencies while the dev server pre-bundles them. */
  hasJoinedOptimizer?: boolean;
}

export interface WorkerBuild {
  /** The app's plugin that reaches this worker, with its `instanceKey`. Unset if only `worker.plugins` lists it. */
  owner: { instance: Instance; key: string } | undefined;
  /** Set for a service worker or worklet, which a separate run of Vite bundles: the config of its app. */
  app: ResolvedConfig | undefined;
}
