import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { define, raw, text } from '../../src/index.ts';
import { startBuild, VITE, viteServe } from '../support/hosts.js';
import { createProject, runTool, writeFiles } from '../support/project.js';

const VALUES = {
  __VERSION__: '"canary"',
  __QUOTED__: "'canary' + 1",
  __DEV__: '!0',
  __LIMITS__: { max: 98765, tags: ['canary'], 'a-b': null, now: raw('Date.now()') },
  '__LIMITS__.min': 98765n,
  __LIVE__: () => 1,
  window: 'globalThis',
  'typeof document': '"object"',
  'import.meta.env': { MODE: 'canary', RETRIES: 98765 },
  'process.env.API_URL': '"canary"',
  'process.env.PORT': 98765,
};
const RIGHT = `
  export const texts: string[] = [__VERSION__, __QUOTED__, __LIMITS__.tags[0], import.meta.env.MODE, process.env.API_URL];
  export const numbers: number[] = [__LIMITS__.max, import.meta.env.RETRIES, process.env.PORT];
  export const others: [boolean, bigint, unknown, boolean] = [__DEV__, __LIMITS__.min, __LIVE__, __VERSION__ === 'other'];`;

const generate = (root, values) =>
  startBuild('Rollup 4', root, [define(values, { dts: join(root, 'src/constants.d.ts') })]);
const read = (root) => readFileSync(join(root, 'src/constants.d.ts'), 'utf8');

test.each([[[]], [['node', 'vite/client']]])(
  'tsc accepts right uses and rejects a wrong one, with types %j',
  async (types) => {
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: 'esnext',
      target: 'es2022',
      moduleResolution: 'bundler',
      types,
    };
    const root = createProject({
      'main.js': '',
      'src/right.ts': RIGHT,
      'src/wrong.ts': 'export const wrong: number = __VERSION__;',
      'tsconfig.json': JSON.stringify({ compilerOptions }),
    });
    await generate(root, VALUES);
    expect(read(root)).not.toMatch(/canary|98765/);
    expect(() => runTool('tsc', [], root)).toThrow(/failed\nsrc\/wrong\.ts\(1,14\): error TS2322[^\n]*\s*$/);
  },
);

test('writes only on a change, whatever the line ends', async () => {
  const root = createProject('');
  const modified = () => statSync(join(root, 'src/constants.d.ts'), { bigint: true }).mtimeNs;
  await generate(root, { A: 1 });
  writeFiles(root, { 'src/constants.d.ts': read(root).replaceAll('\n', '\r\n') });
  const before = modified();
  await generate(root, { A: 2 });
  expect([modified(), read(root).includes('\r')]).toEqual([before, true]);
  await generate(root, { A: true });
  expect(read(root)).toContain('declare const A: boolean;');
});

test('refuses to overwrite a file of the user', async () => {
  const root = createProject({ 'main.js': '', 'src/constants.d.ts': 'mine' });
  await expect(generate(root, { A: 1 })).rejects.toThrow(/`dts`.*did not generate/);
  expect(read(root)).toBe('mine');
});

test.each(VITE)("%s dev server writes it under Vite's root", async (host) => {
  const root = createProject('');
  await viteServe(host, root, [define({ A: "'a'" }, { dts: 'src/constants.d.ts' })]);
  expect(read(root)).toContain('declare const A: string;');
});

test("a global of the config's own process is declared, and text() is a string", async () => {
  const root = createProject('');
  globalThis.__OWN__ = true;
  onTestFinished(() => void delete globalThis.__OWN__);
  await generate(root, {
    __OWN__: true,
    __LIVE__: text(() => 1),
    __NONE__: text(undefined),
    URL: 1,
    setTimeout: 1,
  });
  expect(read(root).match(/declare .*/g)).toEqual([
    'declare const __OWN__: boolean;',
    'declare const __LIVE__: string;',
    'declare const __NONE__: undefined;',
  ]);
});
