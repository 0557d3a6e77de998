import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import replace, { define } from 'rollup-plugin-substitute';
import { parseAst } from 'rollup/parseAst';
import { rollup } from 'rollup';

const VALUES = { 'process.env.NODE_ENV': '"production"', __DEV__: 'false' };
const STATEMENT = 'function f(a,b){return a.length>b?a.slice(0,b):[a,b]}f(1,2);';
const ONLY_READS = 'if (__DEV__) f(process.env.NODE_ENV);\n';
const BLOCK = `// #if OFF\n${STATEMENT}\n// #else\n${STATEMENT}\n// #endif\n`;
const MB = 1_000_000;

const fill = (unit, length) => unit.repeat(Math.ceil(length / unit.length));
const PLUGINS = {
  replace: (values) => replace({ values, preventAssignment: true }),
  define,
};

function transformer(plugin, code, values = VALUES, options = {}) {
  return () => PLUGINS[plugin](values, options).transform.call({ parse: parseAst }, code, '/a.js');
}

/** Every module holds a value that holds its key, so the chunk pass has to locate and judge each one. */
async function chunkPass(count) {
  const source = (id) =>
    id === 'main'
      ? Array.from({ length: count }, (_, n) => `import "m${n}";`).join('')
      : `console.log("${id}", "Atlas");`;
  const plugin = replace({ Atlas: 'Atlas Pro' });
  let repeat;
  const capture = {
    ...plugin,
    renderChunk(...args) {
      repeat = () => plugin.renderChunk.apply(this, args);
      return repeat();
    },
  };
  const bundle = await rollup({
    input: 'main',
    plugins: [{ name: 'memory', resolveId: (id) => id, load: source }, capture],
  });
  await bundle.generate({ banner: '// Atlas' });
  return repeat;
}

function manyKeys(plugin, count, prefix = '__KEY_') {
  const names = numbered(count, (n) => `${prefix}${n}__`);
  return transformer(
    plugin,
    names.map((name) => `f(${name});\n`).join(''),
    Object.fromEntries(names.map((name) => [name, 1])),
  );
}

const numbered = (count, make) => Array.from({ length: count }, (_, n) => make(n));

function memberTests(count) {
  const O = Object.fromEntries(numbered(count, (n) => [`k${n}`, n]));
  return transformer('define', numbered(count, (n) => `f('k${n}' in O);\n`).join(''), { O });
}

function globalsInValues(count) {
  return transformer(
    'define',
    numbered(count, (n) => `f(K${n});\n`).join(''),
    Object.fromEntries(numbered(count, (n) => [`K${n}`, `g${n}`])),
  );
}

function patternsOverModules(count) {
  const patterns = numbered(count, (n) => ({ find: `PATTERN_${n}`, replacement: n }));
  const modules = numbered(count, (n) => `${STATEMENT} f(PATTERN_${n});`);
  return () => {
    const plugin = replace({ patterns, preventAssignment: true });
    return modules.every((code, n) => plugin.transform(code, `/${n}.js`));
  };
}

function conditionalBlocks(code) {
  return () => replace({ values: {}, conditions: { ON: true, OFF: false } }).transform(code, '/a.js');
}

/**
 * A whole build with maps, of a project on disk. Each script has a block, a stylesheet that nothing uses, and a copy
 * that a plugin emits as a data URL. So every check of what ships has work to do for each.
 */
function wholeBuild(count, options) {
  const root = mkdtempSync(join(tmpdir(), 'substitute-growth-'));
  process.on('exit', () => rmSync(root, { recursive: true }));
  const scriptOf = (n) => `// #if OFF\nlog("paid ${n}");\n// #else\nlog(__DEV__, ${n});\n// #endif\n`;
  const files = [
    ['package.json', '{}'],
    ['main.js', numbered(count, (n) => `import './${n % 50}/${n}.js';\n`).join('')],
    ...numbered(count, (n) => [`${n % 50}/${n}.js`, scriptOf(n)]),
    ...numbered(count, (n) => [`${n % 50}/${n}.css`, `/* #if OFF */\n.a${n} { top: 0 }\n/* #endif */\n`]),
  ];
  for (const [name, text] of files) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  const copier = {
    name: 'copier',
    buildStart() {
      for (let n = 0; n < count; n++)
        this.emitFile({
          type: 'asset',
          fileName: `${n}.txt`,
          source: `data:text/javascript;base64,${btoa(scriptOf(n))}`,
        });
    },
  };
  return async () => {
    const plugins = [copier, replace({ values: VALUES, preventAssignment: true, ...options })];
    const bundle = await rollup({ input: join(root, 'main.js'), plugins, onwarn() {} });
    const { output } = await bundle.write({ dir: join(root, 'dist'), sourcemap: true });
    await bundle.close();
    return !output[0].code.includes('__DEV__');
  };
}

const inBoth = (name, prepare) =>
  Object.keys(PLUGINS).map((plugin) => [`${plugin}: ${name}`, (scale) => prepare(plugin, scale)]);
const withCode = (name, code) => inBoth(name, (plugin, scale) => transformer(plugin, code(scale)));

/** Each takes a scale, 1 or 10, and gives the work to measure. */
export const CASES = Object.fromEntries([
  ...withCode('module of 1 MB', (scale) => `f(__DEV__);\n${fill(`{${STATEMENT}}\n`, scale * MB)}`),
  ...withCode('one minified line of 1 MB', (scale) =>
    fill(`{${STATEMENT}}`.repeat(20) + 'f(__DEV__);', scale * MB),
  ),
  ...withCode(
    'one line of 200 kB, full of `/` and `<`',
    (scale) => `${fill('a=b/c+d<e;', (scale * MB) / 5)}f(__DEV__);`,
  ),
  ...withCode('20,000 matches', (scale) => 'f(process.env.NODE_ENV);\n'.repeat(scale * 20_000)),
  ...withCode(
    '1 MB of whitespace around keys',
    (scale) => `__DEV__${fill(' ', (scale * MB) / 2)};${fill(' ', (scale * MB) / 2)}__DEV__`,
  ),
  ...withCode(
    '1 MB of near-matches',
    (scale) => `f(__DEV__);${fill('f(x__DEV__,process.env.NODE_EN);', scale * MB)}`,
  ),
  ...inBoth('5,000 keys, all used', (plugin, scale) => manyKeys(plugin, scale * 5000)),
  ...inBoth('2,000 keys with a long shared prefix', (plugin, scale) =>
    manyKeys(plugin, scale * 2000, 'A_LONG_SHARED_PREFIX_'.repeat(3)),
  ),
  [
    'define: module of 1 MB that needs the parser',
    (scale) => transformer('define', `f({ __DEV__ });\n${fill(`{${STATEMENT}}\n`, scale * MB)}`),
  ],
  ['define: 1 MB of nothing but reads', (scale) => transformer('define', fill(ONLY_READS, scale * MB))],
  [
    'define: the same without a map',
    (scale) => transformer('define', fill(ONLY_READS, scale * MB), VALUES, { sourcemap: false }),
  ],
  ["define: 1,000 tests of `'k' in O`", (scale) => memberTests(scale * 1000)],
  ['define: 1,000 globals named by values', (scale) => globalsInValues(scale * 1000)],
  ['replace: 1,000 string patterns over 1,000 modules', (scale) => patternsOverModules(scale * 1000)],
  [
    'conditions: module of 1 MB with one block at its end',
    (scale) => conditionalBlocks(fill(`{${STATEMENT}}\n`, scale * MB) + BLOCK),
  ],
  ['conditions: 5,000 blocks', (scale) => conditionalBlocks(BLOCK.repeat(scale * 5000))],
  [
    'conditions: blocks nested 5,000 deep',
    (scale) =>
      conditionalBlocks('// #if ON\nf();\n'.repeat(scale * 5000) + '// #endif\n'.repeat(scale * 5000)),
  ],
  ['replace: build of 300 scripts, to compare with the next two', (scale) => wholeBuild(scale * 300)],
  ['conditions: the same build', (scale) => wholeBuild(scale * 300, { conditions: { OFF: false } })],
  [
    "forbid with `files: '**'`: the same build",
    (scale) => wholeBuild(scale * 300, { forbid: { pattern: /NOWHERE/, files: '**' } }),
  ],
  ['replace: chunk of 1,000 modules', (scale) => chunkPass(scale * 1000)],
]);
