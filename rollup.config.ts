import { readFileSync } from 'node:fs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import typescript from '@rollup/plugin-typescript';
import type { RollupOptions } from 'rollup';

const input = { index: 'src/index.ts', vite: 'src/vite.ts' };
const external = [/^node:/, 'vite', '@rollup/pluginutils'];
const bundledInCjs = ['magic-string', '@jridgewell/sourcemap-codec'];

const notices = bundledInCjs.map(
  (name) =>
    `/*! This build bundles ${name}:\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8').trim()}\n*/`,
);

/** One file for each entry, since every further file adds to the import time. */
function configsFor([name, source]: [string, string]): RollupOptions[] {
  const plugins = () => [nodeResolve(), typescript({ include: ['src/**', 'types/**'], noEmitOnError: true })];
  return [
    {
      input: source,
      external: [...external, 'magic-string'],
      plugins: plugins(),
      output: { file: `dist/${name}.mjs`, format: 'es' },
    },
    {
      // magic-string 1.x is ESM only, which Node cannot require before 20.19.
      input: source,
      external,
      plugins: plugins(),
      output: {
        file: `dist/${name}.cjs`,
        format: 'cjs',
        exports: 'named',
        banner: notices.join('\n'),
        footer: name === 'index' ? 'module.exports = Object.assign(exports.default, exports);' : '',
      },
    },
  ];
}

export default Object.entries(input).flatMap(configsFor);
