import { runInNewContext } from 'node:vm';
import * as css from 'css-tree';
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { transformSync as oxc } from 'oxc-transform';
import { parse as parseHtml } from 'parse5';
import { SaxesParser } from 'saxes';
import { compile as compileSvelte } from 'svelte/compiler';
import * as svelteServer from 'svelte/internal/server';
import { describe, expect, test } from 'vitest';
import { compile as compileVue } from 'vue';
import { define, replace, text } from '../../../../src/index.ts';
import { rewrite } from '../../../support/define.js';

const PARTS = [
  ...'"\'`\\${}<>&/*-]();#@= a1é😀\n\r\t\u2028\u00a0\u0001',
  '${',
  '{{',
  '}}',
  '</script>',
  '</style>',
  '<!--',
  '-->',
  ']]>',
  '*/',
  '&amp;',
  '\\n',
  '$&',
  'KEY',
  '  ',
];
const anyText = fc.array(fc.constantFrom(...PARTS), { maxLength: 8 }).map((parts) => parts.join(''));

const insert = (id, code, value) =>
  replace({ values: { KEY: text(value) }, delimiters: ['', ''], preventAssignment: false }).transform(
    code,
    id,
  ).code;

const evaluate = (code, globals) => runInNewContext(code, globals);
const children = (_tag, props, ...inside) => props?.a ?? inside.join('');
const asJsx = (code) =>
  evaluate(transformSync(code, { loader: 'tsx', jsxFactory: 'h' }).code, { h: children });

function inHtml(html, tag) {
  const search = (node) =>
    node.nodeName === tag ? node : (node.content ?? node).childNodes?.map(search).find(Boolean);
  const { attrs, childNodes } = search(parseHtml(html));
  return attrs.find(({ name }) => name !== 'type')?.value ?? childNodes.map(({ value }) => value).join('');
}

function inXml(xml) {
  const parser = new SaxesParser();
  let read = '';
  parser.on('attribute', ({ value }) => (read += value));
  for (const event of ['text', 'cdata']) parser.on(event, (part) => (read += part));
  parser.write(xml).close();
  return read;
}

const inCss = (code, context) =>
  css.find(
    css.parse(code, {
      context,
      onParseError: (error) => {
        throw error;
      },
    }),
    ({ type }) => type === 'String' || type === 'Url',
  ).value;

function inVue(component) {
  const { props, children: content } = compileVue(/^<template>([^]*)<\/template>$/.exec(component)[1])(
    {},
    [],
  );
  return props?.a ?? content;
}

function inSvelte(component) {
  const { code } = compileSvelte(component, { generate: 'server', name: 'App' }).js;
  const App = new Function('$', code.replace(/^import .*/gm, '').replace('export default', 'return'))(
    svelteServer,
  );
  return inHtml(svelteServer.render(App).body.replace(/<!--[[\]]?-->/g, ''), 'p');
}

/** Each place holds `(KEY)` unless the fourth entry gives the text around the key. */
const PLACES = [
  ['a.js', '"(KEY)"', evaluate],
  ['a.js', "/'/.test(1 / 2) || '(KEY)'", evaluate],
  ['a.js', '`${`(`}KEY${")"}`', evaluate],
  ['a.js', '`$KEY{`', evaluate, ['$', '{']],
  ['a.ts', 'const f = <T>(a: T) => a; f<string>("(KEY)")', (code) => evaluate(oxc('a.ts', code).code)],
  ['a.tsx', "const f = <T,>(a: T) => <b>it's</b>; <p>(KEY)</p>", asJsx],
  ['a.jsx', '<p>\n  KEY\n</p>', asJsx, ['', '']],
  ['a.jsx', '<p b={<i />} a="(KEY)" />', asJsx],
  ['a.jsx', "<p>{'(KEY)'}</p>", asJsx],
  ['a.json', '{ "b": "\\"", "a": "(KEY)" }', (code) => JSON.parse(code).a],
  ['a.webmanifest', '["(KEY)"]', (code) => JSON.parse(code)[0]],
  ['a.html', '<!-- <b a=" --><p>(KEY)</p>', (code) => inHtml(code, 'p')],
  ['a.html', '<pre>KEY</pre>', (code) => inHtml(code, 'pre'), ['', '']],
  ['a.html', '<title><KEY</title>', (code) => inHtml(code, 'title'), ['<', '']],
  ['a.html', '<p a="&KEY">', (code) => inHtml(code, 'p'), ['&', '']],
  ['a.html', "<p\na = '(KEY)'>", (code) => inHtml(code, 'p')],
  ['a.html', '<script>"<p>", "(KEY)"</script>', (code) => evaluate(inHtml(code, 'script'))],
  [
    'a.html',
    '<script type="application/ld+json">"(KEY)"</script>',
    (code) => JSON.parse(inHtml(code, 'script')),
  ],
  ['a.html', '<style>a { content: "(KEY)" }</style>', (code) => inCss(inHtml(code, 'style'))],
  ['a.html', '<p style="content: \'(KEY)\'">', (code) => inCss(inHtml(code, 'p'), 'declarationList')],
  ['a.svg', '<?xml version="1.0"?><svg><text>(KEY)</text></svg>', inXml],
  ['a.xml', '<a b="(KEY)"/>', inXml],
  ['a.xml', '<a><![CDATA[(KEY)]]></a>', inXml],
  ['a.svg', '<svg><style>a { content: "(KEY)" }</style></svg>', (code) => inCss(inXml(code))],
  ['a.css', '/* " */ a { content: "(KEY)" }', inCss],
  ['a.css', "a { b: url('(KEY)') }", inCss],
  ['a.css', 'a { b: url(/KEY.png) }', inCss, ['/', '.png']],
  ['a.vue', '<template><p>(KEY)</p></template>', inVue],
  ['a.vue', '<template><p a="(KEY)" /></template>', inVue],
  ['a.vue', '<template><p :a="\'(KEY)\'" /></template>', inVue],
  ['a.vue', '<template><p>{{ "(KEY)" }}</p></template>', inVue],
  ['a.svelte', '{#if true}<p>(KEY)</p>{/if}', inSvelte],
  ['a.svelte', '<p a="{"("}KEY)"></p>', inSvelte],
  ['a.svelte', '<script>const a = "(KEY)";</script><p>{a}</p>', inSvelte],
  ['a.txt', '(KEY)', String],
];

test.each(PLACES.map((place) => [...place, ['(', ')']].slice(0, 4)))(
  'reads back from %s: %s',
  (name, code, read, [before, after]) => {
    // XML has no way to write most control characters. Svelte's server output turns any constant's CR into LF.
    const lacking = { xml: '\u0001', svg: '\u0001', svelte: '\r' }[name.split('.')[1]];
    const values = anyText.filter((value) => !lacking || !value.includes(lacking));
    fc.assert(
      fc.property(
        values,
        (value) => void expect(read(insert(`/${name}`, code, value))).toBe(before + value + after),
      ),
      { seed: 7, numRuns: 120 },
    );
  },
);

test.each([
  ['a.js', '1 /* *KEY/ */ // KEY\n + 1', (code) => evaluate(code) === 2],
  ['a.css', '/* *KEY/ */ a { content: "ok" }', (code) => css.generate(css.parse(code)) === 'a{content:"ok"}'],
  [
    'a.html',
    '<!--KEY--><p>ok</p><script>/* KEY */ 1</script>',
    (code) =>
      inHtml(code, 'body') === '' && inHtml(code, 'p') === 'ok' && evaluate(inHtml(code, 'script')) === 1,
  ],
  ['a.xml', '<a><!--KEY-->ok</a>', (code) => inXml(code) === 'ok'],
])('cannot end a comment in %s', (name, code, isIntact) => {
  const values = anyText.filter((value) => !value.includes('\u0001'));
  fc.assert(
    fc.property(values, (value) => isIntact(insert(`/${name}`, code, value))),
    { seed: 7, numRuns: 300 },
  );
});

describe.each([
  ['a.js', 'f(KEY)', /in code.*Put the key in quotes/],
  ['a.js', 'f(/KEY/)', /in a RegExp/],
  ['a.js', '"\\KEY"', /after a backslash/],
  ['a.json', '[ KEY]', /in code/],
  ['a.html', '<a b=KEY>', /without quotes/],
  ['a.html', '<a onclick="f(\'KEY\')">', /event handler/],
  ['a.html', '<a KEY>', /inside a tag/],
  ['a.html', '<script type="text/x-own">KEY</script>', /unknown type/],
  ['a.css', 'a { b: KEY }', /outside any string/],
  ['a.js', 'f({} / 2, "KEY" /', /could not be parsed/],
  ['a.astro', '<Card title="KEY" />', /Astro may pass on.*as an expression/],
  ['a.astro', '<p set:html="KEY" />', /set:html/],
  ['a.yaml', 'a: "KEY"', /unknown type/],
  ['a.vue', '<template lang="pug">p KEY</template>', /unknown language/],
  [
    'a.svelte',
    'import * as $ from "svelte"; $.from_html(`<p>KEY</p>`);',
    /already turned into a script.*before/,
  ],
])('%s: %s', (name, code, message) => {
  test('fails with the position and the fix, and without the value', () => {
    const attempt = () => insert(`/${name}`, code, '"canary"');
    expect(attempt).toThrow(message);
    expect(attempt).toThrow(`${name} (1:${code.indexOf('KEY')}): "KEY" stands`);
    expect(attempt).not.toThrow('canary');
  });

  test('takes a value without special characters', () => {
    expect(insert(`/${name}`, code, 'v1.4-é_')).toBe(code.replace('KEY', 'v1.4-é_'));
  });
});

test('takes primitives and functions, also in patterns', async () => {
  const plugin = replace({
    values: { A: text(5), B: text(async (id) => `"${id}`), C: () => text('"') },
    patterns: [
      { find: /D(\d)/g, replacement: text((_id, match) => `"${match[1]}`) },
      { find: /E(\d)/, replacement: text('$1"') },
    ],
  });
  expect(evaluate((await plugin.transform('"A B C D1 E2"', '/a.js')).code)).toBe('5 "/a.js " "1 $1"');
  expect(() => text({})).toThrow(/text\(\): the value is an object/);
});

test('is a string in define', () => {
  const values = { A: text('a "b"'), B: text(5), C: text((id) => id), D: { e: text(true) } };
  expect(rewrite('f(A, B, C, D.e)', values)).toBe('f("a \\"b\\"", "5", "/main.js", "true")');
  expect(() => define({ A: { b: text(() => 1) } })).toThrow(/"A" at b is text\(\) of a function/);
});

function warningsFor(code, value, id = '/a.js') {
  const warnings = [];
  const plugin = replace({ values: { KEY: text(value) } });
  const { code: edited } = plugin.transform.call({ warn: ({ message }) => warnings.push(message) }, code, id);
  return { edited, warnings };
}

test.each([
  ['"<p>KEY</p>"', 'a < b', true],
  ['html`<p class=${a}>${b} KEY ${c}</p>`', 'Tom & Co', true],
  ['"<meta content=\\"KEY\\">"', '"', true],
  ['"a\\n\\u003cb>KEY\\u003c/b>"', '<', true],
  ["'<p title=\"KEY'", '"', true],
  ['"<script>f(\'KEY\')</script>"', "'", true],
  ['"<p>KEY</p>"', 'It\'s "fine" > all', false],
  ['\'<p title="KEY">\'', "It's <fine>", false],
  ['"a < KEY"', '<b> & "c"', false],
  ['"usage: run <file> KEY"', '<b> & "c"', false],
  ['"<p></p>" + "KEY"', '<b> & "c"', false],
])('markup in %s with %j warns: %s', (code, value, isWarned) => {
  const expected = `a.js (1:${code.indexOf('KEY')}): "KEY" stands in a string that holds markup`;
  const { warnings } = warningsFor(`${code}; ${code}`, value);
  expect(warnings).toEqual(isWarned ? [expect.stringContaining(expected)] : []);
});

test('a missing value warns in replace, and is undefined in define', () => {
  for (const value of [undefined, () => undefined]) {
    expect(warningsFor('"KEY KEY"', value).warnings).toEqual([expect.stringContaining('"KEY" is undefined')]);
    expect(evaluate(rewrite('KEY', { KEY: text(value) }))).toBeUndefined();
  }
});
