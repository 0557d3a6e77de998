/**
 * A Vitest project that extends the root config lists the root's plugins, and then its own. Of two plugins with the
 * same key, the first one usually wins. But here the project means to override the root, as it can with Vitest's own
 * `define`. So the root's plugin gives up those keys.
 */
import type { Plugin } from 'vite';
import type { Instance } from '../../host/instance.js';
import { instancesIn } from '../../host/plugin-list.js';
import { isVitestProject } from '../../host/unofficial/vitest.js';
import type { Definer } from '../instance.js';
import { appliesEverywhere } from './ownership.js';

/** Vitest reads the root config first, and loads its file anew for a project, so only the process can remember this. */
let fingerprintsAtRoot: string[] = [];

/** Returns the instances that a project has from the root. Call it for the root config too, which has none. */
export function findInherited(plugins: readonly Plugin[]): Instance[] {
  const instances = instancesIn(plugins);
  if (!isVitestProject(plugins)) {
    fingerprintsAtRoot = instances.map((instance) => instance.fingerprint());
    return [];
  }
  const extendsRoot = fingerprintsAtRoot.every((one, index) => instances[index]?.fingerprint() === one);
  return extendsRoot ? instances.slice(0, fingerprintsAtRoot.length) : [];
}

/** Returns the keys that the project's own plugins define for every module. */
export function keysOfProject(plugins: readonly Plugin[], inherited: readonly Instance[]): Set<string> {
  const own = instancesIn(plugins).filter(
    (one) => one.name === 'define' && !inherited.includes(one) && appliesEverywhere(one as Definer, plugins),
  );
  return new Set(own.flatMap(({ keys }) => keys.map(({ label }) => label)));
}
