import { describe, expect, test } from 'vitest';
import { define, replace } from '../../../src/index.ts';
import { EVERY_VITE, viteServe } from '../../support/hosts.js';
import { createProject } from '../../support/project.js';

const VALUES = {
  'process.env.TIER': '"ours"',
  __HMR_TIMEOUT__: '"ours"',
  __DEFINES__: '"ours"',
  console: 'ours',
};

describe.each(EVERY_VITE)('%s', (host) => {
  test.each([
    ['define', () => define(VALUES, { objectGuards: true })],
    ['replace', () => replace({ values: VALUES, objectGuards: true, preventAssignment: true })],
    ['an early replace', () => replace({ values: VALUES, enforce: 'pre' })],
  ])("%s leaves Vite's client alone", async (_name, create) => {
    const { get } = await viteServe(host, createProject('out(__HMR_TIMEOUT__);'), [create()]);
    expect(await get('/main.js')).toContain('out("ours")');
    const client = await get('/@vite/client');
    expect(client).toContain('30000');
    for (const code of [client, await get('/@vite/env')])
      expect(code.replace(/\/\/# sourceMappingURL.*/, '')).not.toMatch(/\bours\b|"object" !==/);
  });
});
