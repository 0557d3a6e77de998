/** Vite and Rolldown define globals and compile code by themselves. This file says what `define` must allow for. */
import type { InputOptions as RolldownOptions } from 'rolldown';
import type { NormalizedInputOptions } from 'rollup';
import type { Host } from '../host/host.js';
import type { Instance } from '../host/instance.js';
import type { ViteBuild } from '../host/vite/build.js';
import type { Site } from '../syntax/walk.js';
import type { ModuleReferences } from './find/matching.js';
import type { Definer } from './instance.js';
import type { FindOverride } from './print/objects.js';
import type { JsxFactories } from './print/pragmas.js';
import { isAssetUrlBase } from './vite/asset-urls.js';
import { definedByVite } from './vite/defined.js';
import { isReadOfStub } from './vite/stubs.js';
import { rulesOfTests } from './vite/vitest.js';

export interface HostRules {
  /** Lets a test change the value of a key at run time. */
  findOverride?: FindOverride | undefined;
  /** The host may move a statement to the top of its module. */
  movesStatements?: boolean;
  /** A plugin of a higher rank wins over those listed before it. `overridden` holds the indexes of the keys that are lost so. */
  standingOf?(instance: Instance): { rank: number; overridden: readonly number[] };
  /** Returns whether the host supplies this key by itself. */
  ignores?: ModuleReferences['ignores'];
  /** Returns whether the host must see this reference as it is written, as in `new URL('./a.svg', import.meta.url)`. */
  keeps?: ((site: Site, code: string) => boolean) | undefined;
  /** The host fails on an `import()` that it cannot resolve, even where that import can never run. */
  resolvesDeadImports?: boolean;
  /** The functions that the host will call for JSX that no plugin compiles, such as `React.createElement`. */
  jsxFactories?: JsxFactories | undefined;
}

function rulesOfVite(definer: Definer, vite: ViteBuild): HostRules {
  const { config, environment, name } = vite;
  const isClient = environment ? environment.config.consumer === 'client' : name === 'client';
  const keeps = isClient ? isAssetUrlBase : undefined;
  const ofTests = rulesOfTests(definer, vite, isClient);
  return {
    ...ofTests,
    keeps: ofTests ? (site, code) => isReadOfStub(site) || !!keeps?.(site, code) : keeps,
    // Rolldown drops dead code before it resolves anything.
    resolvesDeadImports: config.command === 'serve' || !vite.usesRolldown,
  };
}

export function jsxFactoriesOf({ transform }: RolldownOptions = {}): JsxFactories | undefined {
  const jsx = transform?.jsx === 'react' ? { runtime: 'classic' as const } : transform?.jsx;
  if (typeof jsx !== 'object' || jsx.runtime !== 'classic') return undefined;
  return { jsx: jsx.pragma ?? 'React.createElement', jsxFrag: jsx.pragmaFrag ?? 'React.Fragment' };
}

export function rulesOf(definer: Definer, { vite, rolldown }: Host): HostRules {
  return vite ? rulesOfVite(definer, vite) : { jsxFactories: jsxFactoriesOf(rolldown) };
}

/** Rolldown's platform follows from the output's format, and is known from `buildStart` on. */
export function isForBrowser(input: NormalizedInputOptions | undefined): boolean {
  return input !== undefined && 'platform' in input && input.platform === 'browser';
}

/** Returns the globals that the host defines after us. A string is code, and anything else is data. */
export function definedBy({ vite, rolldown }: Host, input?: NormalizedInputOptions): Record<string, unknown> {
  if (vite) return definedByVite(vite);
  if (!rolldown) return {};
  return {
    // Rolldown fills in this value later, by the output's options, so it stands for itself here.
    ...(isForBrowser(input) && { 'process.env.NODE_ENV': 'process.env.NODE_ENV' }),
    ...rolldown.transform?.define,
  };
}
