import { transformSync as babel } from '@babel/core';
import { transformSync as esbuild } from 'esbuild';
import { transformSync as oxc } from 'oxc-transform';
import ts from 'typescript';

const BY_NAME = {
  tsc: (code, target) =>
    ts.transpileModule(code, { compilerOptions: { target, module: 'esnext', verbatimModuleSyntax: true } })
      .outputText,
  esbuild: (code, target) => esbuild(code, { loader: 'ts', target }).code,
  Babel: (code, target) =>
    babel(code, {
      filename: 'a.ts',
      configFile: false,
      presets: [
        ['@babel/preset-env', { modules: false, targets: { chrome: target === 'esnext' ? '130' : '70' } }],
        '@babel/preset-typescript',
      ],
    }).code,
  oxc: (code, target) => oxc('a.ts', code, { target }).code,
};

/** Each compiler of TypeScript, at a target without `?.` and at the newest. */
export const COMPILERS = Object.entries(BY_NAME).flatMap(([name, compile]) =>
  ['es2018', 'esnext'].map((target) => ({
    name,
    target,
    compile: (code) => compile(code, target),
    plugin: { name, transform: (code, id) => (id.endsWith('.ts') ? compile(code, target) : null) },
  })),
);
export const LOWERING = COMPILERS.filter(({ target }) => target !== 'esnext');
