import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from '@babel/parser';
import { expect, test } from 'vitest';
import { createProject, execute, repository } from '../support/project.js';

const SOURCE = join(repository, 'src');
const CHANGING = /^(?:add|set|delete|clear|push|pop|shift|unshift|splice|sort)$/;

function nodesOf(value, nodes = []) {
  if (Array.isArray(value)) for (const item of value) nodesOf(item, nodes);
  else if (value?.type) nodesOf(Object.values(value), (nodes.push(value), nodes));
  return nodes;
}

const rootOf = (node) =>
  node.object ? rootOf(node.object) : node.expression ? rootOf(node.expression) : node.name;

/** Returns the top-level variables that the file changes, other than a `WeakMap`, a buffer or one that `??=` fills once. */
function stateIn(code) {
  const { program } = parse(code, { sourceType: 'module', plugins: ['typescript'] });
  const nodes = nodesOf(program);
  const names = program.body
    .flatMap((statement) => (statement.declaration ?? statement).declarations ?? [])
    .filter(({ init }) => !/^(?:Weak|Buffer$)/.test(rootOf(init?.callee ?? {}) ?? ''))
    .map(({ id }) => id.name);
  const changed = nodes.flatMap((node) => {
    if (node.type === 'UpdateExpression') return rootOf(node.argument);
    if (node.type === 'AssignmentExpression') {
      const isFilledOnce = node.operator === '??=' && node.left.type === 'Identifier';
      return isFilledOnce || node.left.property?.name === 'lastIndex' ? [] : rootOf(node.left);
    }
    return node.type === 'CallExpression' && CHANGING.test(node.callee.property?.name)
      ? rootOf(node.callee)
      : [];
  });
  // A registry on the global object needs a cast.
  const usesGlobalObject = nodes.some(({ expression }) => expression?.name === 'globalThis');
  return [...names.filter((name) => changed.includes(name)), ...(usesGlobalObject ? ['globalThis'] : [])];
}

test('the search for state finds each kind', () => {
  const code = `const a = new Map(); export let b = 0; const c = { list: [] }; const cache = new WeakMap(); let lazy;
    function f() { a.set(1, 2); b++; c.list.push(1); cache.set(a, 1); lazy ??= 1; (globalThis as any).x = 1; }`;
  expect(stateIn(code)).toEqual(['a', 'b', 'c', 'globalThis']);
});

test('only host/state.ts keeps state for the process', () => {
  const found = readdirSync(SOURCE, { recursive: true })
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => file.endsWith('.ts') && file !== 'host/state.ts')
    .flatMap((file) => stateIn(readFileSync(join(SOURCE, file), 'utf8')).map((name) => `${file}: ${name}`));
  expect(found).toEqual([]);
});

test("a restart of the dev server lets go of the project's sources", () => {
  const padding = (index) => `// ${String(index).repeat(200_000)}`;
  const modules = Array.from({ length: 10 }, (_, index) => [
    `${index}.js`,
    `console.log("Made_with_much_care_by:Atlas:and_by_many_of_its_friends");\n${padding(index)}`,
  ]);
  const root = createProject({
    ...Object.fromEntries(modules),
    'restart.js': `import { createServer } from 'vite';
      import { replace } from 'rollup-plugin-substitute';
      async function growthWith(value) {
        const sizes = [];
        for (let start = 0; start < 8; start++) {
          const server = await createServer({
            configFile: false,
            plugins: [replace({ values: { Atlas: value }, onUnused: 'warn' })],
            server: { middlewareMode: true, ws: false, watch: null },
            optimizeDeps: { noDiscovery: true },
          });
          for (let index = 0; index < 10; index++) await server.transformRequest('/' + index + '.js');
          await server.close();
          gc();
          sizes.push(process.memoryUsage().heapUsed + process.memoryUsage().external);
        }
        return (sizes[7] - sizes[2]) / 5;
      }
      console.log((await growthWith('Atlas Pro')) - (await growthWith('Other')));`,
  });
  const { stdout } = execute(process.execPath, ['--expose-gc', 'restart.js'], root);
  expect(Number(stdout)).toBeLessThan(500_000);
});
