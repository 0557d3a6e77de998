import { readFileSync, rmSync } from 'node:fs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import type { OutputOptions, Plugin, RollupOptions } from 'rollup';
import typescript from 'typescript';

const input = { index: 'src/index.ts', vite: 'src/vite.ts' };
const external = [/^node:/, 'vite', '@rollup/pluginutils'];

// magic-string 1.x is ESM only, which Node cannot require before 20.19.
const bundledInCjs = ['magic-string', '@jridgewell/sourcemap-codec'];
const notices = bundledInCjs.map(
  (name) =>
    `/*! This build bundles ${name}:\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8').trim()}\n*/`,
);

const compilerOptions = {
  target: typescript.ScriptTarget.ES2022,
  module: typescript.ModuleKind.ESNext,
  verbatimModuleSyntax: true,
  removeComments: true,
};
const transpiled = new Map<string, string>();

/** Strips the types, once for both formats. `npm run typecheck` checks them. */
const transpile: Plugin = {
  name: 'transpile',
  transform(code, id) {
    if (!id.endsWith('.ts')) return null;
    if (!transpiled.has(id))
      transpiled.set(id, typescript.transpileModule(code, { compilerOptions }).outputText);
    return transpiled.get(id);
  },
};

const plugins = [nodeResolve({ extensions: ['.js', '.mjs', '.ts'] }), transpile];
const filesEndingIn = (extension: string): OutputOptions => ({
  dir: 'dist',
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `shared.${extension}`,
  hoistTransitiveImports: false,
});

rmSync('dist', { recursive: true, force: true });

export default [
  {
    input,
    external: [...external, 'magic-string'],
    plugins,
    output: { ...filesEndingIn('mjs'), format: 'es' },
  },
  {
    input,
    external,
    plugins,
    output: {
      ...filesEndingIn('cjs'),
      format: 'cjs',
      exports: 'named',
      banner: ({ isEntry }) => (isEntry ? '' : notices.join('\n')),
      footer: ({ name, isEntry }) =>
        isEntry && name === 'index' ? 'module.exports = Object.assign(exports.default, exports);' : '',
    },
  },
] satisfies RollupOptions[];
