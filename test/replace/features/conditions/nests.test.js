import { runInThisContext } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAY_HOLD_DIRECTIVE } from '../../../../src/replace/features/conditions/candidates.ts';
import { kept, lines, mistakeIn } from '../../../support/conditions.js';

const SETTINGS = { seed: 1, numRuns: Number(process.env.RUNS ?? 300) };

const value = fc.constantFrom(true, false, undefined, 0, 1, -1.5, '', '1', 'web', "it's");
const conditions = fc.record({ A: value, B: value, é$: value });
const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(
      'A',
      'B',
      'é$',
      'true',
      'false',
      '0',
      '1',
      '-1.5',
      '1e0',
      '0x1',
      "''",
      '"1"',
      "'web'",
      "'it\\'s'",
    ),
    tie('condition').map((inner) => `!${inner}`),
    tie('condition').map((inner) => `(${inner})`),
    fc
      .tuple(
        tie('condition'),
        fc.constantFrom('&&', '||', '==', '===', '!=', '!==', '<', '<=', '>', '>='),
        tie('condition'),
        fc.constantFrom('', ' '),
      )
      .map(([left, operator, right, space]) => [left, operator, right].join(space)),
  ),
}));

/** Evaluates a condition as JavaScript, in which an undefined value has been made false. */
function holds(source, values) {
  const { A = false, B = false, é$ = false } = values;
  return Boolean(runInThisContext(`(A, B, é$) => ${source}`)(A, B, é$));
}

test('a condition means what it means in JavaScript', () => {
  fc.assert(
    fc.property(condition, conditions, (source, values) => {
      const code = lines(`// #if ${source}`, 'a', '// #endif');
      expect(kept(code, 'a.js', values)).toBe(holds(source, values) ? 'a\n' : '');
    }),
    SETTINGS,
  );
});

const SCRIPT = {
  forms: ['// §', '//§', '/* § */', '/*§*/'],
  texts: ['a();', '', 'b = `\n// #endif\n`;', "c = '/* #else */';", 'd = /`/;', '/*\n// #if A\n*/'],
};
const MARKUP = {
  forms: ['<!-- § -->', '<!--§-->'],
  texts: [
    "it's `",
    '',
    '<p title="\n<!-- #else -->\n"></p>',
    '<br>',
    '<textarea>\n<!-- #if A -->\n</textarea>',
  ],
};
const FILES = [
  { path: 'a.ts', around: ['', ''], ...SCRIPT },
  { path: 'a.vue', around: ['<script>', '</script>'], ...SCRIPT },
  { path: 'a.astro', around: ['---', '---'], ...SCRIPT },
  { path: 'a.html', around: ['<body>', '</body>'], ...MARKUP },
  { path: 'a.vue', around: ['<template>', '</template>'], ...MARKUP },
  { path: 'a.svelte', around: ['{#if a}', '{/if}'], ...MARKUP },
  {
    path: 'a.tsx',
    around: ['<>', '</>'],
    forms: ['{/* § */}', '{ /*§*/ }'],
    texts: ["it's `", '<br />', '{`\n{/* #endif */}\n`}'],
  },
  {
    path: 'a.css',
    around: ['a {', '}'],
    forms: ['/* § */'],
    texts: ['b: "/* #else */";', 'c: url(/*);', ''],
  },
];

/** A nest is a list of texts and blocks. A block is a list of branches, and a branch without a condition is `#else`. */
function nestsOf(texts) {
  return fc.letrec((tie) => ({
    nest: fc.array(
      fc.oneof({ maxDepth: 3, withCrossShrink: true }, fc.constantFrom(...texts), tie('block')),
      { maxLength: 3 },
    ),
    block: fc
      .tuple(
        fc.array(fc.record({ condition, nest: tie('nest') }), { minLength: 1, maxLength: 2 }),
        fc.array(fc.record({ nest: tie('nest') }), { maxLength: 1 }),
      )
      .map((branches) => branches.flat()),
  })).nest;
}

function print(nest, comment) {
  const printBranch = (branch, index) => [
    comment(branch.condition ? `#${index === 0 ? 'if' : 'elif'} ${branch.condition}` : '#else'),
    ...print(branch.nest, comment),
  ];
  return nest.flatMap((item) =>
    typeof item === 'string' ? item : [...item.flatMap(printBranch), comment('#endif')],
  );
}

function evaluate(nest, values) {
  return nest.flatMap((item) => {
    if (typeof item === 'string') return item;
    const chosen = item.find((branch) => !branch.condition || holds(branch.condition, values));
    return evaluate(chosen?.nest ?? [], values);
  });
}

test.each(FILES)(
  'nests of blocks agree with a simple evaluator in $path $around',
  ({ path, around, forms, texts }) => {
    const layout = fc.record({
      form: fc.constantFrom(...forms),
      indent: fc.constantFrom('', '  ', '\t'),
      trailing: fc.constantFrom('', ' '),
      lineEnd: fc.constantFrom('\n', '\r\n'),
      mark: fc.constantFrom('', '\uFEFF'),
    });
    let refused = 0;
    fc.assert(
      fc.property(
        nestsOf(texts),
        conditions,
        layout,
        (nest, values, { form, indent, trailing, lineEnd, mark }) => {
          const comment = (text) => indent + form.replace('§', () => text) + trailing;
          const file = (body) => mark + lines(around[0], ...body, around[1]).replaceAll('\n', lineEnd);
          const code = file(print(nest, comment));
          // A look-alike in a dropped branch may leave two readings that both make sense.
          if (mistakeIn(code, path, values)?.includes('the dropped branch above it')) refused++;
          else expect(kept(code, path, values)).toBe(file(evaluate(nest, values)));
          if (nest.some(Array.isArray)) expect(code).toMatch(MAY_HOLD_DIRECTIVE);
        },
      ),
      SETTINGS,
    );
    expect(refused).toBeLessThan(SETTINGS.numRuns / 20);
  },
);
