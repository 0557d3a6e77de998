// Prints the second table of docs/comparison.md: conditional blocks in the same small Vite apps.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import replace from 'rollup-plugin-substitute';
import directives from 'unplugin-preprocessor-directives/vite';
import { build, createServer } from 'vite';
import { table } from './measure.js';

// The peer reads its names from the environment.
process.env.EDITION = 'free';
const TOOLS = {
  '`conditions`': () => replace({ values: {}, conditions: { EDITION: 'free' } }),
  'unplugin-preprocessor-directives': () => directives(),
};

const IF_PAID = "#if EDITION === 'pro'";
const PAGE = '<script type="module" src="/main.js"></script>';
const SCRIPT = `// ${IF_PAID}\nconsole.log("paid");\n// #endif\nconsole.log("last");\n`;

const outputOf = async (config) => (await build(config)).output;
const textOf = async (config) => (await outputOf(config)).map((file) => file.code ?? file.source).join('\n');
const fails = (config) =>
  outputOf(config).then(
    () => false,
    () => true,
  );

/** The files of an app, and a test of whether the tool gets it right. */
const TASKS = {
  'Drops a block': [
    { 'main.js': SCRIPT },
    async (config) => !/"paid"/.test((await outputOf(config))[0].code),
  ],
  'Fails on a misspelt name': [{ 'main.js': SCRIPT.replace('EDITION', 'EDITON') }, fails],
  'Fails on a block that is not closed': [{ 'main.js': SCRIPT.replace('// #endif\n', '') }, fails],
  'Never runs a condition as code': [{ 'main.js': SCRIPT.replace(IF_PAID, '#if Math.abs(0)') }, fails],
  'Leaves the text of a template literal': [
    { 'main.js': `console.log(\`\n${SCRIPT}\`);` },
    async (config) => (await outputOf(config))[0].code.includes('paid'),
  ],
  'Maps a position after a block': [
    { 'main.js': SCRIPT },
    async (config) => {
      const [{ code, map }] = await outputOf(config);
      const before = code.slice(0, code.indexOf('"last"')).split('\n');
      const generated = { line: before.length, column: before.at(-1).length };
      const { line, column } = originalPositionFor(new TraceMap(map.toString()), generated);
      return line === 4 && column === 12;
    },
  ],
  'Ships no block of an `@import`ed stylesheet in silence': [
    {
      'main.js': 'import "./a.css";',
      'a.css': '@import "./b.css";',
      'b.css': `/* ${IF_PAID} */\n.paid { color: red }\n/* #endif */\n`,
    },
    async (config) => (await fails(config)) || !(await textOf(config)).includes('.paid'),
  ],
  'Drops a block from the page in the dev server': [
    { 'index.html': `<!-- ${IF_PAID} -->\n<p>paid</p>\n<!-- #endif -->\n` },
    async (config) => {
      const server = await createServer({ ...config, server: { host: '127.0.0.1', port: 0 } });
      try {
        await server.listen();
        const page = await fetch(`http://127.0.0.1:${server.httpServer.address().port}/`);
        return page.ok && !(await page.text()).includes('paid');
      } finally {
        await server.close();
      }
    },
  ],
};

const parent = fileURLToPath(new URL('../.tmp', import.meta.url));
mkdirSync(parent, { recursive: true });

async function succeeds(createPlugin, [files, isRight]) {
  const root = mkdtempSync(join(parent, 'compare-'));
  for (const [name, text] of Object.entries({ 'index.html': PAGE, ...files }))
    writeFileSync(join(root, name), text);
  try {
    const options = { write: false, minify: false, sourcemap: true, modulePreload: false };
    return await isRight({
      root,
      configFile: false,
      logLevel: 'silent',
      plugins: [createPlugin()],
      build: options,
    });
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

const rows = [];
for (const [name, task] of Object.entries(TASKS)) {
  const results = [];
  for (const createPlugin of Object.values(TOOLS))
    results.push((await succeeds(createPlugin, task)) ? 'yes' : 'no');
  rows.push([name, ...results]);
}
console.log(table(['task', ...Object.keys(TOOLS)], rows));
