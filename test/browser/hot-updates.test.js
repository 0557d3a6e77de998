import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { lines } from '../support/conditions.js';
import { createProject } from '../support/project.js';

/** Each writes one choice between two branches: with directives, or as the oracle has it, with the dropped lines emptied. */
const written = ([open, close], paid, free) =>
  lines(`${open} #if PRO ${close}`, paid, `${open} #else ${close}`, free, `${open} #endif ${close}`);
const emptied = (_comment, _paid, free) => lines('', '', '', free, '');
const [LINE, STAR, MARKUP] = [
  ['//', ''],
  ['/*', '*/'],
  ['<!--', '-->'],
];

const component = (choose) => `<script setup>
import { ref } from 'vue';
const count = ref(0);
${choose(LINE, 'const edition = "paid";', 'const edition = "free";')}</script>
<template>
<button @click="count++">{{ count }}</button>
${choose(MARKUP, '<p>upsell {{ edition }}</p>', '<p>one {{ edition }}</p>')}</template>
${choose(MARKUP, '<style>p { left: 9px !important }</style>', '<style>p { left: 1px }</style>')}
<style scoped>p { top: 1px }</style>
<style>
${choose(STAR, 'p { right: 9px !important }', 'p { right: 1px }')}</style>
`;
const PLUGIN = 'replace({ values: {}, conditions: { PRO: false } })';

async function start(tool, source, plugins) {
  const root = createProject({
    'vite.config.js': `import vue from '@vitejs/plugin-vue'; import Inspect from 'vite-plugin-inspect';
      import replace from 'rollup-plugin-substitute';
      const only = (consumer, plugin) => ({ ...plugin, applyToEnvironment: ({ config }) => config.consumer === consumer });
      const serverFirst = { name: 'server-first', transformIndexHtml: async (_, { server }) => void (await server.ssrLoadModule('/App.vue')) };
      export default { plugins: [vue(), ${plugins}] };`,
    'index.html': '<div id="app"></div><script type="module" src="/main.js"></script>',
    'main.js': 'import { createApp } from "vue"; import App from "./App.vue"; createApp(App).mount("#app");',
    'App.vue': source,
  });
  const page = await openPage();
  let loads = 0;
  page.on('load', () => loads++);
  await page.goto(await serve(tool, [], root));

  const look = () =>
    page.evaluate(() => {
      const p = document.querySelector('p');
      const { left, top, right } = p ? getComputedStyle(p) : {};
      const hasOverlay = document.querySelector('vite-error-overlay') !== null;
      return {
        text: p?.textContent,
        count: document.querySelector('button')?.textContent,
        left,
        top,
        right,
        hasOverlay,
      };
    });
  async function until(expected) {
    await expect.poll(() => look().catch(() => ({})), { timeout: 30_000 }).toMatchObject(expected);
    // Vite's watcher drops a change that follows another at once, and a reload may still be on its way.
    await sleep(300);
    return { ...(await look()), loads };
  }
  function edit(from, to, expected) {
    const file = join(root, 'App.vue');
    writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
    return until(expected);
  }
  async function click() {
    await page.click('button');
    return until({ count: '1' });
  }
  return { page, until, edit, click };
}

const TEMPLATE = ['one', 'two', { text: 'two free' }];
const STYLE = ['top: 1px', 'top: 2px', { top: '2px' }];
const STYLE_IN_BRANCH = ['left: 1px', 'left: 2px', { left: '2px' }];
const SCRIPT = ['"free"', '"gratis"', { text: 'two gratis' }];

describe.each(['vite7', 'vite'])('%s', (tool) => {
  async function follow(source, plugins, edits) {
    const { click, edit } = await start(tool, source, plugins);
    const seen = [await click()];
    for (const one of edits) seen.push(await edit(...one));
    return seen;
  }

  test.each([
    ['the template first', PLUGIN, [TEMPLATE, STYLE, STYLE_IN_BRANCH, SCRIPT]],
    ['a style first', PLUGIN, [STYLE, TEMPLATE, STYLE_IN_BRANCH, SCRIPT]],
    ['beside Inspect', `${PLUGIN}, Inspect()`, [STYLE, TEMPLATE, SCRIPT]],
    [
      'after the server has compiled its own branch',
      `only('server', ${PLUGIN.replace('false', 'true')}), only('client', ${PLUGIN}), serverFirst`,
      [STYLE, TEMPLATE, SCRIPT],
    ],
  ])('edits do what they do with the lines emptied: %s', async (_name, plugins, edits) => {
    const oracle = await follow(component(emptied), '', edits);
    expect(oracle.at(-2)).toMatchObject({ count: '1', loads: 1 });
    expect(await follow(component(written), plugins, edits)).toEqual(oracle);
  });

  test('a style with a directive in it gets its kept branch', async () => {
    const [, after] = await follow(component(written), PLUGIN, [
      ['right: 1px', 'right: 2px', { right: '2px' }],
    ]);
    expect(after).toMatchObject({ text: 'one free', left: '1px', top: '1px' });
  });

  test("undoing a mistake clears the overlay and keeps the state, as it does for one of Vue's", async () => {
    const typing = (right, wrong) => [
      [right, wrong, { hasOverlay: true }],
      [wrong, right, { hasOverlay: false }],
      TEMPLATE,
    ];
    const oracle = await follow(component(emptied), '', typing('{{ count }}', '{{ count) }}'));
    expect(oracle.at(-1)).toMatchObject({ count: '1', loads: 1 });
    expect(await follow(component(written), PLUGIN, typing('#if PRO', '#if PROO'))).toEqual(oracle);
  });

  test('mending a mistake that the page was loaded with shows the page', async () => {
    const { page, until, edit } = await start(
      tool,
      component(written).replace('#if PRO', '#if PROO'),
      PLUGIN,
    );
    await until({ hasOverlay: true });
    await edit('#if PROO', '#if PRO', { hasOverlay: false, text: 'one free' });
    await edit('#if PRO', '#if PROO', { hasOverlay: true });
    await page.reload();
    await until({ hasOverlay: true, text: undefined });
    await edit('#if PROO', '#if PRO', { hasOverlay: false, text: 'one free' });
  });
});
