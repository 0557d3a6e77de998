import fc from 'fast-check';
import { parseAst } from 'rolldown/parseAst';
import { minifySync } from 'rolldown/utils';
import { describe, expect, test } from 'vitest';
import { define } from '../../src/index.ts';
import { compareWithParser } from '../support/define.js';
import { bundle, positionOf, trace } from '../support/hosts.js';
import { filled, program, value } from '../support/programs.js';

const VALUES = { K: '"k"', L: 5, 'p.e.M': true, 'import.meta.env.A': "'a'", 'process.env.B': null };
const compare = compareWithParser(VALUES);

const KEYS = ['K', 'L', 'p.e.M', 'import.meta.env.A', 'process.env.B', 'p.e.x', 'x.K', 'x', '1'];
const AMBIGUOUS =
  `# / # / #|(#) / K /g|a[#] /L/ #|/K'/.test(#)|#/ /["K/]/.x|a++ / K / #|a.if(#) / K / 2|a.return / K / 2|1. / K / 2|typeof /K"/|({}) / K / 2
  \`K\${#}'\${\`"\${#}\`}K\`|\`\${{ a: # }.a}/K\`|t\`\${#}\`|import(\`\${#}\`)|"\\\\" + # + '\\'K'|/* ' */ # /* K */|a < K > (#)|a <L|(#)|!#|# ? # : #|# && #|f(#)|f(#, #)|new F(#)|[#, #]|({ a: #, K: # })|({ K })|({ [#]: # })|f(...#)|a[#]|#.x|(#)?.x|typeof #|void #|"K" in #
  ((K) => #)|((a, L) => #)|(K => #)|(async (K) => #)|(({ a: K }) => #)|(([K]) => #)|((a = #) => #)|(() => ({ a: # }))|(function (K) { return # })|(function* K() { yield # })|({ if(K) { return # } })|({ m(a, K) { return # } })|(class { K\n['a'] = # })|(class extends f() { while(L) { # } })|(class { #K = 1; m() { return this.#K } })
  (K = #)|((K) = #)|([K] = #)|({ a: p.e.M } = #)|([[...L]] = #)|(L++)|(--p.e.M)|(delete p.e.M)|(delete (p.e.M))|(K ||= #)|globalThis.K|(globalThis)?.L|globalThis["K"]|require("process").env.B|f().K|x.f("K")|globalThis.hasOwnProperty("K")|"K" in globalThis|p.e|p?.e.M|p(#)|({ p(a) { return # } })|(function p() { return # })|(async function* p() { return # })`
    .replaceAll('||', '¦')
    .split(/\||\n {2}/)
    .map((template) => template.replaceAll('¦', '||').replaceAll('#K', '§K'));
const STATEMENTS = [
  '#',
  'x = #',
  'x = #',
  'f(#)',
  'f(#)',
  'if (#) /K"/.test(#)',
  'if (#) { f(#) }',
  'while (#) f(#)',
  '{} /K/.test(#)',
  'a: { # }',
  'var a, K',
  'let b\n/K/.test(#)',
  'var c, L\n+ #',
  'for (K of #);',
  'for ([L] in #);',
  'for (var d = #, K; ; );',
  'switch (#) { case 1, K: # }',
  'try {} catch (K) { f(#) }',
  'function g() { return\n# }',
  'function h() { return # }',
  'var { K } = globalThis',
  'var { e: L } = #',
  "// K'",
  'a\n++K',
];
const key = fc.constantFrom(...KEYS);
const deepen = (inner) => fc.oneof(key, filled(AMBIGUOUS, { '#': inner }));
const tricky = fc
  .tuple(
    fc.array(filled(STATEMENTS, { '#': deepen(deepen(key)) }), { minLength: 1, maxLength: 2 }),
    fc.constantFrom('\n', ';\n'),
  )
  .map(([statements, separator]) => statements.join(separator).replaceAll('§', '#'));

function isValid(code) {
  try {
    return Boolean(parseAst(code));
  } catch {
    return false;
  }
}

test.each([
  ['generated programs', program, 1000, 50],
  ['ambiguous code', tricky, 6000, 600],
  [
    'minified code',
    tricky.filter(isValid).map((code) => minifySync('a.js', code, { compress: false, mangle: false }).code),
    1000,
    100,
  ],
])('the scan gives what the parser gives for %s', (_name, programs, numRuns, leastScanned) => {
  let scanned = 0;
  fc.assert(
    fc.property(programs, (code) => {
      fc.pre(isValid(code));
      const { actual, expected, isScanned } = compare(code);
      expect(actual).toBe(expected);
      scanned += isScanned && actual !== code;
    }),
    { seed: 4, numRuns: Number(process.env.RUNS ?? numRuns) },
  );
  expect(scanned).toBeGreaterThan(leastScanned);
});

test('the scan gives what the parser gives for any value', () => {
  fc.assert(
    fc.property(
      value,
      fc.constantFrom('x = K * 2', 'x = 1 -K', 'f(K.x)', 'x = !K', 'a\nK + 1', 'x = () => K'),
      (K, code) => {
        const { actual, expected } = compareWithParser({ K })(code);
        expect(actual).toBe(expected);
      },
    ),
    { seed: 4, numRuns: 800 },
  );
});

test.each([
  'if (K) { f(K, { a: L }) }',
  'function f() { if (K) { return a / b / !p.e.M } }',
  '"k" !== process.env.B && (function () { typeof process === "object" && process.emit(`${K}`) })()',
  'export default import.meta.env.A ?? import.meta.url',
])('needs no parser: %s', (code) => {
  expect(compare(code)).toMatchObject({ isScanned: true, actual: expect.not.stringMatching(/K|env\./) });
});

test.each([
  'f(<a>K http://x</a>\n, K && 1)',
  'function f(K): void { g(K && 1) }',
  'function f<K>() { g(K && 1) }',
  'type A = typeof K;',
  '// @flow\nlet a: typeof K;',
  '@d(K) class A {}',
  'with (a) f(K && 1)',
])('leaves to the parser, and so to the compiler: %s', (code) => {
  expect(compare(code).isScanned).toBe(false);
});

describe.each(['Rolldown', 'Vite 8'])('%s: a padded value', (host) => {
  const SOURCE =
    'out(__LONG_NAME__ + first, process.env.MODE, second);\nout(String(() => __LONG_NAME__ + first));\n';
  const build = () =>
    bundle(SOURCE, [define({ __LONG_NAME__: 1, 'process.env.MODE': '"a"' })], {
      host,
      output: { sourcemap: true },
    });

  test('keeps positions exact, and its spaces out of the code and the map', async () => {
    const built = await build();
    expect(built.run({ first: 1, second: 3 })).toEqual([2, 'a', 3, '() => 1 + first']);
    for (const name of ['first', 'second'])
      expect(trace(built, name)).toMatchObject(positionOf(SOURCE, name));
    expect(trace(built, '"a"')).toMatchObject(positionOf(SOURCE, 'process'));
    expect([built.map.sourcesContent, built.logs]).toEqual([[SOURCE], []]);
  });
});
