import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { bundle, positionOf, ROLLUP_LIKE, startBuild, trace, VITE, viteServe } from '../support/hosts.js';
import { createProject, runTool } from '../support/project.js';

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

test.each(['Rolldown', 'Vite 8'])(
  "%s: a later plugin reads a right map from Rolldown's own magic-string",
  async (host) => {
    let seen;
    const spy = {
      name: 'spy',
      transform(code, id) {
        if (id.endsWith('main.js')) seen = { code, map: this.getCombinedSourcemap() };
      },
    };
    const patterns = [
      { find: /(?=afterShort)/g, replacement: '+' },
      { find: '😀', replacement: '', delimiters: ['é', ''] },
    ];
    const built = await bundle(SOURCE, [replace({ values: VALUES, patterns, phase: 'modules' }), spy], {
      host,
      output: { sourcemap: true },
    });
    expect(built.run(GLOBALS)).toEqual(['😀', [1, 2], 1, 3, '', 2]);
    for (const one of [seen, built]) expectTraced(one);
  },
);

test.each(['Rollup 3', 'Rollup 4'])(
  '%s: a line separator in a string does not shift the map',
  async (host) => {
    const code = 'out("a\u2028b");\nout(SHORT, afterShort);';
    const built = await bundle(code, [replace(VALUES)], { host, output: { sourcemap: true } });
    expect(trace(built, 'afterShort')).toMatchObject(positionOf(code, 'afterShort'));
  },
);

describe.each(['Rolldown', 'Vite 8'])('%s', (host) => {
  const PLUGINS = [(values) => replace(values), define];

  test('later plugins and the output get the same code with a map and without', async () => {
    for (const plugin of PLUGINS) {
      const seen = [];
      for (const sourcemap of [false, 'hidden']) {
        const spy = {
          name: 'spy',
          transform: (code, id) => void (id.endsWith('main.js') && seen.push(code)),
        };
        const built = await bundle('out(LONG_KEY);', [plugin({ LONG_KEY: 1 }), spy], {
          host,
          output: { sourcemap },
        });
        seen.push(built.code.replace(/project-\w+/g, ''));
      }
      expect(seen).toEqual(['out(1);', seen[1], 'out(1);', seen[1]]);
    }
  });

  test.each(['\u2028', '\r', '\u2029'])('%j in the code does not shift the map', async (character) => {
    const code = `/* a${character}b */ out(SHORT, first);\nout(SHORT, afterShort);`;
    const traceWith = async (plugins) =>
      trace(await bundle(code, plugins, { host, output: { sourcemap: true } }), 'afterShort');
    const { line, column } = await traceWith([]);
    for (const plugin of PLUGINS) expect(await traceWith([plugin(VALUES)])).toMatchObject({ line, column });
  });
});

test('many edits give the same code with a map and without', () => {
  const edit = (sourcemap) =>
    replace({ patterns: [{ find: /A|(?=;)/g, replacement: '<$&>' }], sourcemap }).transform(
      'AA;'.repeat(6000),
      '/a.js',
    ).code;
  expect([edit(true), edit(false)]).toEqual(Array(2).fill('<A><A><>;'.repeat(6000)));
});

test('`hires` sets the resolution', () => {
  const segments = (hires) =>
    replace({ values: { A: 1 }, hires })
      .transform('A + longer', '/a.js')
      .map.mappings.split(',').length;
  expect([false, undefined, true].map(segments)).toEqual([2, 5, 10]);
});

describe('maps that nobody wants', () => {
  const spyOn = (seen) => ({
    name: 'spy',
    transform() {
      seen.push(this.getCombinedSourcemap().mappings !== '');
    },
  });

  test('a later plugin can read the map in a Rollup CLI build without maps', () => {
    const config = `import replace from 'rollup-plugin-substitute';
      const spy = { name: 'spy', transform() { console.log(this.getCombinedSourcemap().mappings !== ''); } };
      export default { input: 'main.js', plugins: [replace(${JSON.stringify(VALUES)}), spy], output: { file: 'a.js' } };`;
    const root = createProject({ 'main.js': FILE, 'rollup.config.js': config });
    expect(runTool('rollup', ['-c', '--failAfterWarnings'], root).stdout).toBe('true\n');
  });

  test.each(['Rolldown', ...VITE])('%s does not warn when a later plugin asks for one', async (host) => {
    const seen = [];
    const { logs } = await bundle(FILE, [replace(VALUES), spyOn(seen)], { host });
    expect([logs, seen.length > 0]).toEqual([[], true]);
  });

  test.each(VITE)("%s dev server gets one, whatever the build's output says", async (host) => {
    const build = { rollupOptions: { output: { format: 'es' } } };
    const { server } = await viteServe(host, createProject(FILE), [replace(VALUES)], { build });
    expectTraced(await server.environments.client.transformRequest('/main.js'));
  });

  test('the JS API may ask later, whatever its `output` said', async () => {
    const { build } = await startBuild('Rollup 4', createProject(FILE), [replace(VALUES)], { output: {} });
    expectTraced((await build.generate({ sourcemap: true })).output[0]);
  });

  test('Rolldown gets one for a second output', async () => {
    const { build } = await startBuild('Rolldown', createProject(FILE), [replace(VALUES)]);
    await build.generate({});
    expectTraced((await build.generate({ sourcemap: true })).output[0]);
  });
});
