import { describe, expect, test } from 'vitest';
import { define, replace } from '../../../../src/index.ts';
import { bundle, MODERN, ROLLUP_LIKE, startBuild, virtualModule, VITE } from '../../../support/hosts.js';
import { createProject, run } from '../../../support/project.js';

const atlas = (options) => replace({ values: { Atlas: 'Atlas Pro', REV: 7 }, ...options });
const appendTo = (name, text) => ({
  name: 'append',
  transform: (code, id) => (id.endsWith(name) ? { code: `${code}\n${text}`, map: null } : null),
});
const WITH_VENDOR = {
  'main.js': 'import "./vendor.js"; out("Atlas");',
  'vendor.js': 'out("vendor", "Atlas REV");',
};
const generate = async (build, output) =>
  run((await build.generate({ format: 'cjs', ...output })).output[0].code);

describe.each(['Rollup 2', ...MODERN, ...VITE])('where modules can be located: %s', (host) => {
  test('banners, virtual modules and later plugins are reached; values are not searched again', async () => {
    const built = await bundle(
      'import "virtual"; out("Atlas");',
      [atlas(), virtualModule('virtual', 'out("virtual Atlas");'), appendTo('main.js', 'out("late Atlas");')],
      { host, output: { intro: 'out("top Atlas");' } },
    );
    expect(built.run()).toEqual(['top Atlas Pro', 'virtual Atlas Pro', 'Atlas Pro', 'late Atlas Pro']);
    expect(built.logs).toEqual([]);
  });

  test('a later plugin is reached when another insertion was dead code', async () => {
    const code = 'function unused() { return "Atlas"; }\nout("Atlas");';
    const built = await bundle(code, [atlas(), appendTo('main.js', 'out("late Atlas");')], { host });
    expect(built.run()).toEqual(['Atlas Pro', 'late Atlas Pro']);
  });

  test('swapped keys stay swapped beside added code', async () => {
    const plugins = [replace({ left: 'right', right: 'left' }), appendTo('main.js', 'out("added left");')];
    expect((await bundle('out("left right");', plugins, { host })).run()).toEqual([
      'right left',
      'added right',
    ]);
  });

  test('a value that the host prints differently is still known', async () => {
    const plugin = replace({ INFO: `{'name':'INFO',"list":['INFO']}` });
    expect((await bundle('out(INFO);', [plugin], { host })).run()).toEqual([
      { name: 'INFO', list: ['INFO'] },
    ]);
  });

  test('an excluded module is kept, and the banner beside it is not', async () => {
    const output = { intro: 'out("top REV");' };
    const built = await bundle(WITH_VENDOR, [atlas({ exclude: '**/vendor.js' })], { host, output });
    expect(built.run()).toEqual(['top 7', 'vendor', 'Atlas REV', 'Atlas Pro']);
  });
});

test.each(MODERN)('%s: a banner that repeats an excluded module is told from it', async (host) => {
  const plugin = replace({ REV: 7, exclude: /project-.*main/ });
  const built = await bundle('out("REV");', [plugin], { host, output: { banner: 'out("REV");' } });
  expect(built.run()).toEqual(['7', 'REV']);
});

test('a constant that Rolldown inlines into another module is not searched again', async () => {
  const files = { 'main.js': 'import { a } from "./a.js"; out(a);', 'a.js': 'export const a = "Atlas";' };
  const built = await bundle(files, [atlas()], {
    host: 'Rolldown',
    optimization: { inlineConst: { mode: 'all' } },
  });
  expect(built.code).toContain('out("Atlas Pro")');
});

describe('where they cannot, only the affected keys are skipped', () => {
  const rewrite = { name: 'rewrite', renderChunk: (code) => code.replaceAll('out(', 'out (') };

  test.each(ROLLUP_LIKE)('%s: a key inside a value', async (host) => {
    const built = await bundle('out("Atlas");', [rewrite, atlas()], {
      host,
      output: { banner: 'out(REV);' },
    });
    expect(built.run()).toEqual([7, 'Atlas Pro']);
  });

  test.each(ROLLUP_LIKE)('%s: the keys of an excluded module', async (host) => {
    const plugin = replace({ values: { A: 1, B: 2 }, exclude: '**/vendor.js', phase: 'auto' });
    const files = { 'main.js': 'import "./vendor.js"; out("A");', 'vendor.js': 'out("vendor A");' };
    const built = await bundle(files, [rewrite, plugin], { host, output: { banner: 'out("B");' } });
    expect(built.run()).toEqual(['2', 'vendor A', '1']);
  });

  test('a notice says when that left a banner alone', async () => {
    const built = await bundle('out("Atlas");', [rewrite, atlas()], { output: { banner: '// Atlas' } });
    expect(built.logs).toMatchObject([
      { level: 'info', message: expect.stringMatching(/"Atlas".*not be located/) },
    ]);
  });
});

test.each(MODERN)('%s: one notice names the key, the excluded module and the way back', async (host) => {
  const root = createProject(WITH_VENDOR);
  const { build, logs } = await startBuild(host, root, [atlas({ exclude: '**/vendor.js' })]);
  await generate(build);
  await generate(build);
  expect(logs).toMatchObject([
    { level: 'info', message: expect.stringMatching(/"Atlas".*vendor\.js.*phase: 'both'/) },
  ]);
  expect((await bundle(WITH_VENDOR, [atlas({ exclude: '**/vendor.js', phase: 'auto' })])).logs).toEqual([]);
});

test.each(ROLLUP_LIKE.slice(0, -1))('%s: holds for cached modules and several outputs', async (host) => {
  const root = createProject(WITH_VENDOR);
  let stamp = 0;
  const plugin = () =>
    atlas({ values: { Atlas: 'Atlas Pro', REV: stamp++ }, exclude: '**/vendor.js', phase: 'auto' });
  const first = await startBuild(host, root, [plugin()]);
  const cache = JSON.parse(JSON.stringify(first.build.cache));
  const { build } = await startBuild(host, root, [plugin()], { cache });
  for (const format of ['cjs', 'iife']) {
    expect(await generate(build, { format })).toEqual(['vendor', 'Atlas REV', 'Atlas Pro']);
  }
});

test.each(['Rollup 2', ...MODERN])('%s: one plugin serves concurrent builds of one file', async (host) => {
  const root = createProject('');
  const plugin = atlas();
  const loading = (code) => ({ name: 'load', load: () => code });
  const builds = await Promise.all([
    startBuild(host, root, [loading('out("Atlas");'), plugin]),
    startBuild(host, root, [loading('out(1);'), plugin, appendTo('main.js', 'out("Atlas");')]),
  ]);
  expect(await Promise.all(builds.map(({ build }) => generate(build)))).toEqual([
    ['Atlas Pro'],
    [1, 'Atlas Pro'],
  ]);
});

test('two instances keep separate notes', async () => {
  const built = await bundle('out("Atlas Orbit");', [atlas(), replace({ Orbit: 'Orbit Max' })]);
  expect(built.run()).toEqual(['Atlas Pro Orbit Max']);
});

test.each([
  ['replace', atlas(), '"Atlas"'],
  ['define', define({ Atlas: '"Atlas Pro"' }), 'Atlas'],
])('a wrapped transform of %s stays wrapped', async (_name, inner, read) => {
  const wrapped = {
    ...inner,
    transform(code, id) {
      return inner.transform.call(this, `${code} out("wrapped");`, id);
    },
  };
  for (const host of ['Rollup 4', 'Rolldown', 'Vite 8']) {
    expect((await bundle(`out(${read});`, [wrapped], { host })).run()).toEqual(['Atlas Pro', 'wrapped']);
  }
});

describe.each(['Rollup 2', ...MODERN])('as an output plugin: %s', (host) => {
  test('replaces once, outside excluded modules', async () => {
    const output = { plugins: [atlas({ exclude: '**/vendor.js', phase: 'auto' })] };
    expect((await bundle(WITH_VENDOR, [], { host, output })).run()).toEqual([
      'vendor',
      'Atlas REV',
      'Atlas Pro',
    ]);
  });

  test("is quiet with phase 'chunks'", async () => {
    const output = { plugins: [atlas({ phase: 'chunks', onUnused: 'error' })] };
    const built = await bundle(WITH_VENDOR, [], { host, output });
    expect([built.run(), built.logs]).toEqual([['vendor', 'Atlas Pro 7', 'Atlas Pro'], []]);
  });
});

test("phase 'modules' leaves banners alone, and 'both' reaches excluded modules", async () => {
  const output = { banner: 'out("REV");' };
  expect((await bundle('out(REV);', [atlas({ phase: 'modules' })], { output })).run()).toEqual(['REV', 7]);
  const both = await bundle(WITH_VENDOR, [atlas({ phase: 'both', exclude: '**/vendor.js' })]);
  expect(both.run()).toEqual(['vendor', 'Atlas Pro 7', 'Atlas Pro Pro']);
});

describe.each(['Rollup 2', ...MODERN])('keys that build on each other: %s', (host) => {
  const values = { 'globalThis.process.': 'process.', 'process.server': 'true' };
  const build = (code, more) =>
    bundle(code, [replace({ values: { ...values, ...more }, delimiters: ['', ''] })], { host });

  test.each([
    ['out(globalThis.process.server);', {}, [true]],
    ['out(globalThis.process.server, "Atlas");', { Atlas: 'Atlas Pro' }, [true, 'Atlas Pro']],
    ['out(globalThis.process.server, HINT);', { HINT: '"see process.server"' }, [true, 'see process.server']],
  ])('only a match wholly inside a value stays: %s', async (code, more, expected) => {
    expect((await build(code, more)).run()).toEqual(expected);
  });
});

test.each([...MODERN, ...VITE])('%s: one notice when another key stays inside a value', async (host) => {
  const built = await bundle('out("URL", "URL");', [replace({ URL: '//HOST/api', HOST: 'canary' })], {
    host,
  });
  expect(built.run()).toEqual(['//HOST/api', '//HOST/api']);
  expect(built.logs.map((log) => log.message)).toEqual([
    expect.stringMatching(/"HOST" stays.*value of "URL".*write the final value/),
  ]);
});

test.each([
  ['a string', (value) => value],
  ['a function', (value) => () => value],
  ['an async function', (value) => async () => value],
])("Rollup 2: a chunk's hash follows %s that only the chunk pass inserts", async (_name, wrap) => {
  const root = createProject('out(1);');
  const names = [];
  for (const value of ['a', 'a', 'b']) {
    const { build } = await startBuild('Rollup 2', root, [replace({ REV: wrap(value) })]);
    const [chunk] = (await build.generate({ banner: '// REV', entryFileNames: '[hash].js' })).output;
    expect(chunk.code).toContain(`// ${value}`);
    names.push(chunk.fileName);
  }
  expect(names.map((name) => names.indexOf(name))).toEqual([0, 0, 2]);
});
