import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { define } from '../../src/index.ts';
import { bundle, VITE, viteServe } from '../support/hosts.js';
import { createProject } from '../support/project.js';

const FILES = {
  'main.js': 'import "./b.js";\nout(process.env.A);\nout(process.env);',
  'b.js': 'const env = process.env;\nout(env[name]);',
};
const messages = ({ logs }) => logs.map((log) => log.message).sort();

function withSecret() {
  vi.stubEnv('SECRET', 'canary');
  onTestFinished(() => vi.unstubAllEnvs());
  return process.env;
}

describe.each(['Rollup 2', 'Rollup 4', 'Rolldown', ...VITE])('%s', (host) => {
  test("the build's environment warns, with each place and no value", async () => {
    const built = await bundle(FILES, [define({ 'process.env': withSecret() })], { host });
    expect(messages(built)).toEqual([
      expect.stringMatching(/b\.js \(1:12\): "process\.env", which holds the build's environment/),
      expect.stringMatching(/main\.js \(3:4\): "process\.env"/),
    ]);
    expect(messages(built).join()).not.toContain('canary');
  });

  test("'error' names every place at once", async () => {
    const building = bundle(FILES, [define({ 'process.env': { A: 1 } }, { onWhole: 'error' })], { host });
    await expect(building).rejects.toThrow(
      /b\.js \(1:12\): "process\.env" is needed whole[^]*main\.js \(3:4\)/,
    );
  });
});

test.each([
  ['a copy', (env) => ({ 'process.env': { ...env, MORE: 1 } }), {}, 2],
  ['JSON', (env) => ({ 'process.env': JSON.stringify(env) }), {}, 2],
  ['a function', (env) => ({ 'process.env': () => env }), {}, 2],
  ['a member', (env) => ({ process: { env } }), {}, 2],
  ['a choice from it', (env) => ({ 'process.env': { SECRET: env.SECRET } }), {}, 0],
  ['any object, on request', () => ({ 'process.env': {} }), { onWhole: 'warn' }, 2],
  ['the environment, ignored', (env) => ({ 'process.env': env }), { onWhole: 'ignore' }, 0],
])('warnings for %s', async (_name, values, options, count) => {
  expect((await bundle(FILES, [define(values(withSecret()), options)])).logs).toHaveLength(count);
});

test.each(VITE)("%s dev server refuses the module with 'error'", async (host) => {
  const { server } = await viteServe(host, createProject(FILES), [
    define({ 'process.env': {} }, { onWhole: 'error' }),
  ]);
  await expect(server.environments.client.transformRequest('/b.js')).rejects.toThrow(/needed whole/);
});

test('the report marks whole uses', async () => {
  let entries;
  await bundle(FILES, [define({ 'process.env': {} }, { report: (given) => (entries = given) })]);
  expect(entries[0].positions.map(({ isWhole }) => isWhole)).toEqual([true, undefined, true]);
  const [table] = messages(await bundle(FILES, [define({ 'process.env': {} }, { report: true })]));
  expect(table).toMatch(/count +whole +files.*\nprocess\.env +3 +2 +2/);
});
