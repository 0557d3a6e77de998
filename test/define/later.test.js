import { transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { bundle, MODERN, VITE, viteServe } from '../support/hosts.js';
import { createProject } from '../support/project.js';

const jsx = {
  name: 'jsx',
  transform: (code, id) =>
    id.endsWith('.jsx') ? { ...transformSync(code, { loader: 'jsx', jsxFactory: 'el' }), map: null } : null,
};
const appending = (added) => ({
  name: 'append',
  transform: (code, id) => (id.endsWith('main.js') ? { code: `${code}\n${added}`, map: null } : null),
});
const warningsIn = ({ logs }) => logs.filter(({ level }) => level === 'warn').map(({ message }) => message);

describe.each(MODERN)('%s: the factory that a later JSX compiler adds', (host) => {
  const build = (values) =>
    bundle({ 'main.jsx': 'out(<b />, WORD);' }, [define(values), jsx], { host, input: 'main.jsx' });

  test.each(['"hello"', '"el"', '({ el: "el" }).el'])('is replaced beside the value %s', async (WORD) => {
    const built = await build({ el: 'String', WORD });
    expect(built.run()).toEqual(['b', WORD === '"hello"' ? 'hello' : 'el']);
    expect(warningsIn(built)).toEqual([]);
  });

  test('gets a warning beside a value that reads the same name', async () => {
    const built = await build({ el: 'String', WORD: 'el.name' });
    expect(built.code).toContain('el.name');
    expect(warningsIn(built)).toEqual([expect.stringContaining('A later plugin has added "el"')]);
  });
});

describe.each([...MODERN, ...VITE])('%s', (host) => {
  test.each(['out(A);', 'out(1);'])('a key that a later plugin adds to %s is replaced', async (code) => {
    const built = await bundle(code, [define({ A: '1', B: '2' }), appending('out(B);')], { host });
    expect(built.run()).toEqual([1, 2]);
  });

  test.each(['B', 'globalThis.B'])(
    'the value %s is not replaced when a later plugin changes the module',
    async (A) => {
      const built = await bundle('out(A);', [define({ A, B: '2', C: '3' }), appending('out(C);')], { host });
      expect(built.run({ B: 'real' })).toEqual(['real', 3]);
      expect(warningsIn(built)).toEqual([]);
    },
  );

  test.each([
    ['replace', () => replace({ A: 'B' })],
    ['a function of replace', () => replace({ A: () => 'B' })],
    ['define', () => define({ A: 'B' })],
  ])('a value from %s, listed later, is not replaced', async (_name, create) => {
    const built = await bundle('out(A, B);', [define({ B: '2' }), create()], { host });
    expect(built.run({ B: 'real' })).toEqual(['real', 2]);
  });
});

describe.each(VITE)('%s', (host) => {
  test('the dev server replaces a key that a later plugin adds', async () => {
    const plugins = [define({ A: '1', B: '2' }), appending('out(B);')];
    const { get } = await viteServe(host, createProject('out(A);'), plugins);
    expect(await get('/main.js')).toContain('out(1);\nout(2);');
  });

  test("a copy with `enforce: 'post'` replaces once", async () => {
    const built = await bundle('out(A);', [{ ...define({ A: 'B', B: '2' }), enforce: 'post' }], { host });
    expect(built.run({ B: 'real' })).toEqual(['real']);
  });
});
