import { createRequire } from 'node:module';

interface Loadable {
  '@rollup/pluginutils': typeof import('@rollup/pluginutils');
  'node:crypto': typeof import('node:crypto');
  'node:fs': typeof import('node:fs');
  'node:vm': typeof import('node:vm');
}

let requireModule: NodeJS.Require | undefined;

/** Loads a module at its first use: most configs need none of these, and they would double the import time. */
export function load<Name extends keyof Loadable>(name: Name): Loadable[Name] {
  requireModule ??= createRequire(import.meta.url);
  return requireModule(name) as Loadable[Name];
}
