import { basename, isAbsolute } from 'node:path';
import { describe, expect, test } from 'vitest';
import { define, raw, replace, text } from '../../src/index.ts';
import { bundle, ROLLUP_LIKE, startBuild } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

const transform = (options, code, id = '/main.js') => replace(options).transform.call({}, code, id)?.code;
const messages = ({ logs }) => logs.map((log) => log.message);

test.each([
  [{ delimiters: '<>' }, /`delimiters` must be an array of two strings/],
  [{ delimiters: ['<'] }, /`delimiters` must be an array of two strings/],
  [{ delimiters: [/a/, /b/] }, /`delimiters` must be an array of two strings/],
  [{ delimiters: ['(', ')'] }, /`delimiters`.*invalid.*Escape/],
  [{ delimiters: ['[', ']'] }, /`delimiters`.*invalid.*Escape/],
  [{ '': 'x' }, /key.*is empty.*remove/],
  [{ values: {}, phase: 'chunk' }, /`phase`.*'auto', 'modules', 'chunks', 'both'/],
  [{ values: {}, hires: 'high' }, /`hires`/],
  [{ values: {}, onUnused: true }, /`onUnused`/],
  [{ values: {}, forbid: 'x' }, /`forbid` is a string. Pass a RegExp/],
  [{ values: {}, report: 'yes' }, /`report`/],
  [{ values: {}, enforce: 'first' }, /`enforce`/],
  [{ values: new Map() }, /`values` is an instance of Map/],
  [{ include: () => true }, /`include` must be/],
  ['KEY', /options are a string. Pass an object/],
  [null, /options are null/],
  [[], /options are an array/],
])('%j fails in the factory', (options, message) => {
  expect(() => replace(options)).toThrow(message);
});

test('no argument does nothing', async () => {
  const built = await bundle('out("undefined")', [replace()]);
  expect([built.run(), built.logs]).toEqual([['undefined'], []]);
});

test("the caller's objects are not changed, and later changes to them do not count", () => {
  const values = { 'a.b.c': 1 };
  const options = Object.freeze({ values, objectGuards: true, delimiters: Object.freeze(['', '']) });
  const plugin = replace(options);
  expect(values).toEqual({ 'a.b.c': 1 });
  values['a.b.c'] = 2;
  expect(plugin.transform('typeof a, a.b.c', '/a.js').code).toBe('"object", 1');
});

test('keys named like members of Object.prototype are ordinary', () => {
  expect(transform(JSON.parse('{"__proto__":1,"constructor":2}'), '__proto__ constructor toString')).toBe(
    '1 2 toString',
  );
});

test('flat keys still count beside an empty `values`, and newer options are options', () => {
  expect(transform({ values: undefined, A: 1, phase: 'modules' }, 'A values phase')).toBe('1 values phase');
});

test('flat keys beside `values` are ignored with a warning', async () => {
  const built = await bundle('out("A B")', [replace({ values: { A: 1 }, B: 'secret' })]);
  expect(built.run()).toEqual(['1 B']);
  expect(messages(built)).toEqual([expect.stringMatching(/Ignored.*`B`/)]);
  expect(messages(built)[0]).not.toContain('secret');
});

test.each(['phase', 'patterns', 'workers'])('a flat `%s` is a key, with one warning', async (name) => {
  const built = await bundle(`out("${name}")`, [replace({ [name]: 'x' })]);
  expect(built.run()).toEqual(['x']);
  expect(messages(built)).toEqual([expect.stringContaining(`\`${name}\` is read as a key`)]);
});

describe('`conditions`', () => {
  const CODE = '// #if PRO\nout("paid");\n// #endif\nout("A conditions");';
  const conditions = { PRO: false };

  test.each(ROLLUP_LIKE)('%s: a plain object is the option, alone and beside flat keys', async (host) => {
    const alone = await bundle(CODE, [replace({ conditions })], { host });
    const beside = await bundle(CODE, [replace({ A: 1, conditions, include: '**' })], { host });
    expect([alone.run(), beside.run(), alone.logs, beside.logs]).toEqual([
      ['A conditions'],
      ['1 conditions'],
      [],
      [],
    ]);
  });

  test('without flat keys, the other options count too', async () => {
    await expect(bundle(CODE, [replace({ conditions, forbid: /conditions/ })])).rejects.toThrow(
      'still in the output',
    );
  });

  test('beside flat keys, the other names are still keys, with a warning', async () => {
    const built = await bundle('out("A phase")', [replace({ conditions, A: 1, phase: 'beta' })]);
    expect([built.run(), messages(built)]).toEqual([
      ['1 beta'],
      [expect.stringContaining('`phase` is read as a key')],
    ]);
  });

  test.each([['x'], [['x']], [() => 'x'], [text('x')], [{ toString: () => 'x' }]])(
    '%o is a flat key',
    async (value) => {
      expect((await bundle(CODE, [replace({ conditions: value })])).run()).toEqual(['paid', 'A x']);
    },
  );
});

describe('text() outside a build', () => {
  test('is its text', () => {
    expect([String(text('Acme')), `${text(1)}`, text('a') + '!', text(null).toString()]).toEqual([
      'Acme',
      '1',
      'a!',
      'null',
    ]);
  });

  test.each([() => 'secret', Promise.resolve('secret')])(
    'has none for %o, which both plugins still take',
    async (source) => {
      const value = text(source);
      expect(() => String(value)).toThrow(/^text\(\): the value is a function or a promise/);
      const built = await bundle('out("A", B)', [replace({ A: value }), define({ B: value })]);
      expect(built.run()).toEqual(['secret', 'secret']);
    },
  );
});

test('warnings also reach the user of an output plugin', async () => {
  const output = { plugins: [replace({ values: { A: 1 }, B: 2, phase: 'chunks' })] };
  expect(messages(await bundle('out("A")', [], { output }))).toEqual([expect.stringMatching(/Ignored.*`B`/)]);
});

describe('assignments', () => {
  test.each([
    '=',
    '+=',
    '-=',
    '*=',
    '/=',
    '%=',
    '**=',
    '<<=',
    '>>=',
    '>>>=',
    '&=',
    '|=',
    '^=',
    '&&=',
    '||=',
    '??=',
  ])('%s is skipped', (operator) =>
    expect(transform({ A: 1, preventAssignment: true }, `A ${operator} A`)).toBe(`A ${operator} 1`),
  );

  test('comparisons, ++ and -- are not', () => {
    const code = 'A == A >= A <= A != A++ <!--A--> A--wide';
    expect(transform({ A: 1, preventAssignment: true }, code)).toBe(code.replaceAll('A', '1'));
  });

  test.each(ROLLUP_LIKE)('%s warns only where one is replaced unasked', async (host) => {
    const build = (code, options) => bundle(code, [replace({ 'a.b': 'out.c', ...options })], { host });
    expect((await build('out(a.b)')).logs).toEqual([]);
    expect((await build('a.b = 1', { preventAssignment: false })).logs).toEqual([]);
    expect(messages(await build('out();\n  a.b = 1'))).toEqual([
      expect.stringMatching(/^[^(]*main\.js \(2:2\): "a\.b" is assigned.*preventAssignment/),
    ]);
  });
});

describe('delimiters', () => {
  test('may hold groups, alternatives and backreferences', () => {
    expect(transform({ A: 1, delimiters: ['(["\'])', '\\1'] }, `"A" 'A' "A'`)).toBe(`1 1 "A'`);
    expect(transform({ A: 1, delimiters: ['(?<open><)|%', '>|%'] }, '<A> %A% < >')).toBe('1 1 < >');
  });

  test.each([
    [['\\{\\{', '\\}\\}'], '{{A}}'],
    [['{{', '}}'], '{{A}}'],
    [['\\$\\(', '\\)'], '$(A)'],
    [['@', ''], '@A'],
  ])('%j: a key may be written with them', (delimiters, key) => {
    expect(transform({ [key]: 1, delimiters }, `${key} A`)).toBe('1 A');
  });
});

describe('values', () => {
  test.each([{}, Object.create(null), () => ({ a: 1 })])(
    'a plain object fails at its first use: %#',
    (value) => {
      expect(transform({ A: value }, 'B')).toBeUndefined();
      expect(() => transform({ A: value }, '\n A')).toThrow(/main\.js \(2:1\).*"A".*JSON\.stringify.*define/);
    },
  );

  test('a function is called for each match, with the id or the chunk name', async () => {
    let calls = 0;
    const plugin = replace({ A: (id) => `${++calls}:${isAbsolute(id) ? `/${basename(id)}` : id}` });
    const built = await bundle('out("A A")', [plugin], { output: { footer: 'out("A")' } });
    expect(built.run()).toEqual(['1:/main.js 2:/main.js', '3:main.js']);
  });

  test('a function that throws fails the build, and the plugin works again afterwards', async () => {
    const cause = new Error('no git');
    let isBroken = true;
    const plugin = replace({
      A() {
        if (isBroken) throw cause;
        return 1;
      },
    });
    const root = createProject('out(0);\nout(A, A)');
    const error = await startBuild('Rollup 4', root, [plugin]).catch((thrown) => thrown);
    expect(error.message).toMatch(/main\.js \(2:4\).*"A".*no git/);
    expect(error.cause).toBe(cause);
    isBroken = false;
    const { build } = await startBuild('Rollup 4', root, [plugin]);
    expect(run((await build.generate({})).output[0].code)).toEqual([0, 1, 1]);
  });
});

test('Windows ids meet globs and RegExps written with slashes', () => {
  const options = { A: 1, include: ['**/src/**', /lib\/ok/], exclude: '**/vendor/*.js' };
  const ids = ['C:\\app\\src\\a.js', 'C:\\app\\lib\\ok.js', 'C:\\app\\src\\vendor\\a.js', 'C:\\app\\b.js'];
  expect(ids.map((id) => transform(options, 'A', id))).toEqual(['1', '1', undefined, undefined]);
});

test('a misspelt option beside `values` is named before the advice for keys', async () => {
  const { logs } = await bundle('out(1);', [replace({ values: {}, __PHASE__: 1, forbidd: /a/ })]);
  expect(logs.map(({ message }) => message)).toEqual([
    expect.stringMatching(
      /`forbidd` is not an option, and is ignored\. Did you mean forbid\? If it is a key/,
    ),
    expect.stringMatching(/Ignored, because `values` is set: `__PHASE__`\. Move keys into `values`\.$/),
  ]);
});

test('raw() is refused with the fix for it, not with the one for objects', async () => {
  await expect(bundle('out(A);', [replace({ A: raw('1 + 1') })])).rejects.toThrow(
    /"A" is marked with raw\(\).*plain string/,
  );
});
