// Usage: node fresh-child.js <scenario> <contender> <project>. Does one build, and prints what it measured.
import { createHash } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const [scenario, contender, root] = process.argv.slice(2);
const values = JSON.parse(readFileSync(join(root, 'values.json'), 'utf8'));
const options = { values, preventAssignment: true };
const isRollup = scenario === 'rollup';

const FACTORIES = {
  replace: ['rollup-plugin-substitute', ({ replace }) => replace(options)],
  define: ['rollup-plugin-substitute', ({ define }) => define(values)],
  '@rollup/plugin-replace': ['@rollup/plugin-replace', (module) => module.default(options)],
  // Searching comments too is its fastest setting, and what the others do.
  'unplugin-replace': [
    `unplugin-replace/${isRollup ? 'rollup' : 'vite'}`,
    (module) => module.default({ ...options, includeComments: true }),
  ],
  "Rolldown's replacePlugin": [
    'rolldown/plugins',
    ({ replacePlugin }) =>
      replacePlugin(values, { preventAssignment: true, sourcemap: scenario !== 'build' }),
  ],
};

const spent = {};
function timed(name, call) {
  const start = performance.now();
  const result = call();
  spent[name] = (spent[name] ?? 0) + performance.now() - start;
  return result;
}

const [specifier, create] = FACTORIES[contender] ?? [];
const imported = specifier && (await import(specifier));
const plugin = imported && timed('set-up', () => create(imported));
const ownDefine = plugin ? {} : values;

/** Listed last, so that it sees the plugins as Rollup runs them. No hook of a contender is async here. */
const stopwatch = {
  name: 'stopwatch',
  options({ plugins }) {
    for (const one of plugins.filter(({ name }) => name.startsWith(plugin?.name))) {
      for (const name of ['transform', 'renderChunk'].filter((hook) => one[hook])) {
        const hook = one[name];
        function handler(...args) {
          return timed(name, () => {
            const result = (hook.handler ?? hook).apply(this, args);
            // A map may be a getter, which Rollup reads at once.
            return result && { ...result };
          });
        }
        one[name] = hook.handler ? { ...hook, handler } : handler;
      }
    }
  },
};

async function withRollup() {
  const [{ rollup }, { transformSync }] = await Promise.all([import('rollup'), import('esbuild')]);
  const compiler = {
    name: 'compiler',
    transform: (code, sourcefile) =>
      transformSync(code, { loader: 'ts', sourcefile, sourcemap: true, define: ownDefine }),
  };
  const plugins = [plugin, compiler, stopwatch].filter(Boolean);
  const bundle = await rollup({ input: join(root, 'main.ts'), plugins, logLevel: 'silent' });
  return (await bundle.generate({ sourcemap: true })).output[0].code;
}

const viteConfig = {
  root,
  cacheDir: join(root, '.vite'),
  configFile: false,
  logLevel: 'silent',
  plugins: [plugin],
  define: ownDefine,
};

async function withViteBuild() {
  const build = { write: false, sourcemap: scenario === 'mapped build', reportCompressedSize: false };
  return (await (await import('vite')).build({ ...viteConfig, build })).output[0].code;
}

/** From an empty cache until the page's last module has been sent, as a browser would ask for them. */
async function withViteDev() {
  rmSync(viteConfig.cacheDir, { recursive: true, force: true });
  const server = await (
    await import('vite')
  ).createServer({ ...viteConfig, server: { host: '127.0.0.1', port: 0 } });
  await server.listen();
  const urls = new Set(['/']);
  const waiting = ['/'];
  async function connection() {
    for (let url; (url = waiting.shift());) {
      const response = await fetch(new URL(url, server.resolvedUrls.local[0]));
      if (!response.ok) throw new Error(`${url} gave ${response.status}.`);
      for (const [, path] of (await response.text()).matchAll(/(?:from |import |src=)"(\/[^"]+)"/g))
        if (!urls.has(path) && urls.add(path)) waiting.push(path);
      if (urls.size < 10) return;
    }
  }
  while (waiting.length > 0) await Promise.all(Array.from({ length: 6 }, connection));
  await server.close();
  return String(urls.size);
}

const output = await (isRollup ? withRollup : scenario === 'dev' ? withViteDev : withViteBuild)();
const digest = createHash('sha256')
  .update(output.replace(/\/\/# sourceMappingURL.*/, ''))
  .digest('hex');
console.log(JSON.stringify({ ...spent, whole: performance.now(), digest }));
