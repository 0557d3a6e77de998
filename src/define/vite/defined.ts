import type { ViteBuild } from '../../host/vite/build.js';

/** Returns the globals that Vite defines, as its docs list them. A string is code, and anything else is data. */
export function definedByVite({ config, environment, name }: ViteBuild): Record<string, unknown> {
  const isServer = environment ? environment.config.consumer === 'server' : name === 'ssr';
  const nodeEnv = JSON.stringify(process.env.NODE_ENV || config.mode);
  return {
    'process.env.NODE_ENV': nodeEnv,
    ...config.define,
    // A hook's filter is made before its environment is known, and so must allow for all.
    ...Object.assign(
      {},
      ...Object.values((!environment && config.environments) || {}).map(({ define }) => define),
    ),
    'import.meta.env': { ...config.env, SSR: isServer },
  };
}
