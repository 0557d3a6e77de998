import type { Target } from './environment.js';

/** What Vite defines, as its docs list it. A string is code, and anything else is data. */
export function definedByVite({ config, environment, name }: Target): Record<string, unknown> {
  const isServer = environment ? environment.config.consumer === 'server' : name === 'ssr';
  const nodeEnv = JSON.stringify(process.env.NODE_ENV || config.mode);
  return {
    'process.env.NODE_ENV': nodeEnv,
    ...config.define,
    'import.meta.env': { ...config.env, SSR: isServer },
  };
}
