import { describe, expect, test } from 'vitest';
import { PARSERS, rewrite } from '../support/define.js';
import { run } from '../support/project.js';

/** In these examples « » marks what must be replaced. All else must stay. */
function expectMarked(example, values, options) {
  const actual = rewrite(example.replace(/[«»]/g, ''), values, options);
  expect(actual).toBe(example.replace(/«[^»]*»/g, 'V'));
}

describe.each(PARSERS)('%s', (parser) => {
  test.each([
    'f(«a.b», «a?.b», «a["b"]», «a[`b`]», «a?.["b"]», «(a).b», «a /* c */\n.b», «globalThis.a.b», «globalThis["a"]?.b»)',
    'f(a.c, a[b], a[`b${c}`], x.a.b, x?.a.b, this.a.b, a, a.bb, window.a.b, «a.b».c, («a?.b»).c)',
    'f(«e["x-y"]», e.x - y, «import.meta.flag», import.meta.url, «globalThis.K», «é», éé)',
    '"K"; `K ${«K»}`; /K/; /* K */ // K',
    'import K1, { K as K2 } from "K" with { K: "K" }; export { K1 as K }; export * as a from "K"; import(«K»)',
    'export { K } from "x"; export default «K»',
    'K: for (;;) { if («K») continue K; break K; }',
    'x = { K: «K», [«K»]: 1, K() {}, get K() {} }; x.K; x[«K»]',
    'class A extends «K» { K = «K»; static K() {} #K; [«K»]() { this.#K; } }',
    'K = 1; K += «K»; K ??= 1; K++; --K; delete a.b; delete a?.b; (K) = 1; globalThis.K = 1; «K».x = 1',
    '[K, a.b = «K», ...K] = x; ({ K, y: a.b, [«K»]: K = «K», ...K } = x); for (K in «K»); for (a.b of «K»);',
    'function f(K) { K } function g({ y: [K] }) { K } function h(...K) { K } (K) => K; «K»',
    'function f(x = «K») { var K; K } function g(x = K, K) {}',
    'function f() { K; { { var K } } } function g() { «K»; () => { var K } }',
    '{ K; let K } { K; class K {} } { K; function K() {} } «K»',
    '(function K() { K }); (class K extends K { m() { K } }); «K»',
    'try { «K» } catch (K) { K } finally { «K» } try {} catch ({ x = «K» }) { «K» }',
    'for (let K of K) K; for (const K = 1; K; ) K; «K»',
    'switch («K») { case K: let K } switch (1) { case «K»: }',
    'class A { static { var K; K } m() { «K» } }',
    'const { K: x = «K» } = y; «K»',
    'K; export function K() {}',
    'K; export default class K {}',
    'import * as K from "x"; K; «globalThis.K»',
    'function f(globalThis, a) { globalThis.K; a.b; «K» }',
    'import process from "process"; «process.env.X»',
    'import * as process from "node:process"; «process.env.X»',
    'const process = require("node:process"); «process.env.X»',
    'import p, * as q from "node:process"; «p.env.X», «q.env.X», «q.default.env.X», p.env.Y, (p) => p.env.X',
    'import { env, env as e, default as p } from "process"; «env.X», «e?.X», «p.env.X», f(env), env.Y',
    'f(«require("node:process").env.X», «global.process.env.X», «(await import("process")).env.X», self.K, global.K)',
    'const { env } = require("process"); var p = require("process"); «env.X», «p.env.X», f(env, p)',
    'const env = process.env, { env: e } = process; «env.X», «e.X», env.Y, e.Y, (env) => env.X',
    'const g = globalThis, h = a ? globalThis : b; g.K, h.K',
    'export const env = process.env; «env.X»',
    'let env = process.env; env.X; env = other',
    'if (a) var env = process.env; env?.X',
    'import process from "./process"; process.env.X',
    'import { env as process } from "process"; process.env.X',
    'function f() { { function K() {} } K } module.exports = «K»',
    '"use strict"; function f() { { function K() {} } «K» } module.exports = f',
    'if («K») return; exports.x = «K»',
    'f(«typeof w», «typeof (w)», «typeof globalThis.w», typeof w.x, w, (w) => typeof w)',
    '#!/usr/bin/env K\nf("😀", «K»)',
  ])('%s', (example) => {
    const keys = ['K', 'a.b', 'e["x-y"]', 'import.meta.flag', 'process.env.X', 'typeof w', 'é'];
    expectMarked(example, Object.fromEntries(keys.map((key) => [key, 'V'])), { parser });
  });

  test('JSX', () => {
    const example = '<div K="K" x={«K»} {...«K»} K:y="">K {«K»}<name /></div>';
    expectMarked(example, { K: 'V', name: 'V' }, { parser, id: '/a.jsx' });
  });

  test('the longest key wins', () => {
    const values = { a: 'A', 'a.b': 'AB', 'a.b.c.d': 'ABCD', 'globalThis.a.b': 'GAB' };
    const code = 'a.x, a.b.c, a.b.c.d.e, globalThis.a.b, globalThis.a.b.c.d';
    expect(rewrite(code, values, { parser })).toBe('A.x, AB.c, ABCD.e, GAB, ABCD');
  });
});

test.each([
  'declare const K: string; declare function K(): void; declare global { var K: 1 } «K»',
  'import type { K } from "x"; import { type a } from "y"; «K»; «a.b»',
  'interface K {} type a = typeof K; namespace K { export type T = 1 } let x: K = f<K>(«K» as K, «a.b»!)',
  '«(a as any).b»; «a!.b»; («K» satisfies 1); (K as any) = 1; a.b! = 1',
  'enum K { A } K',
  'enum E { K = 1, B = K } enum F { A = «K» }',
  'namespace K { export const x = 1 } K',
  'namespace N { var K; K } «K»',
  'import K = require("x"); K',
  'class A { constructor(private K: 1) { K } m(@d(«a.b») x) { «K» } }',
  '@d(«K») export class A { @d(«K») x = «K» }',
  'function f(K: 1): void; function f(x = «K») {}',
  'enum E { K = 1 } enum E { B = K } enum F { C = «K» }',
  'namespace N { export const K = 1 } namespace N { K } namespace N.M { K } namespace P { «K» }',
  'namespace N { const K = 1 } namespace N { «K» }',
  'namespace K.B { export const x = 1 } K',
  'namespace N.K { export const x = K } «K»',
  'namespace K { export namespace I { export type T = 1 } export interface J {} } namespace a.b.c { type T = 1 } «K», «a.b»',
  'class A { m(@d(«K») K) { K } constructor(@d(«K») private K) {} }',
  '«a["b" as string]», «a[<const>"b"]»',
])('TypeScript: %s', (example) => {
  expectMarked(example, { K: 'V', 'a.b': 'V' }, { parser: 'Rolldown', id: '/a.ts' });
});

test('the body of a `with` is left alone', () => {
  expectMarked('with («K») { K } module.exports = «K»', { K: 'V' }, { parser: 'Rolldown' });
});

test('a name in a value means the global, even where a local hides it', () => {
  const code = 'function f(real, undefined) { out(K, L, U, O); } f("local", 1);';
  const values = { K: 'real', L: '((real) => real)(2)', U: undefined, O: '{ real }' };
  expect(run(rewrite(code, values), { real: 'global' })).toEqual(['global', 2, null, { real: 'global' }]);
});

test.each([
  ['K', ' + K', '1', ' + 1'],
  ['O', ' || O', 'true', ' || true'],
  ['K', '.x', '(1)', '.x'],
])('a very deep expression does not overflow the stack: %s%s', (head, step, newHead, newStep) => {
  const actual = rewrite(head + step.repeat(10_000), { K: 1, O: {} }, { parser: 'Rolldown' });
  expect(actual).toBe(newHead + newStep.repeat(10_000));
});

test('keys and values may have names that are not ASCII', () => {
  const values = { 'größe.höhe': 'maß + 1', 'import.meta.é': 2, plain: 3 };
  const code = rewrite('{ const maß = 0; out(größe.höhe, import.meta.é, plain); }', values);
  expect(run(code, { maß: 6 })).toEqual([7, 2, 3]);
  for (const key of ['import.metal', 'import.metaé', 'import.a', 'a.€'])
    expect(() => rewrite('', { [key]: 1 })).toThrow('is not a path');
});
