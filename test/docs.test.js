import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { define, raw, replace, text } from '../src/index.ts';
import { blocksIn, FILE_NAME, filesIn } from './support/docs.js';
import { bundle } from './support/hosts.js';
import { createProject, execute, repository, run, runTool, writeFiles } from './support/project.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(repository, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const read = (path, root = repository) => readFileSync(join(root, path), 'utf8');
const node = (root, file) => execute(process.execPath, [file], root).stdout.trim();

test.each(PAGES.flatMap((page) => blocksIn(read(page))).filter((block) => !FILE_NAME.test(block)))(
  '%s',
  async (block) => {
    const [, call, before, after] = /^([^]*)\/\/ before: (.*)\n\/\/ after: +(.*)\n$/.exec(block);
    const plugin = new Function('replace', 'define', 'raw', 'text', `return ${call}`)(
      replace,
      define,
      raw,
      text,
    );
    const options = { input: 'src/main.js', treeshake: false, output: { format: 'es' } };
    expect((await bundle({ 'src/main.js': before }, [plugin], options)).code.trim()).toBe(after);
  },
);

test("the README's config", () => {
  const root = createProject({
    ...filesIn(read('README.md')),
    'src/main.js': 'console.log("__VERSION__ __TITLE__", __DEV__)',
  });
  runTool('rollup', ['-c', '--failAfterWarnings'], root);
  expect(node(root, 'dist/main.js')).toBe('1.4.0 Tom & "Co" false');
});

test("the Vite page's config", () => {
  const root = createProject({
    ...filesIn(read('docs/vite.md')),
    'index.html': '<script type="module" src="/src/main.js"></script>',
    'src/main.js': 'out("__VERSION__", __DEV__)',
    'public/app.webmanifest': '__VERSION__',
  });
  runTool('vite', ['build', '--assetsDir', '.'], root);
  const script = readdirSync(join(root, 'dist')).find((name) => name.endsWith('.js'));
  expect([
    run(read(`dist/${script}`, root), {
      document: { createElement: () => ({ relList: { supports: () => true } }) },
    }),
    read('dist/app.webmanifest', root),
  ]).toEqual([['1.4.0', false], '1.4.0']);
});

describe('recipes', () => {
  const build = (root, env) => runTool('rollup', ['-c', '--failAfterWarnings'], root, env);
  const CHECKS = {
    'Version and git hash'(root) {
      const git = (...args) =>
        execute(
          'git',
          ['-c', 'user.name=test', '-c', 'user.email=test@example.test', ...args],
          root,
        ).stdout.trim();
      git('init');
      git('commit', '--allow-empty', '--no-gpg-sign', '-m', 'Start');
      build(root);
      expect(node(root, 'dist/main.js')).toBe(`2.0.0 (${git('rev-parse', '--short', 'HEAD')})`);
    },
    'Variables from the environment'(root) {
      build(root, { APP_URL: '/api', APP_TOKEN: 'canary' });
      expect(node(root, 'dist/main.js')).toBe('/api light');
      expect(read('dist/main.js', root)).not.toContain('canary');
    },
    'Values from a .env file'(root) {
      writeFiles(root, { '.env': '' });
      expect(() => build(root)).toThrow('APP_GREETING is missing from .env');
      writeFiles(root, { '.env': 'APP_GREETING=\'Say "hi"\'' });
      build(root);
      expect(node(root, 'dist/main.js')).toBe('Say "hi"');
    },
    'Other values for client and server'(root) {
      runTool('vite', ['build'], root);
      expect([node(root, 'dist/client.js'), node(root, 'dist/server.js')]).toEqual([
        '/api',
        'http://localhost:8080',
      ]);
    },
    'Build once, set values at deploy time'(root) {
      build(root);
      for (const API_URL of ['/one', '/two']) {
        execute(process.execPath, ['deploy.js'], root, { API_URL });
        expect(
          execute(process.execPath, ['--import', './dist/settings.js', 'dist/main.js'], root).stdout,
        ).toBe(`${API_URL}\n`);
      }
    },
    'Strip debug blocks'(root) {
      build(root);
      expect(node(root, 'dist/main.js')).toBe('ready');
    },
    'A value for each output'(root) {
      build(root);
      expect([node(root, 'dist/main.js'), node(root, 'dist/main.cjs')]).toEqual([
        'built as es',
        'built as cjs',
      ]);
    },
    'Fail CI on a leftover placeholder'(root) {
      expect(() => build(root)).toThrow(
        'src/main.js (2:13): __API_ULR__ is still in the output. Did you mean __API_URL__?',
      );
    },
  };

  const sections = read('docs/recipes.md').split('\n## ').slice(1);
  test.each(sections.map((section) => [section.split('\n')[0], section]))('%s', (title, section) => {
    CHECKS[title](
      createProject({ ...filesIn(section), 'package.json': '{ "type": "module", "version": "2.0.0" }' }),
    );
  });
});

test('the comparison is what its script prints', () => {
  expect(read('docs/comparison.md')).toContain(node(repository, 'bench/compare.js'));
});

test('the architecture page names every part of src', () => {
  const named = [...read('docs/architecture.md').matchAll(/`src\/([\w.-]+)\/?`/g)].map(([, name]) => name);
  expect(named.sort()).toEqual(readdirSync(join(repository, 'src')).sort());
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(repository, target))) return true;
    const headings = [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title.toLowerCase().replace(/[,.]/g, '').replaceAll(' ', '-'),
    );
    return anchor !== undefined && !headings.includes(anchor);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
