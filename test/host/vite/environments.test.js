import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createProject, runTool } from '../../support/project.js';

const FILES = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': 'console.log(CLIENT); new Worker(new URL("./worker.js", import.meta.url));',
  'worker.js': 'console.log("worker", WORKER, __LEFT__);',
  'server.js': 'console.log(SERVER);',
};
const VALUES = { CLIENT: 1, WORKER: 2, SERVER: 3 };

function build(tool, plugin, config, ...args) {
  const root = createProject({
    ...FILES,
    'vite.config.js': `import { define, replace } from 'rollup-plugin-substitute';
      const values = ${JSON.stringify(VALUES)};
      export default { plugins: [${plugin}], environments: { ssr: { build: { ssr: 'server.js', outDir: 'server' } } }, ${config} };`,
  });
  const { stdout, stderr } = runTool(tool, ['build', ...args], root);
  const worker = readdirSync(join(root, 'dist/assets')).find((name) => name.startsWith('worker'));
  return { printed: stdout + stderr, worker: readFileSync(join(root, 'dist/assets', worker), 'utf8') };
}

describe.each(['vite6', 'vite7', 'vite'])('%s', (tool) => {
  const CHECKS = "onUnused: 'error', report: true";

  test.each([
    ['separate plugins', `replace({ values, ${CHECKS} })`, 'builder: {}'],
    ['sharedPlugins', `define(values, { ${CHECKS} })`, 'builder: { sharedPlugins: true }'],
    ['sharedDuringBuild', `{ ...replace({ values, ${CHECKS} }), sharedDuringBuild: true }`, 'builder: {}'],
  ])('with %s, workers are reached and the app gets one report', (_name, plugin, config) => {
    const { printed, worker } = build(tool, plugin, config);
    expect(worker).toMatch(/worker.,2,/);
    expect(printed.match(/^(?:CLIENT|WORKER|SERVER) +\d/gm)).toEqual(['CLIENT  1', 'WORKER  1', 'SERVER  1']);
  });

  test('with shared plugins, `forbid` searches workers', () => {
    expect(() =>
      build(tool, 'replace({ values, forbid: /__LEFT__/ })', 'builder: { sharedPlugins: true }'),
    ).toThrow(/worker\.js \(1:30\): __LEFT__/);
  });

  test('a key is unused when no environment that was built uses it', () => {
    const config =
      'builder: { buildApp: async (builder) => void (await builder.build(builder.environments.client)) }';
    expect(() => build(tool, `define(values, { ${CHECKS} })`, config)).toThrow(/Unused.*: SERVER\./);
  });

  test('a build of one environment among several only warns', () => {
    expect(build(tool, `define(values, { ${CHECKS} })`, '').printed).toMatch(
      /Unused in .*: SERVER\. Another build/,
    );
  });
});
