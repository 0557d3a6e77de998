import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { createProject, execute, repository, runTool } from './support/project.js';

test('require() gives replace, with every export on it', () => {
  const required = createRequire(import.meta.url)('rollup-plugin-substitute');
  expect(Object.keys(required).sort()).toEqual(['default', 'define', 'raw', 'replace', 'text']);
  expect([required.default, required.replace]).toEqual([required, required]);
  expect(required({ A: 1 }).transform('A', '/a.js').code).toBe('1');
});

test('the CJS build bundles magic-string with its licence, and the ESM build imports it', () => {
  const read = (name) => readFileSync(join(repository, name), 'utf8');
  expect(read('dist/shared.cjs')).toContain(read('node_modules/magic-string/LICENSE').trim());
  expect(read('dist/shared.cjs')).not.toContain("require('magic-string')");
  expect(read('dist/shared.mjs')).toContain("from 'magic-string'");
});

test('the main entry loads no bundler', () => {
  const script =
    "require('rollup-plugin-substitute')({ A: 1 }); console.log(Object.keys(require.cache).join())";
  const loaded = execute(process.execPath, ['-e', script], repository).stdout;
  expect(loaded).toContain(join(repository, 'dist/index.cjs'));
  expect(loaded).not.toMatch(/node_modules.(?:rollup|rolldown|vite)\b/);
});

test.each(['esm', 'cjs'])('it works once a tool has bundled it as %s', (format) => {
  const root = createProject(`import replace from 'rollup-plugin-substitute';
    console.log(replace({ A: 1, include: '**/*.js' }).transform('A', '/a.js').code);`);
  const outfile = join(root, `out.${format === 'esm' ? 'mjs' : 'cjs'}`);
  buildSync({ entryPoints: [join(root, 'main.js')], bundle: true, platform: 'node', format, outfile });
  expect(execute(process.execPath, [outfile], root).stdout).toBe('1\n');
});

const USES = `
  const options: RollupReplaceOptions = { A: 1, B: true, C: undefined, D: (id) => id.length, delimiters: ['', ''] };
  const value: Replacement = async () => 'a';
  const more: DefineOptions = { report: (entries) => entries[0]?.positions[0]?.line };
  const plugins = [
    replace(),
    replace(options),
    replace({ values: { A: text('a'), B: text(async (id) => id.length), C: () => text(1) }, watch: '.env' }),
    replace({ patterns: [{ find: /a/, replacement: text((id, match) => id + match[0]) }] }),
    define({ A: text('a') }, { watch: ['.env'], onWhole: 'error' }),
    replace({ values: {}, report: (entries) => entries[0]?.count }),
    replace({ report: 'a flat key', E: (id) => id.toUpperCase() }),
    replace({ values: { value }, phase: 'auto', patterns: [{ find: /a/, replacement: (id, match) => id + match[0] }] }),
    define({ A: '1', B: { c: raw('d') }, E: undefined, F: async (id) => id.trim() }, more),
  ];
  export const forRollup: import('rollup').RollupOptions = { plugins, output: { plugins } };
  export const forRolldown: import('rolldown', { with: { 'resolution-mode': 'import' } }).RolldownOptions = { plugins };
  export const forVite: import('vite', { with: { 'resolution-mode': 'import' } }).UserConfig = { plugins: [...plugins, serviceWorker({ plugins })] };
  export const forVite7: import('vite7', { with: { 'resolution-mode': 'import' } }).UserConfig = { plugins };
  // @ts-expect-error
  replace({ values: {}, phase: 'never' });
  // @ts-expect-error
  define({}, { exlcude: [] });`;
const IMPORTS = `
  import replace, { define, raw, text, type DefineOptions, type Replacement, type RollupReplaceOptions } from 'rollup-plugin-substitute';
  import { serviceWorker } from 'rollup-plugin-substitute/vite';`;
const REQUIRES = `import replace = require('rollup-plugin-substitute'); replace({ A: 1 }); replace.define({ A: replace.raw('1') }); replace.default();`;

test.each([
  ['NodeNext', 'NodeNext', { 'a.mts': IMPORTS + USES, 'b.cts': IMPORTS + USES, 'c.cts': REQUIRES }],
  ['Bundler', 'ESNext', { 'a.ts': IMPORTS + USES }],
])('the types fit every host under %s resolution', (moduleResolution, module, files) => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module,
    moduleResolution,
    types: ['node'],
  };
  const root = createProject({ ...files, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  expect(runTool('tsc', [], root).stdout).toBe('');
});

test('one line gives `?serviceworker` its types', () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'ESNext',
    moduleResolution: 'Bundler',
    types: [],
  };
  const root = createProject({
    'a.ts': `/// <reference types="rollup-plugin-substitute/client" />
      import sw from './sw.ts?serviceworker';
      import asModule from './sw.ts?serviceworker&module';
      navigator.serviceWorker.register(sw.url, asModule.options);
      // @ts-expect-error
      sw.url.href;`,
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  });
  expect(runTool('tsc', [], root).stdout).toBe('');
});

test('the types are sound by themselves', () => {
  const compilerOptions = { strict: true, noEmit: true, module: 'NodeNext', types: [] };
  const root = createProject({
    'a.mts': IMPORTS,
    'b.cts': IMPORTS,
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  });
  expect(runTool('tsc', [], root).stdout).toBe('');
});
