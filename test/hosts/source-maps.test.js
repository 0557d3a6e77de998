import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { bundle, positionOf, ROLLUP_LIKE, startBuild, trace, VITE, viteServe } from '../support/hosts.js';
import { createProject, runTool, writeFiles } from '../support/project.js';

const SOURCE = '// start\r\nout("😀", LIST, afterList);\r\n  out(SHORT, "é😀", afterShort);\r\n';
const FILE = `\uFEFF${SOURCE}`;
const VALUES = { LIST: '[\n  1,\n  2]', SHORT: 'aMuchLongerName' };
const GLOBALS = { afterList: 1, afterShort: 2, aMuchLongerName: 3 };

function expectTraced(built) {
  for (const [output, original = output] of [['afterList'], ['afterShort'], ['aMuchLongerName', 'SHORT']]) {
    expect(trace(built, output)).toMatchObject(positionOf(SOURCE, original));
  }
}

describe.each([
  ['replace', (options) => replace({ values: VALUES, ...options })],
  ['define', (options) => define({ ...VALUES, LIST: '[\n  1,\n  2].slice()' }, options)],
])('%s', (_name, plugin) => {
  test.each([...ROLLUP_LIKE, ...VITE])('%s traces to the line and column', async (host) => {
    const built = await bundle(FILE, [plugin()], { host, output: { sourcemap: true } });
    expect(built.run(GLOBALS)).toEqual(['😀', [1, 2], 1, 3, 'é😀', 2]);
    expect(built.logs).toEqual([]);
    expectTraced(built);
  });

  test.each(VITE)('%s dev server traces to the line and column', async (host) => {
    const { server } = await viteServe(host, createProject(FILE), [plugin()]);
    expectTraced(await server.environments.client.transformRequest('/main.js'));
  });

  test.each(['Rollup 4', 'Rolldown'])('%s gives its own warning with sourcemap: false', async (host) => {
    const { logs } = await bundle(FILE, [plugin({ sourcemap: false })], {
      host,
      output: { sourcemap: true },
    });
    expect(logs.map((log) => log.code)).toEqual(['SOURCEMAP_BROKEN']);
  });
});

test.each(ROLLUP_LIKE)('%s traces through the chunk pass', async (host) => {
  const plugin = replace({ values: VALUES, phase: 'chunks' });
  expectTraced(await bundle(FILE, [plugin], { host, output: { sourcemap: true } }));
});

test.each(['Rollup 4', 'Rolldown'])('%s: define records the key, however it was spelt', async (host) => {
  const plugin = define({ 'process.env.A': 'elsewhere' });
  const built = await bundle('out(0,\n process?.env /* x */ ["A"]);', [plugin], {
    host,
    output: { sourcemap: true },
  });
  expect(trace(built, 'elsewhere')).toMatchObject({ line: 2, column: 1, name: 'process.env.A' });
});

test.each(['Rollup 3', 'Rollup 4'])(
  '%s: a line separator in a string does not shift the map',
  async (host) => {
    const code = 'out("a\u2028b");\nout(SHORT, afterShort);';
    const built = await bundle(code, [replace(VALUES)], { host, output: { sourcemap: true } });
    expect(trace(built, 'afterShort')).toMatchObject(positionOf(code, 'afterShort'));
  },
);

test('`hires` sets the resolution', () => {
  const segments = (hires) =>
    replace({ values: { A: 1 }, hires })
      .transform('A + longer', '/a.js')
      .map.mappings.split(',').length;
  expect([false, undefined, true].map(segments)).toEqual([2, 5, 10]);
});

describe('maps that nobody wants', () => {
  const config = (output) => `
    import replace from 'rollup-plugin-substitute';
    const spy = { name: 'spy', transform() { console.log(this.getCombinedSourcemap().mappings !== ''); } };
    export default { input: 'main.js', plugins: [replace(${JSON.stringify(VALUES)}), spy], output: ${output} };`;

  test('the Rollup CLI gets one only when an output asks', () => {
    const root = createProject({ 'main.js': FILE, 'rollup.config.js': config('{ file: "a.js" }') });
    expect(runTool('rollup', ['-c'], root).stdout).toBe('false\n');
    writeFiles(root, { 'rollup.config.js': config('[{ file: "a.js" }, { file: "b.js", sourcemap: true }]') });
    expect(runTool('rollup', ['-c'], root).stdout).toBe('true\n');
    const read = (name) => readFileSync(join(root, name), 'utf8');
    expectTraced({ code: read('b.js'), map: JSON.parse(read('b.js.map')) });
  });

  test('the JS API may ask later, whatever its `output` said', async () => {
    const { build } = await startBuild('Rollup 4', createProject(FILE), [replace(VALUES)], { output: {} });
    expectTraced((await build.generate({ sourcemap: true })).output[0]);
  });

  test('a module cached without one is transformed again', async () => {
    const root = createProject(FILE);
    const asFromCli = [{ sourcemap: false, sourcemapExcludeSources: undefined }];
    const { cache } = (await startBuild('Rollup 4', root, [replace(VALUES)], { output: asFromCli })).build;
    expect(cache.modules[0].sourcemapChain).toMatchObject([{ missing: true }]);
    const { build } = await startBuild('Rollup 4', root, [replace(VALUES)], { cache });
    expectTraced((await build.generate({ sourcemap: true })).output[0]);
  });

  test('Rolldown gets one for a second output', async () => {
    const { build } = await startBuild('Rolldown', createProject(FILE), [replace(VALUES)]);
    await build.generate({});
    expectTraced((await build.generate({ sourcemap: true })).output[0]);
  });
});
