import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { serviceWorker } from '../../src/vite.ts';
import { decodeDataUrls } from '../../src/utils/data-urls.ts';
import { startBuild, viteBuild } from '../support/hosts.js';
import { createProject, writeFiles } from '../support/project.js';

const base64 = (text) => Buffer.from(text).toString('base64');
const PLUGINS = {
  replace: (forbid) => replace({ values: { __A__: '1' }, forbid }),
  define: (forbid) => define({ __A__: '1' }, { forbid }),
};
const everywhere = (options) => PLUGINS.replace({ pattern: /INTERNAL/, files: '**', ...options });
const emitter = (files) => ({
  name: 'emitter',
  generateBundle() {
    for (const [fileName, source] of Object.entries(files))
      this.emitFile({ type: 'asset', fileName, source });
  },
});

/** Returns the message of the failure, or '' if the build passes. */
async function failureOf(host, root, plugins, { write = false, sourcemap = false, ...config } = {}) {
  try {
    if (host.startsWith('Vite')) {
      const rollupOptions = { input: join(root, 'main.js'), output: { entryFileNames: 'main.js' } };
      await viteBuild(host, root, plugins, {
        build: { write, sourcemap, rollupOptions, minify: true },
        ...config,
      });
    } else {
      const { build } = await startBuild(host, root, plugins);
      await build[write ? 'write' : 'generate']({ format: 'es', dir: join(root, 'dist'), sourcemap });
      await build.close?.();
    }
    return '';
  } catch (error) {
    return error.message;
  }
}

describe.each(['Rollup 1', 'Rollup 2', 'Rollup 4', 'Rolldown', 'Vite 7', 'Vite 8'])('%s', (host) => {
  test.each([
    [true, 'replace', true, /main\.js\.map/],
    ['hidden', 'define', false, /main\.js\.map/],
    ['inline', 'replace', false, /main\.js\./],
    ['inline', 'define', true, /main\.js\./],
  ])('sourcemap: %s is searched by %s, with write: %s', async (sourcemap, plugin, write, output) => {
    const root = createProject({
      'main.js': 'import "./lib.js";',
      'lib.js': 'console.log(1);\nif (false) console.log("INTERNAL");',
    });
    const run = (forbid) =>
      failureOf(host, root, [PLUGINS[plugin]({ pattern: /\bINTERNAL"/, ...forbid })], { sourcemap, write });
    const failure = await run({ files: '**' });
    expect(
      failure.match(/lib\.js \(2:24\): INTERNAL" is still in the output, in a source map in/g),
    ).toHaveLength(1);
    expect(failure).toMatch(output);
    expect(await run({ files: '**', exclude: '**/lib.js' })).toBe('');
    expect(await run({})).toBe('');
  });

  test('emitted and written files are searched if `files` names them, and binary ones never', async () => {
    const root = createProject('console.log(1);');
    const binary = Buffer.from('\0\u0001INTERNAL');
    const emitted = emitter({
      'a.json': '"INTERNAL"',
      'a.bin': binary,
      'a.svg': `<image href="data:image/png;base64,${base64(binary)}AAAAINTERNAL"/>`,
      'b.svg': '<a href="data:text/plain,%49NTERNAL"/>',
    });
    const written = { 'dist/.hidden/b.txt': Buffer.from('\uFEFFINTERNAL', 'utf16le'), 'dist/b.bin': binary };
    const writer = { name: 'writer', writeBundle: () => writeFiles(root, written) };
    const run = (files) => failureOf(host, root, [everywhere({ files }), emitted, writer], { write: true });
    expect((await run('**')).match(/\w\.\w+ \(\d.*/g)).toEqual([
      'a.json (1:1): INTERNAL is still in the output.',
      'b.svg (1:9): INTERNAL is still in the output, in a data URL.',
    ]);
    expect(await run(['**/*.txt'])).toContain('dist/.hidden/b.txt (1:0): INTERNAL');
    expect(await run([/\.bin$/, 'a.svg'])).toBe('');
  });
});

test('what a plugin adds to a chunk on disk is searched, and `exclude` still holds for the rest', async () => {
  const root = createProject('console.log("INTERNAL_A");');
  const run = (text) => {
    const late = { name: 'late', writeBundle: () => appendFileSync(join(root, 'dist/main.js'), text) };
    return failureOf('Rollup 4', root, [everywhere({ exclude: join(root, 'main.js') }), late], {
      write: true,
    });
  };
  expect(await run('// fine')).toBe('');
  expect(await run('// INTERNAL_B')).toContain('dist/main.js (2:3): INTERNAL_B');
});

test('a value is not shown, also if it is found in a data URL', async () => {
  const root = createProject('console.log(__URL__);');
  const values = { __URL__: `"data:text/plain;base64,${base64('INTERNAL_hunter')}"` };
  const failure = await failureOf('Rollup 4', root, [
    replace({ values, forbid: { pattern: /INTERNAL/, files: '**' } }),
  ]);
  expect(failure).toContain('may be a value, in a data URL');
  expect(failure).not.toContain('hunter');
});

describe.each(['Vite 5', 'Vite 8'])('%s', (host) => {
  test('a public file is named with its source', async () => {
    const root = createProject({ 'main.js': 'console.log(1);', 'public/a/b.txt': 'INTERNAL' });
    const run = (files) =>
      failureOf(host, root, [PLUGINS.define({ pattern: /INTERNAL/, files })], { write: true });
    expect(await run('**')).toMatch(/dist\/a\/b\.txt \(1:0\): INTERNAL.*copy of \S*public\/a\/b\.txt/);
    expect(await run()).toBe('');
  });

  const WORKER = 'new Worker(new URL("./other.js", import.meta.url));';
  const INLINE_WORKER = 'import W from "./other.js?worker&inline"; new W();';
  const SERVICE_WORKER = 'navigator.serviceWorker.register(new URL("./other.js", import.meta.url));';
  const [IN_CODE, IN_COMMENT] = ['console.log("INTERNAL");', 'console.log(1); // INTERNAL'];
  const IN_URL = `console.log("data:,%49NTERNAL");`;
  const CASES = [
    ['an inlined script', 'import url from "./other.js?url"; console.log(url);', IN_COMMENT, false],
    ['a worker', WORKER, IN_CODE, false],
    ['an inline worker', INLINE_WORKER, IN_CODE, false],
    ["a worker's map", WORKER, IN_COMMENT, 'hidden'],
    ["a worker's inline map", WORKER, IN_COMMENT, 'inline'],
    ...(host === 'Vite 5'
      ? []
      : [
          ['a service worker', SERVICE_WORKER, IN_CODE, false],
          ["a service worker's map", SERVICE_WORKER, IN_COMMENT, true],
          ["a service worker's inline map", SERVICE_WORKER, IN_COMMENT, 'inline'],
        ]),
  ];

  test.each(CASES)('%s is traced to its source', async (_kind, main, other, sourcemap) => {
    const root = createProject({ 'main.js': main, 'other.js': other });
    const others = () => (main === SERVICE_WORKER ? [serviceWorker()] : []);
    const run = (options) => failureOf(host, root, [everywhere(options), ...others()], { sourcemap });
    expect([...new Set((await run()).match(/[^/\s]+ \(\d+:\d+\): INTERNAL/g))]).toEqual([
      `other.js (1:${other.indexOf('INTERNAL')}): INTERNAL`,
    ]);
    expect(await run({ exclude: '**/other.js' })).toBe('');
  });

  test("a worker's data URLs are decoded, whatever `files` names", async () => {
    const root = createProject({ 'main.js': WORKER, 'other.js': IN_URL });
    expect(await failureOf(host, root, [everywhere({ files: '*.txt' })])).toMatch(/other-.*in a data URL/);
    expect(await failureOf(host, root, [PLUGINS.replace(/INTERNAL/)])).toBe('');
  });
});

test.each(Object.keys(PLUGINS))('%s refuses a bad `forbid.files`', (name) => {
  const create = (fields) => () => PLUGINS[name]({ pattern: /a/, ...fields });
  for (const files of [true, 1, [null], () => true])
    expect(create({ files })).toThrow(
      "`forbid.files` must be a glob, a RegExp or an array of them, such as '**'",
    );
  expect(create({ files: '' })).toThrow('empty glob');
  expect(create({ file: '**' })).toThrow('The fields are pattern, exclude and files.');
});

test('data URLs are decoded as `fetch` decodes them, also inside one another', async () => {
  const encodings = [
    (text) => `;base64,${base64(text)}`,
    (text) => `;charset=utf-8,${encodeURIComponent(text)}`,
  ];
  const frames = [
    (url) => `f("${url}")`,
    (url) => `<a href=${url}>`,
    (url) => JSON.stringify(`url("${url}")`),
  ];
  const layer = fc.tuple(fc.constantFrom(...encodings), fc.constantFrom(...frames));
  const content = fc.string({ unit: fc.constantFrom(...'aZ9 "\'()%+/\\\né€😀'), minLength: 1 });
  const property = fc.asyncProperty(
    content,
    fc.array(layer, { minLength: 1, maxLength: 4 }),
    async (text, layers) => {
      const expected = [];
      for (const [encode, frame] of layers) {
        const url = `data:text/plain${encode(text)}`;
        expected.unshift(await (await fetch(url)).text());
        text = frame(url);
      }
      expect(decodeDataUrls(text).map((url) => url.text)).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
