import commonjs from '@rollup/plugin-commonjs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { describe, expect, test } from 'vitest';
import { define, raw } from '../../src/index.ts';
import { rewrite } from '../support/define.js';
import { bundle } from '../support/hosts.js';
import { run } from '../support/project.js';

const ENV = { MODE: 'live', SECRET: 'canary', DB: { HOST: 'h', PASSWORD: 'canary' }, LIST: [1, 2] };

describe.each([
  ['data', ENV],
  ['JSON', JSON.stringify(ENV)],
  ['a literal', JSON.stringify(ENV).replaceAll('"', "'")],
])('given as %s, the rest of the object stays out', (_form, value) => {
  test.each([
    ['out(process.env.DB.HOST, process.env.DB.TYPO, process.env.TYPO?.x)', ['h', null, null]],
    ['out(process.env.LIST[1], process.env.LIST.length, process.env.LIST.join())', [2, 2, '1,2']],
    [
      'out(typeof process.env, !process.env, Boolean(process.env), process.env ? 1 : 2)',
      ['object', false, true, 1],
    ],
    ['if (out && process.env) out(process.env && process.env.DB && process.env.DB.HOST)', ['h']],
    [
      'out(process.env !== undefined, process.env == null, "MODE" in process.env, "X" in process.env)',
      [true, false, true, false],
    ],
    [
      'out((process.env || {}).MODE, (process.env ?? {}).TYPO, (out ? process.env : 0).DB.HOST)',
      ['live', null, 'h'],
    ],
    ['const { MODE, TYPO = 1, DB: { HOST } = {} } = process.env; out(MODE, TYPO, HOST)', ['live', 1, 'h']],
    [
      'const other = {}; out(process.env === other, other != process.env, process.env > "", process.env instanceof Array)',
      [false, true, true, false],
    ],
    ['switch (process.env) { case process.env: out(1); }', [1]],
    [
      'out(Object.hasOwn(process.env, "SECRET"), process.env.hasOwnProperty("toString"), {}.hasOwnProperty.call(process.env, "MODE"))',
      [true, false, true],
    ],
    [
      'const env = process.env; out(env.MODE, env.DB.HOST, "SECRET" in env, env === process.env)',
      ['live', 'h', true, true],
    ],
    ['const { env } = process, { DB } = env; out(env.MODE, DB.HOST)', ['live', 'h']],
    ['const env = typeof process.env === "object" ? process.env : {}; out(env.MODE)', ['live']],
    ['const { env: { MODE } } = process; out(MODE)', ['live']],
    ['let m; ({ MODE: m } = process.env); (({ MODE } = process.env) => out(m, MODE))()', ['live', 'live']],
    ['process.env.NEW = 1; delete process.env.MODE; out(process.env.NEW, process.env.MODE)', [1, null]],
  ])('%s', (code, expected) => {
    const output = rewrite(code, { 'process.env': value });
    expect(run(output)).toEqual(expected);
    expect(output).not.toContain('canary');
  });
});

test.each([
  ['const key = "A"; out(O[key], Object.keys(O), O.hasOwnProperty("A"))', [1, ['A', 'in', 'B'], true]],
  ['const { A, ...rest } = O; out(A, rest)', [1, { in: { x: 1, y: 2 }, B: 2 }]],
  ['const whole = O; out(O.in === O.in, whole.in === O.in, whole === O)', [true, true, true]],
  [
    'O.in.x++; const { in: inner } = O; out(O.in.x, inner, O)',
    [2, { x: 2, y: 2 }, { A: 1, in: { x: 2, y: 2 }, B: 2 }],
  ],
  ['L.push(2); out(L.length, L[1])', [2, 2]],
  ['out(M.get(), M.plain())', [7, 1]],
])('a bare or dynamic use gets one object: %s', (code, expected) => {
  const M = { n: 7, get: raw('function () { return this.n; }'), plain: raw('() => 1') };
  expect(run(rewrite(code, { O: { A: 1, in: { x: 1 } }, 'O.B': 2, 'O.in.y': '1 + 1', L: [1], M }))).toEqual(
    expected,
  );
});

test.each([
  ['const { A, HOME, X = 3 } = process.env; out(A, HOME, X)', [1, '/h', 3]],
  ['const { A, ...rest } = process.env; out(A, rest)', [1, { HOME: '/h', B: 2 }]],
  ['const name = "HOME", { A, [name]: home } = process.env; out(A, home)', [1, '/h']],
  ['const { env: { A, HOME }, pid } = process; out(A, HOME, pid)', [1, '/h', 9]],
  ['const { process: { env: { A } }, out: o } = globalThis; o(A)', [1]],
  ['const env = out ? process.env : {}; process.env.HOME = "/new"; out(env.A, env.HOME)', [1, '/new']],
  ['const { env: { A }, env } = process; out(A, env.B, env.HOME)', [1, 2, '/h']],
  ['const { A, HOME } = globalThis.process?.env ?? {}; out(A, HOME)', [1, '/h']],
])('destructuring a real object: %s', (code, expected) => {
  const globals = { process: { env: { HOME: '/h' }, pid: 9 } };
  expect(run(rewrite(code, { 'process.env.A': 1, 'process.env.B': 2 }), globals)).toEqual(expected);
});

test('destructuring keys alone, and guards, need no real object', () => {
  const code =
    'const { A } = process.env; out(A, typeof process.env, process && process.env && process.env.A)';
  expect(run(rewrite(code, { 'process.env.A': 1 }, { objectGuards: true }))).toEqual([1, 'object', 1]);
});

test.each([
  ['const env = process.env; out(env.A)', [1]],
  ['const { env } = process; out(env.A, "A" in env)', [1, true]],
  [
    'out("A" in process.env, Object.hasOwn(process.env, "A"), process.env.hasOwnProperty("A"))',
    [true, true, true],
  ],
])('a key alone needs no real object: %s', (code, expected) => {
  expect(run(rewrite(code, { 'process.env.A': 1 }))).toEqual(expected);
});

test.each([
  [{ G: '{ n: 0, inc() { this.n++ } }' }],
  [{ G: '{ v: 0, get n() { return this.v }, inc() { this.v++ } }' }],
  [{ G: { n: 0, inc: raw('function () { this.n++ }') } }],
  [{ G: { n: 0 }, 'G.inc': 'function () { this.n++ }' }],
])('an object with a method is one object: %j', (values) => {
  expect(run(rewrite('G.inc(); out(G.n);', values))).toEqual([1]);
});

test('an alias finds a key below one whose value is an expression', () => {
  expect(run(rewrite('const e = p.e; out(e.M)', { p: 'real', 'p.e.M': 1 }), { real: { e: {} } })).toEqual([
    1,
  ]);
});

test('special data survives', () => {
  const data = {
    u: undefined,
    n: NaN,
    i: -Infinity,
    z: -0,
    b: 10n,
    d: new Date(0),
    s: '\u2028',
    ['__proto__']: 1,
  };
  const code =
    'const d = D; out("u" in d, d.n !== d.n, `${d.i}`, Object.is(d.z, -0), typeof d.b, d.d, d.s, d.__proto__)';
  expect(run(rewrite(code, { D: data }))).toEqual([
    true,
    true,
    '-Infinity',
    true,
    'bigint',
    '1970-01-01T00:00:00.000Z',
    '\u2028',
    1,
  ]);
});

test('a hashbang and directives keep their place and their force', () => {
  const output = rewrite('#!/bin/x\n"use strict"\nout(O, O, function () { return this; }()) // end', {
    O: { a: 'once' },
  });
  expect(run(output)).toEqual([{ a: 'once' }, { a: 'once' }, null]);
  expect(output.match(/once/g)).toHaveLength(1);
});

describe.each(['Rollup 4', 'Rolldown'])('%s', (host) => {
  test('an import cycle finds the object ready', async () => {
    const files = {
      'main.js': 'import "./b.js"; export function get() { return O; }',
      'b.js': 'import { get } from "./main.js"; out(get());',
    };
    expect((await bundle(files, [define({ O: { a: 1 } })], { host })).run()).toEqual([{ a: 1 }]);
  });

  test('changes to an object survive tree-shaking', async () => {
    const code =
      'O.list.push(2); O.n++; O.fresh = {}; O.fresh.a = 1; delete O.gone; out(O.list.length, O.n, O.fresh.a, "gone" in O);';
    const built = await bundle(code, [define({ O: { list: [1], n: 1, gone: 1 } })], { host });
    expect(built.run()).toEqual([2, 2, 1, false]);
  });

  test('dead branches and unused objects are removed', async () => {
    const code = 'const unused = O; if (O.DEV || !O || MODE !== "live") out("dead"); out(1);';
    const built = await bundle(code, [define({ O: { DEV: false, S: 'canary' }, MODE: '"live"' })], { host });
    expect(built.code).not.toMatch(/dead|canary/);
  });

  test('a library built with the plugin can be built with it again', async () => {
    const source = 'const keep = (x) => x; out(keep(FIRST), keep(process.env));';
    const library = await bundle(source, [define({ FIRST: { a: 1 } })], { host, output: { format: 'es' } });
    const app = await bundle(library.code, [define({ 'process.env': { b: 2 } })], { host });
    expect(app.run()).toEqual([{ a: 1 }, { b: 2 }]);
  });
});

test('zustand and std-env run on defined environments', async () => {
  const code = `
    import { createStore } from 'zustand/vanilla';
    import { devtools } from 'zustand/middleware';
    import { isProduction, isDebug, env } from 'std-env';
    out(createStore(devtools(() => ({ n: 1 }))).getState().n, isProduction, isDebug, env.TEAM);`;
  const plugin = define({
    'import.meta.env': { MODE: 'production', SPARE: 'canary' },
    'process.env': { NODE_ENV: 'production', DEBUG: '1', TEAM: 'blue' },
  });
  const built = await bundle(code, [nodeResolve(), commonjs(), plugin]);
  expect(built.run()).toEqual([1, true, true, 'blue']);
  expect(built.code).not.toMatch(/canary|import\.meta/);
});
