import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseAst } from 'rollup/parseAst';
import { packages, SIX_KEYS } from './corpus.js';

const MODULES = 600;
const WORDS = ['MISSING', 'INVALID', 'DUPLICATE', 'UNEXPECTED', 'NESTED', 'EMPTY', 'UNKNOWN'];
const THINGS = [
  'TAG',
  'ATTRIBUTE',
  'SLOT',
  'MODEL',
  'EXPRESSION',
  'COMMENT',
  'DIRECTIVE',
  'KEY',
  'PROP',
  'HOOK',
];
const ENUMS = ['ErrorCodes', 'NodeTypes', 'ShapeFlags', 'PatchFlags', 'CharCodes'];

/** Past the six, the keys are members of enums, which is how Vue's build comes to have 346. */
function keysOf(count) {
  const members = ENUMS.flatMap((name) =>
    WORDS.flatMap((word) => THINGS.map((thing) => `${name}.${word}_${thing}`)),
  );
  return {
    ...SIX_KEYS,
    ...Object.fromEntries(members.slice(0, count - 6).map((key, index) => [key, String(index)])),
  };
}

/** Modules of three.js, with all that they import. */
function collectModules() {
  const [modules, started] = [new Map(), new Set()];
  function visit(name) {
    if (started.has(name)) return;
    started.add(name);
    const code = readFileSync(join(packages, 'three/src', name), 'utf8');
    for (const { source } of parseAst(code).body)
      if (source) visit(posix.join(posix.dirname(name), source.value));
    modules.set(name, code);
  }
  for (const name of readdirSync(join(packages, 'three/src'), { recursive: true }).sort())
    if (modules.size < MODULES && /^[a-z].*\.js$/.test(name)) visit(name);
  return modules;
}

/** Writes an app of TypeScript modules, where every third one reads eight keys. */
export function writeProject(keyCount) {
  const root = fileURLToPath(new URL(`../.tmp/bench-${keyCount}/`, import.meta.url));
  const values = keysOf(keyCount);
  const keys = Object.keys(values);
  const files = {
    'values.json': JSON.stringify(values),
    'index.html': '<script type="module" src="/main.ts"></script>',
  };
  const modules = [...collectModules()];
  let next = 0;
  modules.forEach(([name, code], index) => {
    const reads = Array.from(
      { length: index % 3 === 0 ? 8 : 0 },
      () => `  if (seen !== ${keys[next++ % keys.length]}) console.log(seen);\n`,
    );
    files[name.replace(/js$/, 'ts')] =
      `${code.replace(/(['"]\.[^'"]*)\.js(?=['"])/g, '$1.ts')}\n{\n  const seen: unknown = Date.now();\n${reads.join('')}}\n`;
  });
  files['main.ts'] = modules.map(([name]) => `import './${name.replace(/js$/, 'ts')}';`).join('\n');
  rmSync(root, { recursive: true, force: true });
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return { root, count: modules.length };
}
