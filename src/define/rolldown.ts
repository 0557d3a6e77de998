import type { InputOptions } from 'rolldown';
import { type Host, ROLLUP } from '../host/host.js';

/** Rolldown defines globals and compiles JSX by itself, after every plugin. */
export function createRolldownHost({ transform }: InputOptions): Host {
  const jsx: NonNullable<InputOptions['transform']>['jsx'] =
    transform?.jsx === 'react' ? { runtime: 'classic' } : transform?.jsx;
  const classic = typeof jsx === 'object' && jsx.runtime === 'classic' ? jsx : undefined;
  // Its value depends on the output's options, and is filled in after this plugin.
  const nodeEnv = { 'process.env.NODE_ENV': 'process.env.NODE_ENV' };
  return {
    ...ROLLUP,
    // The platform follows from the output's format, and is known from `buildStart` on.
    defined: (input) => ({
      ...(input && 'platform' in input && input.platform === 'browser' && nodeEnv),
      ...transform?.define,
    }),
    defineRules: {
      jsxFactories: classic && {
        jsx: classic.pragma ?? 'React.createElement',
        jsxFrag: classic.pragmaFrag ?? 'React.Fragment',
      },
    },
  };
}
