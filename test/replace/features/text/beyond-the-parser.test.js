/** Our parser rejects the code here, so `text()` can escape a value in it only because the lexer reads it. */
import { parseExpression } from '@babel/parser';
import { parse as parseSvelte } from 'svelte/compiler';
import { expect, test } from 'vitest';
import { parse as parseVue } from 'vue/compiler-sfc';
import { replace, text } from '../../../../src/index.ts';
import { parseSpans } from '../../../../src/syntax/spans.ts';

const VALUE = 'it\'s "a" \\ `${b}` }} &amp; </script>\n';

const inAwait = (code) => parseSvelte(code, { modern: true }).fragment.nodes[0].expression;
const inFor = (code) =>
  parseExpression(parseVue(code).descriptor.template.ast.children[0].props[0].forParseResult.source.content);
const inFlow = (code) => parseExpression(code, { plugins: ['flow'] }).body;

test.each([
  ["Svelte's {#await}", 'a.svelte', '{#await §}{/await}', "load('KEY') then { data }", inAwait],
  ["Vue's v-for", 'a.vue', '<template><p v-for="§" /></template>', "(item, index) of load('KEY')", inFor],
  ['Flow', 'a.js', '§', "(a: ?{| b: string |}) => load('KEY')", inFlow],
])('text() reads back from a string in %s', (_name, file, around, script, readCall) => {
  for (const language of ['js', 'ts']) expect(parseSpans(script, language)).toBeUndefined();

  const plugin = replace({ values: { KEY: text(VALUE) } });
  const { code } = plugin.transform(around.replace('§', script), `/${file}`);
  expect(readCall(code).arguments[0].value).toBe(VALUE);
});
