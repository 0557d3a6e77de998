// Prints the table of docs/comparison.md: which tools give the right result for the same small programs.
import { runInNewContext } from 'node:vm';
import incumbent from '@rollup/plugin-replace';
import { transformSync as esbuild } from 'esbuild';
import { transformSync as oxc } from 'oxc-transform';
import { rolldown } from 'rolldown';
import { replacePlugin } from 'rolldown/plugins';
import { rollup } from 'rollup';
import replace, { define } from 'rollup-plugin-substitute';
import unplugin from 'unplugin-replace/rollup';
import { table } from './measure.js';

const preventAssignment = true;
const transforming = (transform) => ({ name: 'peer', transform: (code) => transform(code).code });

const TOOLS = {
  '`replace`': [rollup, (values) => replace({ values, preventAssignment })],
  '`define`': [rollup, (values) => define(values)],
  '@rollup/plugin-replace': [rollup, (values) => incumbent({ values, preventAssignment })],
  'unplugin-replace': [rollup, (values) => unplugin({ values, preventAssignment })],
  "Rolldown's replacePlugin": [rolldown, (values) => replacePlugin(values, { preventAssignment })],
  "esbuild's define": [rollup, (values) => transforming((code) => esbuild(code, { define: values }))],
  "oxc's define": [rollup, (values) => transforming((code) => oxc('a.js', code, { define: values }))],
};

const ENV = { 'app.env': '{"MODE":"live","TOKEN":"secret"}' };
/** Values, a program, and what it should give. No bundle may hold the word `secret`. */
const TASKS = {
  'Replaces a placeholder in a string': [{ REV: '7' }, 'out("at REV")', 'at 7'],
  'Leaves strings and property names': [
    { REV: '7' },
    'out("REV" + Object.keys({ REV: 1 }) + REV)',
    'REVREV7',
  ],
  'Leaves a parameter of the same name': [{ REV: '7' }, 'out(((REV) => REV)(1) + REV)', 8],
  'Leaves `+=`': [{ 'app.n': '7' }, 'app.n += 1; out(app.n)', 7],
  'Inserts a value once': [{ A: 'B', B: 'A' }, 'out(A + B)', 'ba'],
  'Keeps precedence in any expression': [{ SUM: '1 + 2' }, 'out(SUM * 2)', 6],
  'Finds `a?.b` and `a["b"]`': [{ 'app.n': '7' }, 'out(app?.n + app["n"])', 14],
  'Finds a destructured key': [{ 'app.n': '7' }, 'const { n } = app; out(n)', 7],
  'Keeps an object out on a typo': [ENV, 'out(String(app.env.MDOE))', 'undefined'],
  'Gives one object for two uses': [{ LIST: '[1]' }, 'out(LIST === LIST)', true],
  'Takes an async value': [{ REV: async () => '7' }, 'out(REV)', 7],
};

async function succeeds([bundler, makePlugin], [values, code, expected]) {
  try {
    const plugins = [{ name: 'memory', resolveId: (id) => id, load: () => code }, makePlugin({ ...values })];
    const bundle = await bundler({ input: 'main.js', plugins, logLevel: 'silent' });
    const [chunk] = (await bundle.generate({ format: 'cjs' })).output;
    let result;
    runInNewContext(chunk.code, { out: (value) => (result = value), app: { n: 0 }, A: 'a', B: 'b' });
    return result === expected && !chunk.code.includes('secret');
  } catch {
    return false;
  }
}

const rows = [];
for (const [name, task] of Object.entries(TASKS)) {
  const results = await Promise.all(Object.values(TOOLS).map((tool) => succeeds(tool, task)));
  rows.push([name, ...results.map((isRight) => (isRight ? 'yes' : 'no'))]);
}
console.log(table(['task', ...Object.keys(TOOLS)], rows));
