import { nodeResolve } from '@rollup/plugin-node-resolve';
import incumbent from '@rollup/plugin-replace';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../../src/index.ts';
import { bundle, MODERN, VITE, viteBuild } from '../../support/hosts.js';
import { createProject, run } from '../../support/project.js';

const messages = ({ logs }) => logs.map(({ message }) => message);

describe.each([...MODERN, ...VITE])('%s', (host) => {
  test('a key beside a typographic quote stays, with one warning whose advice works', async () => {
    const code = 'out(1);\nout("«__V__»", "__V__…", "__V__", "x__V__ __V__.js");';
    const built = await bundle(code, [replace({ __V__: 7 })], { host });
    expect(built.run()).toEqual([1, '«__V__»', '__V__…', '7', 'x__V__ __V__.js']);
    expect(messages(built)).toEqual([expect.stringMatching(/main\.js \(2:6\).*"__V__".*« \(U\+00AB\)/)]);

    const [delimiters] = run(`out(${/`delimiters: (.*)`/.exec(messages(built)[0])[1]})`);
    const mended = await bundle(code, [replace({ __V__: 7, delimiters })], { host });
    expect([mended.run(), mended.logs]).toEqual([[1, '«7»', '7…', '7', 'x__V__ __V__.js'], []]);
  });

  test('dependencies and excluded modules get none', async () => {
    const files = {
      'main.js': 'import "dep"; import "./vendor.js";',
      'vendor.js': 'out("«KEY»");',
      'node_modules/dep/package.json': '{ "name": "dep", "main": "index.js" }',
      'node_modules/dep/index.js': 'out("«KEY»");',
    };
    const plugins = [
      host.startsWith('Rollup') && nodeResolve(),
      replace({ KEY: 1, exclude: '**/vendor.js' }),
    ];
    const built = await bundle(files, plugins, { host });
    expect([built.run(), built.logs]).toEqual([['«KEY»', '«KEY»'], []]);
  });
});

test.each([
  ['KEY…', 1],
  ['\u00A0KEY', 1],
  ['🎉KEY', 1],
  ['KEY🎉', 1],
  ['KEY。 “OTHER”', 2],
  ['éKEY', 0],
  ['«KEYé', 0],
  ['版本KEY', 0],
  ['\u{1D400}KEY', 0],
  ['KEY\u{1D400}', 0],
  ['«KEYS»', 0],
  ['xKEY»', 0],
  ['«KEY.js»', 0],
])('%s gets %i warnings', async (text, count) => {
  const built = await bundle(`out("${text}");`, [replace({ KEY: 1, OTHER: 2 })]);
  expect([built.run(), built.logs.length]).toEqual([[text], count]);
});

test('a string pattern gets the warning, and a place that a pattern replaces gets none', async () => {
  const build = (options) => bundle('out("«KEY»");', [replace(options)]);
  expect((await build({ patterns: [{ find: 'KEY', replacement: 1 }] })).logs).toHaveLength(1);
  expect((await build({ values: { KEY: 1 }, patterns: [{ find: /«KEY»/, replacement: 1 }] })).logs).toEqual(
    [],
  );
});

test.each(VITE)('%s: pages and public files get it, and an inserted value does not', async (host) => {
  const root = createProject({
    'index.html': '<p>“PAGE”</p><script type="module">console.log("Atlas")</script>',
    'public/a.txt': '«FILE»',
  });
  const plugin = replace({ values: { PAGE: 1, FILE: 2, Atlas: 'Atlas™' }, publicFiles: '*' });
  const warnings = messages(await viteBuild(host, root, [plugin])).join('\n');
  expect(warnings.match(/"\w+" does not match/g)).toEqual(['"PAGE" does not match', '"FILE" does not match']);
});

test('beside wide characters, the result is that of @rollup/plugin-replace', () => {
  const values = { A: 1, 'A-B': 2, 'A»': 3, Bé: 4, preventAssignment: true };
  const [ours, theirs] = [replace(values), incumbent(values)];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...'AAB-é»« .x😀'), { maxLength: 8 }), (parts) => {
      const code = parts.join('');
      expect(ours.transform(code, 'a.js')?.code).toBe(theirs.transform(code, 'a.js')?.code);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

describe('a key before a dot', () => {
  test.each([...MODERN, ...VITE])('%s: stays, with one warning whose advice works', async (host) => {
    const code = "// Reads __VERSION__.\nout(__VERSION__.split('.'), __VERSION__.length);";
    const options = { values: { __VERSION__: '"1.4"' }, preventAssignment: true };
    const built = await bundle(code, [replace(options)], { host });
    expect(built.run).toThrow('__VERSION__ is not defined');
    expect(messages(built)).toEqual([
      expect.stringMatching(/main\.js \(2:4\).*"__VERSION__".*a dot follows/),
    ]);

    const [delimiters] = run(`out(${/`delimiters: (.*)`/.exec(messages(built)[0])[1]})`);
    const mended = await bundle(code, [replace({ ...options, delimiters })], { host });
    expect([mended.run(), mended.logs]).toEqual([[['1', '4'], 3], []]);
  });

  test.each([
    ['APP_NAME', 'out([...APP_NAME.split("")])', 1],
    ['process.env.API_URL', 'out(process.env.API_URL.length)', 1],
    ['__lang__', 'out("/help/__lang__.json")', 1],
    ['process.env', 'out(process.env.HOME)', 0],
    ['base64', 'out(base64.length)', 0],
    ['__STATE__', 'out(window.__STATE__.user, a?.__STATE__.user)', 0],
    ['DEBUG', 'out(NO_DEBUG.a, DEBUGS.a) /* See DEBUG. */', 0],
  ])('%s in %s gets %i warnings', async (key, code, count) => {
    expect((await bundle(code, [replace({ [key]: '"a"' })])).logs).toHaveLength(count);
  });

  test('gets none in a dependency or a value, or where something else replaces it', async () => {
    const logsOf = async (files, ...plugins) => (await bundle(files, plugins)).logs;
    const files = { 'main.js': 'import "./node_modules/a.js"', 'node_modules/a.js': 'out(__A__.b)' };
    expect(await logsOf(files, replace({ __A__: 1 }))).toEqual([]);
    expect(await logsOf('out(__A__)', replace({ values: { __A__: '__A__.b' }, phase: 'both' }))).toEqual([]);
    expect(await logsOf('out(__A__.b)', replace({ __A__: 1, '__A__.b': 2 }))).toEqual([]);
    expect(await logsOf('out(__A__.length)', replace({ __A__: 1 }), define({ __A__: '"a"' }))).toEqual([]);
  });

  test.each(VITE)(
    '%s: gets none in the comment of a stylesheet, or for a key that Vite fills in',
    async (host) => {
      const files = {
        'main.js': 'import "./a.css"; out(import.meta.env.MODE.length);',
        'a.css': '/* The build fills in __CDN__. */\na { top: 0 }',
      };
      const plugin = replace({ __CDN__: 'a', 'import.meta.env.MODE': '"production"' });
      expect((await bundle(files, [plugin], { host })).logs).toEqual([]);
    },
  );

  test('gives the result of @rollup/plugin-replace', () => {
    const values = { A: 1, 'A.B': 2, 'A-B': 3, 'A.': 4, _: 5, 'a.B': 6, preventAssignment: false };
    const [ours, theirs] = [replace(values), incumbent(values)];
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...'AAB_a-... é'), { maxLength: 8 }), (parts) => {
        const code = parts.join('');
        expect(ours.transform(code, 'a.js')?.code).toBe(theirs.transform(code, 'a.js')?.code);
      }),
      { seed: 1, numRuns: 3000 },
    );
  });
});
