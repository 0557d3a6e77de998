import type { Environment, ResolvedConfig } from 'vite';
import type { Core } from '../rollup/build.js';

/** One bundle or dev server environment that Vite runs a plugin for. */
export interface Target {
  /** With the options of the environment. */
  config: ResolvedConfig;
  /** The same without them. Only this one lists the plugins before the environment is set up. */
  topLevel: ResolvedConfig;
  /** Vite 5 has none. */
  environment: Pick<Environment, 'config' | 'name'> | undefined;
  name: string;
  /** The user's config names environments besides the client. */
  declaresEnvironments: boolean;
  worker?: {
    /** The app's plugin whose checks cover this bundle. */
    checkedBy: Core | undefined;
    /** Set for a service worker or worklet, which is bundled by a separate run of Vite. */
    app: ResolvedConfig | undefined;
  };
}
