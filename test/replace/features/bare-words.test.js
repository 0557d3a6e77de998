import vue from '@vitejs/plugin-vue';
import { describe, expect, test } from 'vitest';
import { replace } from '../../../src/index.ts';
import { bundle, ROLLUP_LIKE, VITE } from '../../support/hosts.js';

const ENV = 'process.env.NODE_ENV';
const warningsOf = ({ logs }) =>
  logs.map(({ message }) => message).filter((one) => one.includes('bare word'));

test.each([...ROLLUP_LIKE, ...VITE])(
  '%s: one warning, without the value, whose advice works',
  async (host) => {
    const files = { 'main.js': `import "./b.js";\nout("${ENV}");`, 'b.js': `out(${ENV}, ${ENV});` };
    const built = await bundle(files, [replace({ [ENV]: 'canary' })], { host });
    expect(built.run).toThrow('canary is not defined');
    expect(warningsOf(built)).toEqual([expect.stringMatching(/b\.js \(1:4\).*NODE_ENV.*JSON\.stringify/)]);
    expect(warningsOf(built)[0]).not.toContain('canary');

    for (const value of [JSON.stringify('canary'), 'globalThis.canary']) {
      const mended = await bundle(`out(${ENV});`, [replace({ [ENV]: value })], { host });
      expect([mended.run({ canary: 'canary' }), mended.logs]).toEqual([['canary'], []]);
    }
  },
);

test.each([
  [ENV, 'production', 'if (KEY !== "production") out(1);'],
  [ENV, () => 'production', 'out(`${KEY}`);'],
  [ENV, async () => 'production', 'out({ production: KEY }, a.production);'],
  [ENV, 'production', 'function f(production) { return production; } out(f, KEY);'],
  ['process.env.TOKEN', 'sk_Live1', 'out(KEY?.trim());'],
  ['import.meta.env.TARGET', 'chrome', 'out(KEY);'],
  ['APP_ENV', 'Production', 'out(KEY);'],
  ['__MODE__', 'staging', 'export const mode = KEY;'],
])('%s as %s warns in %s', async (key, value, code) => {
  expect(warningsOf(await bundle(code.replaceAll('KEY', key), [replace({ [key]: value })]))).toHaveLength(1);
});

test.each([
  [ENV, 'production', 'out("KEY", `KEY`, /KEY/); // KEY'],
  [ENV, 'mode', 'const mode = 1; out(KEY);'],
  [ENV, 'mode', 'import { mode } from "node:os"; out(KEY);'],
  [ENV, 'mode', 'out((mode) => KEY);'],
  [ENV, 'mode', 'out(mode, KEY);'],
  [ENV, 'RUNTIME_ENV', 'out(KEY);'],
  ...['undefined', 'true', 'null', 'NaN', 'window'].map((word) => [ENV, word, 'out(KEY);']),
  ['global', 'globalThis', 'out(KEY);'],
  ['oldname', 'newname', 'out(KEY);'],
  ['__LIB__', 'jQuery', 'out(KEY);'],
  ['__API__', 'chrome', 'out(KEY);'],
  ['__LIB__', 'axios', 'out(KEY, KEY("/"));'],
  ['__LIB__', 'axios', 'out(typeof KEY);'],
  ['__LIB__', 'axios', 'out(KEY?.get);'],
  ['__LIB__', 'axios', 'const { get } = KEY; out(get);'],
  ['__NAME__', 'title', 'out(a.KEY, { KEY: 1 });'],
  ['__NAME__', 'title', 'export function KEY() {} out(KEY);'],
])('%s as %s is quiet in %s', async (key, value, code) => {
  expect(warningsOf(await bundle(code.replaceAll('KEY', key), [replace({ [key]: value })]))).toEqual([]);
});

test('TypeScript may declare the global, and JSX text is no code', async () => {
  const build = (code) =>
    bundle({ 'main.tsx': code }, [replace({ __MODE__: 'mode' })], {
      host: 'Rolldown',
      input: 'main.tsx',
      external: /react/,
    });
  expect(warningsOf(await build('declare const mode: string; out(__MODE__);'))).toEqual([]);
  expect(warningsOf(await build('out(<p title="__MODE__">__MODE__</p>);'))).toEqual([]);
  expect(warningsOf(await build('out(<p>{__MODE__ as string}</p>);'))).toHaveLength(1);
});

describe.each([
  ['before', (plugin) => [plugin, vue()]],
  ['after', (plugin) => [vue(), plugin]],
])('listed %s the compiler of a component', (_order, arrange) => {
  test.each([
    ['<script setup>out(__MODE__)</script><template><p /></template>', 1],
    ['<template><p class="__MODE__">__MODE__</p></template>', 0],
  ])('%s gets %i warnings', async (component, count) => {
    const files = { 'main.js': 'import App from "./App.vue"; out(App);', 'App.vue': component };
    const built = await bundle(files, arrange(replace({ __MODE__: 'staging' })), { host: 'Vite 8' });
    expect(warningsOf(built)).toHaveLength(count);
  });
});
