import * as css from 'css-tree';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { replace, text } from '../../../../src/index.ts';
import { bundle, MODERN, VITE, viteBuild } from '../../../support/hosts.js';
import { createProject, run } from '../../../support/project.js';

const VALUE = 'Tom\'s "Co" C:\\temp\\new\nKEY';
const values = fc
  .array(fc.constantFrom(...'"\'`\\${}<>();, an\n\té😀', '</script>'), { minLength: 1 })
  .map((parts) => parts.join(''));
const twice = (data) => JSON.stringify(JSON.stringify(data));
const evaluate = (code, value, id = 'a.js') =>
  run(replace({ KEY: text(value), PORT: 80 }).transform(code, id).code)[0];

function stringIn(declaration) {
  const [node, ...others] = css.parse(declaration, { context: 'value' }).children.toArray();
  return others.length === 0 ? node.value : undefined;
}

describe('JSON in a string', () => {
  test.each([
    `JSON.parse(${twice({ a: 'b"', name: 'KEY' })}).name`,
    `JSON.parse(String('["KEY"]'))[0]`,
    `JSON.parse('"KEY"')`,
    `JSON.parse(String('{ "port": PORT, "name": "KEY" }')).name`,
    'JSON.parse(String(`{\n  "a": ${1}, "b": "${2}", "name": "KEY"\n}`)).name',
    `JSON.parse(JSON.parse(${twice({ inner: JSON.stringify(['KEY']) })}).inner)[0]`,
  ])('any value reads back from %s', (expression) => {
    fc.assert(
      fc.property(values, (value) => void expect(evaluate(`out(${expression})`, value)).toBe(value)),
      { seed: 3 },
    );
  });

  test.each(['"KEY"', '[info] "KEY"', '{ name: "KEY" }', '{"a": KEY}', '[KEY]'])(
    '%s is escaped once',
    (content) => {
      expect(evaluate(`out('${content}')`, VALUE)).toBe(content.replace('KEY', VALUE));
    },
  );

  test.each([...MODERN, ...VITE])('%s: it holds through the chunk pass', async (host) => {
    const code = `const manifest = ${twice({ name: 'KEY' })}; out(JSON.parse(manifest).name);`;
    const built = await bundle(code, [replace({ KEY: text(VALUE) })], { host });
    expect([built.run(), built.logs]).toEqual([[VALUE], []]);
  });
});

describe('CSS in a string of a .css.ts file', () => {
  test.each([`'"KEY"'`, `"'KEY'"`, `'url("KEY")'`, '`url(KEY)`'])(
    'any value reads back from %s',
    (string) => {
      fc.assert(
        fc.property(values, (value) => {
          // css-tree trims an escaped space at the end of a url().
          expect(stringIn(evaluate(`out(${string})`, `${value}.`, 'a.css.ts'))).toBe(`${value}.`);
        }),
        { seed: 3 },
      );
    },
  );

  test('`content` is ready for the quotes that it will get', () => {
    expect(stringIn(`"${evaluate("out({ content: 'KEY' })", VALUE, 'a.css.ts').content}"`)).toBe(VALUE);
  });

  test('outside quotes, a value must be whole CSS, unless the string is no declaration', () => {
    const code = "out({ fontFamily: 'KEY' })";
    expect(evaluate(code, '"A B", serif', 'a.css.ts')).toEqual({ fontFamily: '"A B", serif' });
    expect(() => evaluate(code, "Tom's", 'a.css.ts')).toThrow(/in a CSS value.*'"KEY"'/);
    expect(evaluate("const title = 'KEY'; out(title)", VALUE, 'a.css.ts')).toBe(VALUE);
  });
});

describe('CSS in a string of any other script', () => {
  test.each([
    ['css`a::after { content: "KEY" }`', VALUE, true],
    ['styled.p`font-family: KEY;`', "Tom's", true],
    [`'.a { color: red; content: "KEY"; }'`, VALUE, true],
    [`'font-family: "KEY"'`, VALUE, true],
    [`'url(KEY)'`, 'a (1).png', true],
    [`'url("KEY")'`, 'a"b', true],
    ['css`a::after { content: "KEY" }`', "Tom's (1)", false],
    ['css`a { font-family: KEY }`', '"A B", serif', false],
    [`'error: "KEY"'`, VALUE, false],
    [`'Say "KEY"'`, VALUE, false],
    [`'f({ name: "KEY" })'`, VALUE, false],
    [`'{ name: "KEY" }'`, VALUE, false],
    [`'KEY'`, VALUE, false],
  ])('%s with %j warns: %s', async (string, value, isWarned) => {
    const { logs } = await bundle(`out(${string});`, [replace({ KEY: text(value) })]);
    expect(logs.map(({ message }) => message)).toEqual(
      isWarned ? [expect.stringMatching(/holds CSS.*into a stylesheet/)] : [],
    );
  });

  test('the advice works', async () => {
    const root = createProject({
      'index.html': '<link rel="stylesheet" href="/a.css">',
      'a.css': 'a::after { content: "KEY" }',
    });
    const { files } = await viteBuild('Vite 8', root, [replace({ KEY: text(VALUE) })]);
    const [, sheet] = Object.entries(files).find(([name]) => name.endsWith('.css'));
    expect(css.find(css.parse(sheet), ({ type }) => type === 'String').value).toBe(VALUE);
  });
});
