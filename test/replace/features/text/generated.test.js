import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { parse as parseHtml } from 'parse5';
import { compile as compileSvelte } from 'svelte/compiler';
import * as svelteServer from 'svelte/internal/server';
import { expect, test } from 'vitest';
import { createSSRApp, h } from 'vue';
import { parse as parseVue } from 'vue/compiler-sfc';
import { renderToString } from 'vue/server-renderer';
import { replace, text } from '../../../../src/index.ts';
import { lex } from '../../../../src/syntax/lexer.ts';
import { parseSpans } from '../../../../src/syntax/spans.ts';
import { run } from '../../../support/project.js';

const PARTS = [
  ...'"\'`\\{}<>&/*-();= a\n',
  '${',
  '{{',
  '}}',
  '</script>',
  '</style>',
  '</title>',
  '<!--',
  '-->',
  ']]>',
  '&amp;',
  '"+1+"',
  '<b>',
  '  ',
];
const hostile = fc
  .array(fc.constantFrom(...PARTS), { minLength: 1, maxLength: 6 })
  .map((parts) => `(${parts.join('')})`);
const RUNS = Number(process.env.RUNS ?? 0);

/** `@` stands for any few of the templates, and `§` for one. */
function nested(templates, depth = 3) {
  const flat = templates.filter((template) => !/[@§]/.test(template.replace(/ @\w|\{@/g, '')));
  if (depth === 0) return fc.constantFrom(...flat);
  const one = nested(templates, depth - 1);
  const few = fc.array(one, { maxLength: 3 }).map((list) => list.join(''));
  return fc
    .constantFrom(...templates)
    .chain((template) =>
      fc
        .tuple(
          ...template
            .split(/(§|(?<![ {])@| @(?!\w))/)
            .map((piece) => (piece === '§' ? one : piece.trim() === '@' ? few : fc.constant(piece))),
        )
        .map((texts) => texts.join('')),
    );
}
const several = (templates) => fc.array(nested(templates), { minLength: 1, maxLength: 4 });

/**
 * Reads the file once with the key in it and once with the value. The two must differ in nothing else.
 * Gives the places that were refused.
 */
async function check(name, files, read, numRuns) {
  const refusals = new Set();
  let compared = 0;
  await fc.assert(
    fc.asyncProperty(files, hostile, async (code, value) => {
      fc.pre(code.includes('KEY'));
      const before = await Promise.resolve(code)
        .then(read)
        .catch(() => fc.pre(false));
      let edited;
      try {
        edited = replace({
          values: { KEY: text(value) },
          delimiters: ['', ''],
          preventAssignment: false,
        }).transform(code, `/${name}`).code;
      } catch (error) {
        return void refusals.add(/stands (.*?), where its/.exec(error.message)[1]);
      }
      const expected = JSON.parse(
        JSON.stringify(before).replaceAll('KEY', () => JSON.stringify(value).slice(1, -1)),
      );
      expect(await read(edited)).toEqual(expected);
      compared++;
    }),
    { seed: 5, numRuns: RUNS || numRuns },
  );
  expect(compared).toBeGreaterThan(numRuns / 2);
  return [...refusals].sort();
}

const unescapeCss = (css) =>
  css.replace(
    /\\([\da-f]+) ?|\\([^])/gi,
    (_, hex, character) => character ?? String.fromCodePoint(parseInt(hex, 16)),
  );

function shapeOf(node, parent) {
  if (node.nodeName === '#comment') return 'comment';
  if (node.nodeName === '#text') {
    if (parent === 'script') return run(node.value);
    return parent === 'style' ? unescapeCss(node.value) : node.value;
  }
  const attributes = (node.attrs ?? []).map(({ name, value }) => [
    name,
    name === 'style' ? unescapeCss(value) : value,
  ]);
  const children = ((node.content ?? node).childNodes ?? []).map((child) => shapeOf(child, node.nodeName));
  return [node.nodeName, node.namespaceURI ?? '', attributes, children];
}
const readHtml = (html) => shapeOf(parseHtml(html));
const readRendered = (html) => readHtml(html.replace(/<!--[^]*?-->/g, ''));

const SHARED = [
  'KEY',
  'a KEY b',
  '<div>@</div>',
  '<span title="KEY" onboarding=\'KEY\' class="nav-prev">@</span>',
  '<br>',
  '<i style="--n:\'KEY\'"></i>',
  '<!-- <b a=" -->',
  '<textarea>KEY</textarea>',
  '<svg><title>KEY</title><text>KEY</text></svg>',
  '<svg><title/></svg>',
  '<a href="/?a=KEY"></a>',
];

test('pages read back in parse5', async () => {
  const templates = [
    ...SHARED,
    '<svg>@</svg>',
    '<svg/>',
    '<math>@</math>',
    '<mi>@</mi>',
    '<annotation-xml encoding="text/html">@</annotation-xml>',
    '<annotation-xml>@</annotation-xml>',
    '<foreignObject>@</foreignObject>',
    '<desc>@</desc>',
    '<g>@',
    '<svg><style/></svg>',
    '<svg><script/>KEY</svg>',
    '<svg><![CDATA[ a<b KEY ]]></svg>',
    '<title>KEY</title>',
    '<TEXTAREA>a</b>KEY</TEXTAREA>',
    '<style>a { content: "KEY" }</style>',
    '<script>out("KEY", 4 / 2, `KEY`)</script>',
    '<script type="text/javascript; charset=utf-8">out(\'KEY\')</script>',
    '<template>@</template>',
    '<iframe><b></iframe>',
    '<xmp>KEY</xmp>',
    '<!-->KEY',
    '<!-- a --!>KEY',
    '<p>KEY',
    '</b>',
    '<font color=a>@</font>',
    '<input a=b/ value = "KEY"/>',
  ];
  const pages = several(templates).map((parts) => `<!doctype html><body>${parts.join('')}`);
  expect(await check('a.html', pages, readHtml, 1500)).toEqual([
    'after misnested tags in inline SVG or MathML',
    'in a <xmp>',
  ]);
});

test('Vue components read back in Vue', async () => {
  const templates = [
    ...SHARED,
    '<b :title="\'KEY\'" @click="a = \'KEY\'">@</b>',
    '{{ 4 / 2 + "KEY" + `}KEY` }}',
    '<Script>@</Script>',
    '<template v-if="1 < 2">@</template>',
    '<pre v-pre :a="KEY">{{ KEY }}</pre>',
    '<u v-pre>{{ KEY }}</u>',
  ];
  const components = {
    Script: {
      setup:
        (_props, { slots }) =>
        () =>
          h('s', slots.default?.()),
    },
  };
  async function read(code) {
    const { descriptor, errors } = parseVue(code);
    if (errors.length > 0) throw errors[0];
    return readRendered(
      await renderToString(createSSRApp({ components, template: descriptor.template.content })),
    );
  }
  const files = several(templates).map((parts) => `<template><main>${parts.join('')}</main></template>`);
  expect(await check('a.vue', files, read, 250)).toEqual([
    'under v-pre or after a brace, where Vue would change its white space',
  ]);
});

test('Svelte components read back in Svelte', async () => {
  const templates = [
    ...SHARED,
    '<b title="{1}KEY" id={"KEY"} {...{ lang: \'KEY\' }}>@</b>',
    '{4 / 2}/{"}KEY"}',
    '{({}) / 2 + "KEY" + 1 / 2}',
    '{#if 1 < 2}@{:else if "KEY"}a{/if}',
    '{#each ["KEY"] as a}{a}@{/each}',
    '<u style:--n="\'KEY\'"></u>',
  ];
  function read(component) {
    const { code } = compileSvelte(component, { generate: 'server', name: 'App' }).js;
    const App = new Function('$', code.replace(/^import .*/gm, '').replace('export default', 'return'))(
      svelteServer,
    );
    return readRendered(svelteServer.render(App).body);
  }
  const files = several(templates).map((parts) => `<main>${parts.join('')}</main>`);
  expect(await check('a.svelte', files, read, 200)).toEqual([]);
});

const SCRIPT = [
  '"KEY"',
  '"KEY it\'s"',
  '`a${§}KEY`',
  '[§, §]',
  '[of / 2, "a/b", §]',
  '[/"\'`/.source, §]',
  '[n++ / 2, §, 1 / 2]',
  '[{} / 2, §, "/"]',
  '[n! / 2, §, "/"]',
  '[n\n/ 2, §, "/"]',
  '[n < 2, §, n > /"/.source]',
  '[!/"/.test(""), §]',
  '(() => { if (n) /"/.test(""); return §; })()',
  '(() => { {} /"/.test(""); return §; })()',
  '(() => { let a\n/"/.test(""); return §; })()',
  '(<T,>(a: T) => a)<"a\'">(§)',
  '/* " */ §',
  '// `\n§',
];

test('TSX reads back in esbuild', async () => {
  const templates = [
    ...SCRIPT,
    '<p a="KEY" b=\'"\'>it\'s KEY{§}</p>',
    '<Table<Record<string, number>> title="KEY" />',
    '< p>"KEY</ p>',
    '<>{/* " */}KEY</>',
  ];
  const h = (_tag, props, ...children) => [props, children.join('')];
  const read = (code) =>
    run(transformSync(code, { loader: 'tsx', jsxFactory: 'h', jsxFragment: 'h' }).code, { h, Table: 0 });
  const files = several(templates).map((parts) => `let of = 4, n = 1; out(${parts.join()});`);
  expect(await check('a.tsx', files, read, 400)).toEqual([]);
});

test('where the lexer is certain, it agrees with the parser', () => {
  let certain = 0;
  fc.assert(
    fc.property(nested(SCRIPT), (code) => {
      const lexed = lex(`out(${code})`);
      certain += Boolean(lexed);
      if (lexed) expect(lexed.spans).toEqual(parseSpans(`out(${code})`, 'ts'));
    }),
    { seed: 5, numRuns: 1000 },
  );
  expect(certain).toBeGreaterThan(200);
});
