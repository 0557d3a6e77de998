import type { Build } from '../hosts/definition.js';
import type { ViteConfig } from '../hosts/vite/types.js';
import type { ResolvedSharedOptions } from '../options.js';
import { type Ledger, openLedger, type WorkerFindings } from './ledger.js';

export interface CheckedKey {
  label: string;
  /** Made up by `objectGuards`, so nobody expects it to match. */
  isDerived: boolean;
}

export interface CheckSettings extends Pick<ResolvedSharedOptions, 'onUnused' | 'forbid' | 'report'> {
  plugin: string;
  keys: readonly CheckedKey[];
  /** The output files other than chunks that `forbid` searches. */
  assets?: RegExp;
  /** Tells this plugin's notes on a module from those of others. */
  notesKey(): string;
}

/** The checks of one plugin, over all the builds that it serves. */
export interface Checks extends CheckSettings {
  /** What worker bundles found, by app and worker. It outlives a build, as Vite reuses unchanged workers. */
  workerFindings: WeakMap<ViteConfig, Map<string, WorkerFindings>>;
  openLedger(build: Build): Ledger;
}

/** Nothing when every check is off, so that none costs anything. */
export function createChecks(settings: CheckSettings): Checks | undefined {
  if (settings.onUnused === 'ignore' && !settings.forbid && !settings.report) return undefined;
  const checks: Checks = {
    ...settings,
    workerFindings: new WeakMap(),
    openLedger: (build) => openLedger(checks, build),
  };
  return checks;
}
