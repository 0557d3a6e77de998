import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { rollup } from 'rollup';
import replace, { define } from 'rollup-plugin-substitute';
import { CASES } from './growth-cases.js';
import { median, ms, table, times } from './measure.js';

const folder = fileURLToPath(new URL('.', import.meta.url));
const inNewProcess = (...args) => JSON.parse(execFileSync(process.execPath, args, { cwd: folder }));
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(bytes < 1e8 ? 1 : 0)} MB`;

/** Time and peak memory at 1x and 10x, each in a process of its own. */
export function growth() {
  const rows = Object.keys(CASES).map((name) => {
    const [small, large] = ['1', '10'].map((scale) =>
      inNewProcess('--expose-gc', 'growth-child.js', name, scale),
    );
    return [
      name,
      ms(small.time),
      `${ms(large.time)} (${times(large.time / small.time)})`,
      megabytes(small.memory),
      megabytes(large.memory),
    ];
  });
  return { text: table(['case at 1x', 'time', 'at 10x', 'peak memory', 'at 10x'], rows) };
}

function heapInUse() {
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** The heap over cached rebuilds, and what searching a module without a match allocates. */
export async function memory() {
  let round = 0;
  const checks = { report() {}, forbid: /NOWHERE/ };
  const source = (id) =>
    id === 'main'
      ? Array.from({ length: 100 }, (_, n) => `import "m${n}-${n % 2 ? round : 0}";`).join('')
      : `console.log("${id} Atlas", LIVE, DATA);\n`.repeat(10);
  const plugins = [
    { name: 'memory', resolveId: (id) => id, load: source },
    replace({ values: { Atlas: 'Atlas Pro', LIVE: () => round }, ...checks }),
    define({ DATA: { a: 1 } }, checks),
  ];
  const rows = [];
  for (let cache; round++ < 200;) {
    const bundle = await rollup({ input: 'main', plugins, cache });
    await bundle.generate({ sourcemap: true });
    ({ cache } = bundle);
    if (round % 50 === 0) rows.push([`heap after ${round} rebuilds`, megabytes(heapInUse())]);
  }

  const code = Buffer.alloc(20e6, 'const a = b.c;\n').toString();
  for (const [name, plugin] of Object.entries({ replace: plugins[1], define: plugins[2] })) {
    const before = heapInUse();
    plugin.transform(code, '/a.js');
    rows.push([
      `${name}: allocated for a 20 MB module without a match`,
      megabytes(Math.max(0, process.memoryUsage().heapUsed - before)),
    ]);
  }
  return { text: table(['measure', 'memory'], rows) };
}

/** The time of the import alone, in fresh processes. */
export function imports() {
  const packages = ['rollup-plugin-substitute', '@rollup/plugin-replace'];
  const forms = { module: 'await import', commonjs: 'require' };
  const samples = packages.map(() => ({ module: [], commonjs: [] }));
  for (let round = 0; round < 31; round++) {
    for (const [type, load] of Object.entries(forms)) {
      packages.forEach((name, index) => {
        const script = `const start = performance.now(); ${load}('${name}'); const time = performance.now() - start; console.log(String(time));`;
        samples[index][type].push(inNewProcess(`--input-type=${type}`, '-e', script));
      });
    }
  }
  const rows = packages.map((name, index) => [
    name,
    ...Object.values(samples[index]).map((list) => ms(median(list))),
  ]);
  return { text: table(['package', '`import`', '`require`'], rows) };
}
