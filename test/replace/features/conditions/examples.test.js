import { rolldown } from 'rolldown';
import { describe, expect, test } from 'vitest';
import { MAY_HOLD_DIRECTIVE } from '../../../../src/replace/features/conditions/candidates.ts';
import { readConditions } from '../../../../src/replace/features/conditions/options.ts';
import { kept, lines, mistakeIn } from '../../../support/conditions.js';

const FORMS = {
  line: (text) => `// ${text}`,
  block: (text) => `/* ${text} */`,
  html: (text) => `<!-- ${text} -->`,
  jsx: (text) => `{/* ${text} */}`,
};
const blockIn = (form) => lines(form('#if OFF'), 'no', form('#else'), 'yes', form('#endif'));
/** Puts text on lines of its own where the template has `§`. */
const fill = (template, text) => template.replace('§', () => `\n${text}`);

describe('the option', () => {
  test('is absent when it is not set', () => {
    expect(readConditions(undefined)).toBeUndefined();
  });

  test('is copied, and an undefined value is false', () => {
    const option = { A: undefined, B: 'b', C: null, D: 1n };
    const conditions = readConditions(option);
    option.B = 'changed';
    expect(Object.fromEntries(conditions)).toEqual({ A: false, B: 'b', C: null, D: 1n });
  });

  test.each([
    [['PRO'], '`conditions` is an array. Pass an object of names and values'],
    ['secret', '`conditions` is a string. Pass an object'],
    [null, '`conditions` is null. Pass an object'],
    [new Map(), '`conditions` is an instance of Map. Pass an object'],
    [{ A: { key: 'secret' } }, '`conditions.A` is an object. Pass a boolean, a string or a number.'],
    [{ A: () => 'secret' }, '`conditions.A` is a function. Call it'],
    [{ A: Symbol('secret') }, '`conditions.A` is a symbol. Pass'],
    [{ 'env.A': 'secret' }, 'the name "env.A", which an #if cannot refer to. Name it like a variable'],
    [{ true: 'secret' }, 'the name "true"'],
  ])('refuses %o', (option, message) => {
    expect(() => readConditions(option)).toThrow(message);
    expect(() => readConditions(option)).not.toThrow('secret');
  });
});

describe('blocks', () => {
  test.each([
    [{ PRO: true, TARGET: 'web' }, 'pro();\n'],
    [{ PRO: false, TARGET: 'web' }, 'web();\n'],
    [{ PRO: undefined, TARGET: 'app' }, 'other();\n'],
  ])('keep the first branch that holds under %o', (conditions, expected) => {
    const code = lines(
      '// #if PRO',
      'pro();',
      "// #elif TARGET === 'web'",
      'web();',
      '// #else',
      'other();',
      '// #endif',
    );
    expect(kept(code, 'a.js', conditions)).toBe(expected);
  });

  test.each([
    ['a.js', 'line', 'const a = [§];'],
    ['a.js', 'line', '#!/usr/bin/env node `§'],
    ['a.js', 'line', 'const a = `${§}`;'],
    ['a.js?v=1.2', 'block', '§'],
    ['\0virtual', 'line', '§'],
    ['C:\\a.b\\c.MTS', 'line', 'const a = <T>b;§'],
    ['a.tsx', 'line', 'const f = <T,>(a: T) => a;§'],
    ['a.jsx', 'jsx', "<p>it's `§</p>"],
    ['a.jsx', 'line', '<p§/>'],
    ['a.json', 'line', '[§]'],
    ['a.css', 'block', 'a { b: url(//c/*d);§}'],
    ['a.scss', 'line', "// it's /*\na { b: url(//c);§}"],
    ['a.less', 'line', '// "\na {§}'],
    ['a.sass', 'line', '/* never closed\n  "§'],
    ['a.html', 'html', "<p>it's `§"],
    ['a.html', 'line', '<script type="module">§</script>'],
    ['a.html', 'html', '<p a="b"§>'],
    ['a.svelte', 'line', '<p a={b}§></p>'],
    ['a.html', 'block', '<style>§</style>'],
    ['a.html', 'html', '<script type="text/template">§</script>'],
    ['a.svg', 'html', '<svg><title>§</title></svg>'],
    ['a.vue', 'html', '<template><p :a="`>`">{{ a < b }}§</p></template>'],
    ['a.vue', 'html', '<script>a</script>§'],
    ['a.vue', 'line', '<script setup lang="ts" generic="T extends A<B>">§</script>'],
    ['a.vue', 'line', '<style lang="scss">§</style>'],
    ['a.vue', 'line', '<template lang="pug">§</template>'],
    ['a.svelte', 'html', '{#if a < b}§{/if}'],
    ['a.astro', 'line', '---§---\n<p />'],
    ['a.astro', 'html', '---\nconst a = `\n---\n<!--`;\n---§'],
    ['a.astro', 'jsx', "{list.map((a) => <p>it's<br>§</p>)}"],
    ['a.md', 'html', 'A `<!--` starts a comment.§'],
    ['a.frag', 'line', '// `§'],
    ['a.txt', 'line', "it's ` here§"],
    ['a.graphql', 'line', '"""\nAbout\n"""§'],
  ])('work in %j with %s comments: %j', (path, form, template) => {
    const [code, expected] = [fill(template, blockIn(FORMS[form])), fill(template, 'yes\n')];
    const asOnWindows = (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`;
    expect(kept(code, path)).toBe(expected);
    expect(kept(asOnWindows(code), path)).toBe(asOnWindows(expected));
  });

  test('leave a byte-order mark in place, and need no last line end', () => {
    expect(kept('\uFEFF  // #if ON\na\n\t// #endif')).toBe('\uFEFFa\n');
  });

  test('may each open the same bracket or tag', () => {
    const script = lines(
      '`${f(',
      '// #if ON',
      '{ a: {',
      '// #else',
      '{ b: {',
      '// #endif',
      '}})}',
      '// #else',
      '`',
    );
    expect(kept(script)).toBe(lines('`${f(', '{ a: {', '}})}', '// #else', '`'));
    const jsx = lines('<>', '{/* #if OFF */}', '<p a>', '{/* #else */}', '<p>', '{/* #endif */}', '</p></>');
    expect(kept(jsx + blockIn(FORMS.line), 'a.jsx')).toBe(lines('<>', '<p>', '</p></>', 'yes'));
  });

  test.each([
    ['a.js', 'line', ["it's", '`', '`${', '/*', '}}))', '({[', '<div>', '<a b="', '<pre>', 'a = /[', '\\']],
    ['a.css', 'block', ['"', 'url(a', '}', '\\']],
    ['a.html', 'html', ['<a b="', '<script>`', '<textarea>', '<a', '<svg>']],
    ['a.vue', 'html', ['<template>{{', '<template><a :b="`', '<style>']],
    ['a.svelte', 'html', ['{', '{`', '<a b="{']],
    ['a.astro', 'html', ['{', '{<p>', '<a b=`']],
  ])('need not parse where they are dropped, in %s', (path, name, brokenLines) => {
    const form = FORMS[name];
    for (const broken of brokenLines) {
      const code = lines('a', form('#if OFF'), broken, form('#else'), 'b', form('#endif')) + blockIn(form);
      expect(kept(code, path), broken).toBe('a\nb\nyes\n');
    }
  });

  test('nest and follow each other without limit', () => {
    const count = 50_000;
    expect(kept(`${'// #if ON\n{\n'.repeat(count)}${'// #endif\n'.repeat(count)}`)).toBe('{\n'.repeat(count));
    expect(kept(blockIn(FORMS.html).repeat(count), 'a.vue')).toBe('yes\n'.repeat(count));
    expect(kept(lines(`// #if ${'!('.repeat(count)}ON${')'.repeat(count)}`, 'a', '// #endif'))).toBe('a\n');
  });
});

describe('a look-alike', () => {
  test.each([
    ['a.js', 'line', 'const a = `§`;'],
    ['a.js?v=1', 'line', 'const a = `\\`${`§`}`;'],
    ['a.js', 'html', 'html`§`'],
    ['a.js', 'line', '/*§*/'],
    ['a.jsx', 'line', '<p title="§" />'],
    ['a.jsx', 'line', 'if (a) {}\n<A b c="§" />'],
    ['a.jsx', 'line', '<pre>§</pre>'],
    ['a.less', 'line', '@a: "§";'],
    ['a.html', 'html', '<textarea>§</textarea>'],
    ['a.html', 'html', '<p title="§">'],
    ['a.html', 'line', '<pre><b>§</b></pre>'],
    ['a.html', 'html', '<script>`§`</script>'],
    ['a.vue', 'html', '<template>{{ `§` }}</template>'],
    ['a.svelte', 'html', '<p title="a {`"§`}" />'],
    ['a.astro', 'line', '---\nconst a = `§`;\n---'],
    ['a.astro', 'html', '<Code code={`§`} />'],
    ['a.md', 'html', '```html§```'],
    ['a.md', 'html', '~~~~\n~~~§~~~~~'],
  ])('is text in %s with %s comments: %j', (path, form, template) => {
    const code = fill(template, blockIn(FORMS[form]));
    expect(kept(code, path)).toBe(code);
  });

  test.each([
    "const a = '// #if OFF';",
    "const a = 'b\\\n// #if OFF';",
    'const a = /[/* #if OFF */]/;',
    '// // #if OFF',
    '// Write /* #if OFF */ there.',
    '// #iframe',
    '// #if-modified-since',
    '// #region',
    'class A { #if = 1; #else() {} }',
  ])('is text in %j', (code) => {
    expect(kept(code)).toBe(code);
  });

  test.each(['#if ON', '#else', '#endif', '#ifdef A'])('%s in a dropped template literal is text', (text) => {
    expect(kept(lines('// #if OFF', 'a = `', `// ${text}`, '`;', '// #endif', 'b'))).toBe('b\n');
  });

  test.each([
    ['a.js', lines('{}', "/'/.test(a) + `'", '// #if ON', '`'), /^3:4 .*a slash that may divide/],
    ['a.js', lines('a = `', '// #if OFF', 'b', '// #endif'), /^2:4 .*leaves a quote, .* open\. Close it/],
    [
      'a.js',
      lines('// #if OFF', '`', '// #endif', 'a', '// #if OFF', '`', '// #endif'),
      /^3:4 .*dropped branch/,
    ],
    ['a.css', lines('/* #if OFF */', '/*', '/* #else */', 'a {}', '/* #endif */'), /^3:4 .*dropped branch/],
    [
      'a.html',
      lines('<script><!--', '"<script></script>"', '// #if ON', '</script>'),
      /^3:4 .*a script or style/,
    ],
    [
      'a.coffee',
      lines('a = """', '// #if ON', '// #endif', '"""'),
      /^2:4 .*language that the plugin does not/,
    ],
    ['a.js', lines('a = /['.repeat(30), '// #if ON'), /^2:4 .*a slash that may divide/],
    ['a.marko', lines('$ a = html`', '// #if ON', '// #endif', '`'), /^2:4 .*a ` that may open a string/],
  ])('is reported where it cannot be told from a directive, in %s: %j', (path, code, cause) => {
    expect(mistakeIn(code, path)).toMatch('Cannot tell whether this #');
    expect(mistakeIn(code, path)).toMatch(cause);
  });
});

test.each([
  ['a.js', '// #if OFF // why', '// #else /* why */', '// #endif // #if OFF'],
  ['a.js', "// #if ON /* why */ && TARGET === '//'", "// #else // it's free", '// #endif// OFF'],
  ['a.js', '/* #if OFF // why */', '/* #else */ // why', '/* #endif */ /* OFF */'],
  ['a.html', '<!-- #if LEVEL > 2 // why -->', '<!-- #elif LEVEL <= 2-->', '<!-- #endif --> <!-- OFF -->'],
  ['a.mdx', '{/* #if OFF // why */}', '{/* #else */}', '{/* #endif */} {/* OFF */}'],
])('a remark may follow a directive in %s: %s', (path, opening, middle, closing) => {
  expect(kept(lines(opening, 'no', middle, 'yes', closing), path)).toBe('yes\n');
});

describe('prose', () => {
  const ANYWHERE = [
    '// #ifdef/#ifndef lines are matched here',
    '// #ifdef/ifndef',
    '// #else/#endif are matched too',
    '// #if, #elif, and #else open a branch',
    '/* #else and #endif take no condition */',
    "// #if blocks aren't nested, not even for PRO",
    '// #ifdef (from C) is not supported',
    '/* #if lines start\n   a block */',
    'a(); // #ifdef is gone by now',
  ];
  test.each([...ANYWHERE, '// #else branches are rare', '// #endif closes a block'])('%j stays', (text) => {
    expect(kept(lines(text) + blockIn(FORMS.line) + lines(text))).toBe(lines(text, 'yes', text));
  });

  test.each(ANYWHERE)('%j goes with its branch', (text) => {
    expect(kept(lines('// #if OFF', text, '// #else', text, '// #endif'))).toBe(lines(text));
  });
});

describe('indentation in Markdown', () => {
  const indented = (indent, text) => text.replace(/^(?=.)/gm, indent);

  test.each([
    ['', '    '],
    ['Text\n\n', '\t'],
    ['# Title\n', '    '],
    ['Title\n---\n', '    '],
    ['Text\n\n    ```\n    <!--\n\n', '    '],
    ['- item\n\n', '      '],
    ['- item\n\nText\n\n', '    '],
    ['* * *\n\n', '    '],
    ['```\n- item\n```\n', '    '],
    ['> Text\n>\n', '>     '],
    ['<p>a</p>\n\n', '    '],
  ])('after %j, %j makes code', (before, indent) => {
    const sample = `${before}${indented(indent, lines('<!-- #ifdef A -->', '// #if OFF') + blockIn(FORMS.html))}\n`;
    expect(kept(sample + blockIn(FORMS.html), 'a.md')).toBe(`${sample}yes\n`);
    const onWindows = sample.replaceAll('\n', '\r\n');
    expect(kept(onWindows, 'a.md')).toBe(onWindows);
  });

  test.each([
    ['', '   ', 'a.md'],
    ['', '    ', 'a.mdx'],
    ['Text\n', '    ', 'a.md'],
    ['1. item\n\n', '    ', 'a.md'],
    ['- item\nlazy\n\n', '\t', 'a.md'],
    ['- a\n  - b\n\n', '      ', 'a.md'],
    ['[^1]: note\n\n', '    ', 'a.md'],
    ['<div>\n', '    ', 'a.md'],
  ])('after %j, %j does not, in %s', (before, indent, path) => {
    expect(kept(before + indented(indent, blockIn(FORMS.html)), path)).toBe(`${before}${indent}yes\n`);
  });

  test('a block may be indented inside another, and inside a script', () => {
    const inner = indented('    ', blockIn(FORMS.html));
    expect(kept(`<!-- #if ON -->\n${inner}<!-- #endif -->\n`, 'a.md')).toBe('    yes\n');
    const script = `<script>\n\n${indented('    ', blockIn(FORMS.line))}</script>`;
    expect(kept(script, 'a.md')).toBe('<script>\n\n    yes\n</script>');
  });
});

describe('mistakes', () => {
  test.each([
    [['// #if PRP', '// #endif'], '1:8 PRP is not a name in `conditions`. Did you mean PRO?'],
    [['// #if ON || pro', '// #endif'], '1:14 pro is not a name in `conditions`. Did you mean PRO?'],
    [['// #if ON', '// #elif TARGTE', '// #endif'], '2:10 TARGTE is not a name'],
    [['// #if OFF', '// #if PRP', '// #endif', '// #endif'], '2:8 PRP is not a name'],
    [
      ['// #if TARGET === mobile'],
      '1:19 mobile is not a name in `conditions`. Add it there, or put it in quotes',
    ],
    [['// #if constructor'], '1:8 constructor is not a name'],
    [['a', '  // #if ON', '// #if ON', '// #endif'], '2:6 This #if has no #endif. Add one'],
    [['// #else'], '1:4 This #else has no #if. Add one above it, or remove it.'],
    [['/* #elif ON */'], '1:4 This #elif has no #if.'],
    [['// #if ON', '// #endif', '// #endif'], '3:4 This #endif has no #if.'],
    [
      ['// #if ON', '// #else', '// #else'],
      '3:4 This #else comes after the #else of its block. Make the first',
    ],
    [['// #if ON', '// #else', '// #elif ON'], '3:4 This #elif comes after the #else of its block. Move it'],
    [['// #ifdef PRO'], '1:4 #ifdef is not a directive. Write #if NAME,'],
    [['// #ifndef PRO'], '1:4 #ifndef is not a directive. Write #if !NAME,'],
    [['// #IF PRO'], '1:4 #IF is not a directive. Write #if.'],
    ...['elseif', 'else if', 'else-if', 'else_if', 'elsif'].map((word) => [
      ['// #if ON', `// #${word} PRO`, '// #endif'],
      `2:4 #${word} is not a directive. Write #elif.`,
    ]),
    [['// #if ON', '// #end if'], '2:4 #end if is not a directive. Write #endif.'],
    [
      ['// #if ON', '// #else PRO'],
      '2:10 Nothing may follow #else in its comment. Remove the text, or write #elif',
    ],
    [['a(); // #if PRO'], '1:9 This #if is not alone on its line.'],
    [['/* #if PRO */ a(); /* #endif */'], '1:4 This #if is not alone on its line.'],
    [['/*', '  #if PRO', '*/'], '2:3 This #if is not alone on its line.'],
    [
      ['<p>', '// #if PRO', '</p>'],
      '2:4 This #if stands in markup, where // is no comment. Write {/* #if ... */}',
    ],
    [['// #if'], '1:7 The condition is missing.'],
    [['// #if ON &&'], '1:11 The condition ends after "&&".'],
    [['// #if (ON'], '1:8 This "(" is never closed.'],
    [['// #if ON)'], '1:10 This ")" has no "(".'],
    [['// #if LEVEL = 2'], '1:14 A condition cannot assign. To compare, write ===.'],
    [["// #if TARGET === 'web"], '1:19 This string is never closed.'],
    [["// #if TARGET === '\\n'"], '1:20 In a condition, a backslash escapes only'],
    [
      ['// #if UNSET === undefined'],
      '1:18 A condition cannot hold undefined. To test for no value, write !NAME.',
    ],
    [['// #if LEVEL + 1'], '1:14 The condition cannot have "+" here. A condition is made of'],
    [['// #if LEVEL >> 1'], '1:15 The condition cannot have ">" here.'],
    [['// #if LEVEL => 1'], '1:14 A condition cannot assign.'],
    [['// #if // PRO'], '1:7 The condition is missing.'],
    [['// #if ON /* why'], '1:11 The condition cannot have "/" here.'],
    [['// #if ON // #else', '// #endif'], '1:4 This #if is not alone on its line.'],
    [['/* #if ON */ /* #elif OFF */', '/* #endif */'], '1:4 This #if is not alone on its line.'],
    [['/* #if ON */ /* why */ a();', '/* #endif */'], '1:4 This #if is not alone on its line.'],
    [
      ['// #if ON', '// #endif ON'],
      '2:11 Nothing may follow #endif in its comment. Remove the text. To keep',
    ],
    // Each of these has two words in a row, as prose does.
    [['// #if PRO and ON'], '1:12 The condition cannot have "and" here.'],
    [['// #if not PRO'], '1:8 not is not a name'],
    [['// #ifdef PRO builds only'], '1:4 #ifdef is not a directive.'],
    [['// #if TARGTE === web app'], '1:8 TARGTE is not a name'],
    [['// #if paid edition', 'a();', '// #endif'], '1:8 paid is not a name'],
    [['// #ifdef paid edition', 'a();', '// #else'], '1:4 #ifdef is not a directive.'],
    [['// #if ON', '// #if paid edition', '// #endif', '// #endif'], '2:8 paid is not a name'],
    [['// #if ON', '// #else for free users', '// #endif'], '2:10 Nothing may follow #else'],
    [['// #if ON', '// #else/if PRO', '// #endif'], '2:9 Nothing may follow #else'],
    [['// #if ON', '// #else, if PRO', '// #endif'], '2:9 Nothing may follow #else'],
    [['// #if ON', '// #elif paid edition', '// #endif'], '2:10 paid is not a name'],
    [['// #if ON', '// #endif of the block'], '2:11 Nothing may follow #endif'],
    [['// #if TARGET.length'], '1:14 The condition cannot have "." here.'],
    [['// #if ON()'], '1:10 The condition cannot have "(" here.'],
    [['// #if `${ON}`'], '1:8 The condition cannot have "`" here.'],
  ])('%j', (source, message) => {
    const code = lines(...source);
    expect(mistakeIn(code)?.slice(0, message.length)).toBe(message);
    expect(code).toMatch(MAY_HOLD_DIRECTIVE);
  });

  test.each(["KEY 's3cret'", "KEY === 's3cret", 'KEY 31337', 'KEX', 'KEY.a', 'PIN >> 31337'])(
    'never print a value: %s',
    (condition) => {
      const message = mistakeIn(lines(`// #if ${condition}`, '// #endif'), 'a.js', {
        KEY: 's3cret',
        PIN: 31337,
      });
      expect(message).not.toMatch(/s3cret|31337/);
    },
  );
});

test('MAY_HOLD_DIRECTIVE works as a hook filter in Rolldown', async () => {
  const files = { plain: 'a.b("#if");', line: '//#if A', block: '/* #endif */', wrong: '// #IFDEF A' };
  const entry = Object.keys(files).map((name) => `import '${name}';`);
  const seen = [];
  const plugin = {
    name: 'files',
    resolveId: (id) => id,
    load: (id) => files[id] ?? entry.join(''),
    transform: { filter: { code: MAY_HOLD_DIRECTIVE }, handler: (_code, id) => void seen.push(id) },
  };
  const bundle = await rolldown({ input: 'entry', plugins: [plugin] });
  await bundle.generate();
  await bundle.close();
  expect(seen.sort()).toEqual(['block', 'line', 'wrong']);
});
