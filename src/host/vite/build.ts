import type { Environment, ResolvedConfig } from 'vite';
import type { Checks } from '../../checks/findings.js';

/** One bundle, or one environment of the dev server, that Vite runs a plugin for. */
export interface ViteBuild {
  /** With the options of the environment. */
  config: ResolvedConfig;
  /** The same without them. */
  topLevel: ResolvedConfig;
  /** Vite 5 has none. */
  environment: Environment | undefined;
  name: string;
  /** The user's config names environments besides the client. */
  declaresEnvironments: boolean;
  worker: WorkerBuild | undefined;
}

export interface WorkerBuild {
  /** Set when a plugin of the app judges this bundle with its own: its `instanceKey` and its checks. */
  checkedBy: { key: string; checks: Checks | undefined } | undefined;
  /** Set for a service worker or worklet, which is bundled by a separate run of Vite. */
  app: ResolvedConfig | undefined;
}
