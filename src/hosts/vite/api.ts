import type { Checks } from '../../checks/checks.js';
import type { VitePlugin } from './types.js';

/** How plugins of this package recognise each other in a Vite config. Not for outside use. */
export interface SubstituteApi {
  checks: Checks | undefined;
  fingerprint(): string;
  /** Set on the copies that this package adds to worker bundles. */
  isAdded: boolean;
  /** The plugins to add to a worker bundle. */
  forWorker(): VitePlugin[];
}

export function apiOf(plugin: VitePlugin): SubstituteApi | undefined {
  return (plugin.api as { substitute?: SubstituteApi } | undefined)?.substitute;
}
