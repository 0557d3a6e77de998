import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { filesIn } from '../support/docs.js';
import { createProject, execute, repository, runTool } from '../support/project.js';

const fixture = (name) => join(repository, 'fixtures', name);
const node = (cwd, ...args) => execute(process.execPath, args, cwd).stdout.trim();

test('the demo runs React and Vue, and the plugin shrinks them', () => {
  const printed = execute('npm', ['run', 'demo'], repository).stdout;
  const [without, withPlugin] = [...printed.matchAll(/(\d+) kB/g)].map(([, size]) => Number(size));
  expect(printed).toContain('<p>React in production</p>\n<p>Vue in production</p>');
  expect(withPlugin).toBeLessThan(without * 0.6);
});

test('a React app: Rollup CLI, CommonJS, TypeScript and terser', () => {
  const root = fixture('react-app');
  runTool('rollup', ['-c', '--failAfterWarnings'], root);
  expect(node(root, 'dist/main.js')).toBe('<p title="__LIMITS__">1.4.0 production 5</p>');
  expect(JSON.parse(readFileSync(join(root, 'dist/main.js.map'))).sources.join()).not.toContain(
    'development',
  );
});

test('a library: ESM and CJS, preserved modules, a CJS config', () => {
  const root = fixture('library');
  runTool('rollup', ['-c', 'rollup.config.cjs', '--failAfterWarnings'], root);
  for (const [format, extension] of [
    ['es', 'mjs'],
    ['cjs', 'cjs'],
  ]) {
    const script = `import('./dist/${format}/index.${extension}').then((m) => console.log(m.about, m.defaults.max))`;
    expect(node(root, '-e', script)).toBe(`Atlas Pro 1.4.0 as ${format} 5`);
    expect(readFileSync(join(root, `dist/${format}/about.${extension}`), 'utf8')).toContain(
      '/*! Atlas Pro 1.4.0 */',
    );
  }
});

test.each([
  ['vue-app', 'dev'],
  ['vue-app', 'preview'],
  ['svelte-app', 'dev'],
  ['svelte-app', 'preview'],
])('%s in Vite: %s', async (name, command) => {
  if (command === 'preview') runTool('vite', ['build'], fixture(name));
  const page = await openPage();
  await page.goto(await serve('vite', [command], fixture(name)));
  const shown = await page
    .locator('p')
    .evaluate((p) => [document.title, p.textContent, getComputedStyle(p).color]);
  expect(shown).toEqual(['Atlas Pro', 'Atlas Pro __LIMITS__ 5', 'rgb(1, 2, 3)']);
});

test('the Rolldown CLI, with two outputs and one report', () => {
  const root = fixture('rolldown-cli');
  const { stdout, stderr } = runTool('rolldown', ['-c'], root);
  expect([node(root, 'dist/main.js'), node(root, 'dist/main.cjs')]).toEqual([
    'Atlas Pro live',
    'Atlas Pro live',
  ]);
  expect((stdout + stderr).match(/import\.meta\.env +1/g)).toHaveLength(1);
});

test('a Vitest run sees the constants', () => {
  const { stdout } = runTool('vitest', ['run', '--reporter=json'], fixture('vitest-project'));
  expect(JSON.parse(stdout)).toMatchObject({ numTotalTests: 2, numPassedTests: 2 });
});

test.each([
  [
    'React',
    'main.jsx',
    'import { createRoot } from "react-dom/client"; createRoot(document.body).render(<a href="KEY" />);',
  ],
  ['Vue', 'App.vue', '<template><a href="KEY" /></template>'],
])('the `forbid` recipe passes on a %s app in Vite, and fails on a typo', (_name, file, code) => {
  const recipe = readFileSync(join(repository, 'docs/recipes.md'), 'utf8').split('## Fail CI')[1];
  const project = (key) =>
    createProject({
      'recipe.js': filesIn(recipe)['rollup.config.js'],
      'vite.config.js':
        'import vue from "@vitejs/plugin-vue"; import recipe from "./recipe.js"; export default { plugins: [vue(), recipe.plugins] };',
      'index.html': '<script type="module" src="/main.jsx"></script>',
      'main.jsx':
        'import { createApp } from "vue"; import App from "./App.vue"; createApp(App).mount("body");',
      [file]: code.replace('KEY', key),
    });
  for (const tool of ['vite7', 'vite']) {
    runTool(tool, ['build'], project('__API_URL__'));
    expect(() => runTool(tool, ['build'], project('__API_ULR__'))).toThrow(
      new RegExp(`${file} \\(1:\\d+\\): __API_ULR__`),
    );
  }
});
