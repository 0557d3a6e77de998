import { describe, expect, test } from 'vitest';
import { PARSERS, rewrite } from '../support/define.js';

describe.each(PARSERS)('%s', (parser) => {
  test.each([
    [
      'a + b',
      'K * 2, K + 2, 2 + K, 2 < K, (K) * 2, !(K), f(K), x[K]',
      '(a + b) * 2, a + b + 2, 2 + (a + b), 2 < a + b, (a + b) * 2, !(a + b), f(a + b), x[a + b]',
    ],
    ['a, b', 'f(K); x = K; if (K) `${K}`; [K]', 'f((a, b)); x = (a, b); if (a, b) `${a, b}`; [(a, b)]'],
    [
      'a || b',
      'x = K ?? 1, K || 1, K && 1, K ? K : K',
      'x = (a || b) ?? 1, a || b || 1, (a || b) && 1, a || b ? a || b : a || b',
    ],
    ['a ?? b', 'x = K ?? 1, K || 1', 'x = a ?? b ?? 1, (a ?? b) || 1'],
    [-1, 'x = K ** K, 1-K, -K, 1+K, K.x', 'x = (-1) ** -1, 1- -1, - -1, 1+-1, (-1).x'],
    [5, 'x = K.x, K[0], K?.x, K .x', 'x = (5).x, 5[0], 5?.x, 5 .x'],
    [1.5, 'x = K.x', 'x = 1.5.x'],
    ['f()', 'new K; new K.x(); K.x; new A(K)', 'new (f()); new (f()).x(); f().x; new A(f())'],
    ['new A', 'x = K.y, K(), K', 'x = (new A).y, (new A)(), new A'],
    ['a?.b', 'x = K.c, K`t`, K', 'x = (a?.b).c, (0, a?.b)`t`, a?.b'],
    ['a.b', 'x = K(), K.c(), new K', 'x = (0, a.b)(), a.b.c(), new a.b'],
    [
      '{ ...a }',
      'K.x; f(() => K.x, () => (K), K)',
      '({ ...a }).x; f(() => ({ ...a }).x, () => ({ ...a }), { ...a })',
    ],
    [
      'function g() {}',
      'K(); x = K; export default K',
      '(function g() {})(); x = function g() {}; export default (function g() {})',
    ],
    [
      '() => 1',
      'x = K, K || 1; class A extends K {}',
      'x = () => 1, (() => 1) || 1; class A extends (() => 1) {}',
    ],
    ['"use strict"', 'function f() { K; K.x }', 'function f() { ("use strict"); "use strict".x }'],
    ['a in b', 'for (let x = K; K; );', 'for (let x = (a in b); a in b; );'],
    [
      'a || b',
      'x\nK(); K()\nif (x) K()\nswitch (x) { case 1: x\nK() }',
      'x\n;(a || b)(); (a || b)()\nif (x) (a || b)()\nswitch (x) { case 1: x\n;(a || b)() }',
    ],
    ['/r/', 'x=1/K,1<K,globalThis["K"]in x', 'x=1/ /r/,1< /r/,/r/ in x'],
    ['v', 'x=typeof(globalThis).K', 'x=typeof v'],
    ['/* a */ (b) // c', 'f(K, 1)', 'f(b, 1)'],
    ['/*#__PURE__*/ f()', 'x = K, K.g()', 'x = /*#__PURE__*/ f(), (/*#__PURE__*/ f()).g()'],
    ['a, b', 'x = { K }', 'x = { K: (a, b) }'],
  ])('%s in %s', (value, code, expected) => {
    expect(rewrite(code, { K: value }, { parser })).toBe(expected);
  });
});
