import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { VITE, viteBuild } from '../support/hosts.js';
import { evaluatingPlugin } from '../support/nested-compiler.js';
import { createProject, execute, runTool, writeFiles } from '../support/project.js';

const PLUGINS = { replace: (values, options) => replace({ values, ...options }), define };
const PARTS = { 'a.js': 'out(__A__);', 'b.js': 'out(__B__);' };
const unusedIn = ({ logs }) =>
  logs.flatMap(({ message }) => /Unused in .*?: (.*?)\./.exec(message)?.[1] ?? []);

describe.each(VITE)('%s', (host) => {
  describe.each(Object.keys(PLUGINS))('%s', (name) => {
    const create = (options) => PLUGINS[name]({ __A__: 1, __B__: 2 }, { onUnused: 'error', ...options });
    const build = (root, entry, options, plugins = [create()]) =>
      viteBuild(host, root, plugins, { build: { rollupOptions: { input: join(root, entry) }, ...options } });

    test('builds that share an output folder only warn, and not of what an earlier one has used', async () => {
      const root = createProject(PARTS);
      expect(unusedIn(await build(root, 'a.js', { emptyOutDir: false }))).toEqual(['__B__']);
      expect(unusedIn(await build(root, 'b.js'))).toEqual([]);
    });

    test('a single build fails, also after one of another project, or of the same entry', async () => {
      await build(createProject(PARTS), 'b.js', { emptyOutDir: false });
      const root = createProject({ 'a.js': 'out(__A__, __B__);' });
      await build(root, 'a.js');
      writeFiles(root, PARTS);
      await expect(build(root, 'a.js')).rejects.toThrow('no match anywhere in the build: __B__.');
    });

    test('a single build fails after a whole build of another entry', async () => {
      const root = createProject({ ...PARTS, 'both.js': 'out(__A__, __B__);' });
      await build(root, 'both.js');
      await expect(build(root, 'a.js')).rejects.toThrow('no match anywhere in the build: __B__.');
    });

    test('the uses in a nested compiler count, each once', async () => {
      const root = createProject({
        'main.js': 'import theme from "./theme.eval.js"; out(theme);',
        'theme.eval.js': 'import size from "./size.js"; export default [size, __A__];',
        'size.js': 'export default __B__;',
      });
      const counts = [];
      const plugins = () => [
        create({ report: (entries) => counts.push(entries.map(({ count }) => count)) }),
        evaluatingPlugin(host, create),
      ];
      await build(root, 'main.js', {}, plugins());
      expect(counts).toEqual([[1, 1]]);
      writeFiles(root, { 'size.js': 'export default 1;' });
      await expect(build(root, 'main.js', {}, plugins())).rejects.toThrow('anywhere in the build: __B__.');
    });
  });
});

test("an installed tool's builds only warn, but a script's or Vite's own single build fails", () => {
  const plugins = "[replace({ values: { __A__: 1, __B__: 2 }, onUnused: 'error' })]";
  const script = `import { build } from 'vite'; import replace from 'rollup-plugin-substitute';
    for (const name of process.argv.slice(2))
      await build({ configFile: false, plugins: ${plugins}, build: { outDir: name, rollupOptions: { input: name + '.js' } } });`;
  const root = createProject({
    ...PARTS,
    'node_modules/tool/cli.mjs': script,
    'build.mjs': script,
    'vite.config.js': `import replace from 'rollup-plugin-substitute';
      export default { plugins: ${plugins}, build: { emptyOutDir: false, rollupOptions: { input: 'a.js' } } };`,
  });
  const { stderr } = execute(process.execPath, ['node_modules/tool/cli.mjs', 'a', 'b'], root);
  expect(stderr.match(/Unused.*/g)).toEqual([expect.stringContaining('__B__. Another build')]);
  expect(() => execute(process.execPath, ['build.mjs', 'a'], root)).toThrow('no match anywhere');
  expect(() => runTool('vite', ['build'], root)).toThrow('no match anywhere');
});
