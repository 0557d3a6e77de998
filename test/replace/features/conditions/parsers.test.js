/**
 * Checks the scanner against real parsers. Each test puts a stray `#endif` on a line of its own at random offsets of
 * generated code. Where the result still parses, the parser says whether that line is a comment.
 */
import { parse as parseScript } from '@babel/parser';
import { tokenize, tokenTypes } from 'css-tree';
import fc from 'fast-check';
import { parse as parseHtml } from 'parse5';
import { parse as parseSvelte } from 'svelte/compiler';
import { expect, test } from 'vitest';
import { parse as parseVue } from 'vue/compiler-sfc';
import { mistakeIn } from '../../../support/conditions.js';

const RUNS = Number(process.env.RUNS ?? 300);

/** Generates text from a grammar, in which `«name»` stands for any of the alternatives under that name. */
function generated(grammar, name, depth = 4) {
  const made = new Map();
  function expand(rule, left) {
    const key = `${rule} ${left}`;
    const alternatives = left > 0 ? grammar[rule] : grammar[rule].filter((text) => !text.includes('«'));
    const fill = (text) =>
      fc
        .tuple(
          ...text
            .split(/[«»]/)
            .map((part, index) => (index % 2 ? expand(part, left - 1) : fc.constant(part))),
        )
        .map((parts) => parts.join(''));
    if (!made.has(key)) made.set(key, fc.oneof(...alternatives.map(fill)));
    return made.get(key);
  }
  return fc.array(expand(name, depth), { minLength: 1, maxLength: 3 }).map((parts) => parts.join('\n'));
}

const JS = {
  value: [
    'a',
    '1.',
    'a.in',
    'a++',
    "'`/*'",
    '"\\"`"',
    "`'//\\``",
    "/[/`]\\/'/g",
    '/=`/',
    '`a${«value»}b${«value»}`',
    '`${«value»}`',
    'f(«value», «value»)',
    '[«value»]',
    '({ a: «value» })',
    '«value» / «value»',
    '«value» < «value»',
    '«value» > «value»',
    '«value» << «value»',
    '(a ? «value» : «value»)',
    'typeof «value»',
    '!«value»',
    '(() => «value»)',
    '(async () => { «statement» })',
    '«value» /* ` */',
  ],
  statement: [
    'a;',
    '// `\n',
    '/* a ` b */',
    'let b\n',
    '«value»;',
    '«value»\n',
    'a = «value»;',
    'return «value»;',
    'if («value») «statement»',
    'if (a) {} else «statement»',
    '{ «statement» «statement» }',
    'for (const a of «value») «statement»',
    'function f() { «statement» }',
    'class A { #if = «value»; }',
  ],
};
const extend = (base, more) =>
  Object.fromEntries(
    Object.keys({ ...base, ...more }).map((name) => [name, [...(base[name] ?? []), ...(more[name] ?? [])]]),
  );
const TYPES = {
  value: [
    'a!',
    'f<T>(«value»)',
    '(«value» as A<B<C>>)',
    '(<T,>(a: T) => «value»)',
    '(<T extends U>(a) => «value»)',
  ],
  statement: [
    'type T = `a${B}`;',
    'let f: <T>(a: T) => T;',
    'interface I { <T>(a: { b: T }): T }',
    'let a: A<B>\n',
  ],
};
const ELEMENTS = {
  value: ['«element»', '(«element»)', '«element»'],
  element: [
    '<a />',
    '<a «attribute» />',
    '<p «attribute»>«child»«child»</p>',
    '<>«child»</>',
    '<A.B>«child»</A.B>',
  ],
  attribute: ['b', 'b="\\"', "b='`>'", 'b={«value»}', '{...«value»}', '/* " */ «attribute» «attribute»'],
  child: ["it's `", '// /*', '{/* ` */}', '{«value»}', '«element»'],
};
const CSS = {
  part: [
    'red',
    '"/*"',
    "'\\'/*'",
    'url(//a/*b)',
    'URL( "a)" )',
    '\\"',
    "/* ' */",
    'a//b',
    'f(«part» «part»)',
  ],
  rule: [
    'a {}',
    '/* a " b */',
    'a { b: «part» «part»; }',
    '@media (a) { «rule» «rule» }',
    '[a="/*"] { «rule» }',
  ],
};
const MARKUP = {
  ...JS,
  ...CSS,
  attribute: ['a', 'b=c', 'c="<!-- \'"', "d='>\"'"],
  node: [
    "it's `",
    '<br>',
    '<!-- <a b=" -->',
    '<textarea><b c="</textarea>',
    '<div «attribute»>«node»«node»</div>',
    '<pre>«node»</pre>',
    '<svg><title>a</title><path «attribute» /></svg>',
  ],
};
const HTML = extend(MARKUP, {
  node: [
    'a < b',
    '<!-->',
    '<!-- a --!>',
    '<?a "?>',
    '<![CDATA[ > ]]>',
    '<p>',
    '<title><a b="</title>',
    '<xmp><!--</xmp>',
    '<SCRIPT>«statement»</SCRIPT>',
    '<style>«rule»</style>',
    '<template>«node»</template>',
    '<svg><![CDATA[ > <a b=" ]]></svg>',
    '<svg><foreignObject>«node»</foreignObject></svg>',
    '<svg><p>«node»',
    '<i a"b>',
  ],
});
const VUE = extend(MARKUP, {
  attribute: [':e="`a${b}\'`"', '@f="a < b"'],
  node: ['{{ «value» }}', '<p v-pre>{{ ` «node»</p>', '<template v-if="a">«node»</template>', '<A />'],
  block: [
    '<!-- a -->',
    '<template>«node»«node»</template>',
    '<template>«node»</template>',
    '<script>«statement»</script>',
    '<style>«rule»</style>',
  ],
});
const SVELTE = extend(MARKUP, {
  attribute: ['e={«value»}', 'f="a {«value»} b"', '{...«value»}'],
  node: [
    '{«value»}',
    '{@html «value»}',
    '{#if «value»}«node»{:else if «value»}«node»{/if}',
    '<A />',
    '{#each «value» as { a }, i (a)}«node»{/each}',
    '{#await «value» then a}«node»{:catch}{/await}',
  ],
  block: ['a', '«node»«node»', '«node»', '<script>«statement»</script>', '<style>a { b: «part» }</style>'],
});

function descendants(node) {
  if (typeof node !== 'object' || node === null) return [];
  const children = Object.entries(node).filter(([key]) => key !== 'parentNode');
  return [node, ...children.flatMap(([, child]) => descendants(child))];
}

// Each of these returns the texts of a file's comments, and throws if the file does not parse.

function scriptComments(code, plugins = []) {
  const { comments, errors } = parseScript(code, {
    plugins,
    sourceType: 'module',
    allowReturnOutsideFunction: true,
    errorRecovery: true,
  });
  const error = errors.find(({ reasonCode }) => reasonCode !== 'VarRedeclaration');
  if (error) throw error;
  return comments.map(({ value }) => value);
}

function styleComments(code) {
  const comments = [];
  tokenize(`${code}\n`, (type, start, end) => {
    const isUnclosed = type === tokenTypes.Comment && end > code.length;
    if (isUnclosed || type === tokenTypes.BadString || type === tokenTypes.BadUrl)
      throw new SyntaxError('Bad token');
    if (type === tokenTypes.Comment) comments.push(code.slice(start + 2, end - 2));
  });
  return comments;
}

/** Markup has no comments between attributes, but we take a directive there. The examples cover that. */
function rejectProbeInTag(nodes) {
  if (nodes.some(({ name, rawName }) => (rawName ?? name) === '#endif')) throw new SyntaxError('In a tag');
  return nodes;
}

function htmlComments(code) {
  const onParseError = (error) => {
    if (/^(?:eof-|end-tag-with-attributes)/.test(error.code)) throw new SyntaxError(error.code);
  };
  return rejectProbeInTag(descendants(parseHtml(code, { onParseError }))).flatMap((node) => {
    const text = node.childNodes?.[0]?.value ?? '';
    if (node.nodeName === 'script') return scriptComments(text);
    if (node.nodeName === 'style') return styleComments(text);
    return node.nodeName === '#comment' ? node.data : [];
  });
}

function vueComments(code) {
  const { descriptor, errors } = parseVue(code, { sourceMap: false });
  if (errors[0]) throw errors[0];
  const { template, script, styles, customBlocks } = descriptor;
  if (![template, script, ...styles].some((block) => block?.content.includes('#endif')) || customBlocks[0])
    throw new SyntaxError('Vue reports no comments outside its blocks');
  const [COMMENT, EXPRESSION] = [3, 4];
  const inTemplate = rejectProbeInTag(descendants(template?.ast)).flatMap(({ type, content, isStatic }) => {
    if (type === EXPRESSION && !isStatic) return scriptComments(`(${content}\n)`);
    return type === COMMENT ? content : [];
  });
  return [
    ...inTemplate,
    ...scriptComments(script?.content ?? ''),
    ...styles.flatMap(({ content }) => styleComments(content)),
  ];
}

function svelteComments(code) {
  const root = parseSvelte(code, { modern: true });
  const inMarkup = rejectProbeInTag(descendants(root)).filter(({ type }) => type === 'Comment');
  return [
    ...inMarkup.map(({ data }) => data),
    ...root.comments.map(({ value }) => value),
    ...styleComments(root.css?.content.styles ?? ''),
  ];
}

function verdictOn(code, path) {
  const mistake = mistakeIn(code, path);
  if (mistake === undefined) return 'text';
  if (mistake.includes('has no #if')) return 'comment';
  // A comment of the wrong form between tags is text too, but is reported as a mistake.
  if (mistake.includes('stands in markup')) return 'text';
  return mistake.includes('Cannot tell') ? 'refused' : mistake;
}

const [LINE, BLOCK, TAG] = ['// #endif', '/* #endif */', '<!-- #endif -->'];
const IN_END_TAG = /<\/\w[^>]*$/;
const IN_STYLE = /<style>(?:(?!<\/style>)[^])*$/;
const babel =
  (...plugins) =>
  (code) =>
    scriptComments(code, plugins);

test.each([
  ['a.js', JS, 'statement', [LINE, BLOCK], babel()],
  [
    'a.ts',
    extend(extend(JS, TYPES), { value: ['(<T>«value»)'] }),
    'statement',
    [LINE, BLOCK],
    babel('typescript'),
  ],
  ['a.jsx', extend(JS, ELEMENTS), 'statement', [LINE, BLOCK], babel('jsx')],
  ['a.tsx', extend(extend(JS, TYPES), ELEMENTS), 'statement', [LINE, BLOCK], babel('typescript', 'jsx')],
  ['a.css', CSS, 'rule', [BLOCK], styleComments],
  ['a.html', HTML, 'node', [TAG, BLOCK], htmlComments],
  ['a.vue', VUE, 'block', [TAG, BLOCK], vueComments],
  ['a.svelte', SVELTE, 'block', [TAG, BLOCK], svelteComments],
])(
  'in %s a line is a directive where the parser sees a comment',
  (path, grammar, start, probes, commentsIn) => {
    const counts = { comment: 0, text: 0, refused: 0 };
    const places = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.constantFrom(...probes)), {
      minLength: 6,
      maxLength: 6,
    });
    fc.assert(
      fc.property(generated(grammar, start), places, (source, chosen) => {
        for (const [number, probe] of chosen) {
          const offset = number % (source.length + 1);
          const before = source.slice(0, offset);
          // We take a directive inside a tag, and one of any form in a stylesheet, where parsers see no comment.
          if (IN_END_TAG.test(before) || (probe === TAG && IN_STYLE.test(before))) continue;
          const code = `${before}\n${probe}\n${source.slice(offset)}`;
          let expected;
          try {
            expected = commentsIn(code).includes(probe === LINE ? ' #endif' : ' #endif ')
              ? 'comment'
              : 'text';
          } catch {
            continue;
          }
          const verdict = verdictOn(code, path);
          counts[verdict]++;
          if (verdict !== 'refused') expect(verdict, code).toBe(expected);
        }
      }),
      { seed: 1, numRuns: RUNS },
    );
    expect(Math.min(counts.comment, counts.text)).toBeGreaterThan(RUNS / 10);
    expect(counts.refused).toBeLessThan((counts.comment + counts.text) / 25);
  },
);
