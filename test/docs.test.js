import { spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { define, raw, replace, text } from '../src/index.ts';
import { commentsIn, filesIn, generatedIn, sectionsIn, snippetsIn } from './support/docs.js';
import { bundle } from './support/hosts.js';
import { createProject, execute, repository, run, runTool, TOOLS, writeFiles } from './support/project.js';

const read = (path, root = repository) => readFileSync(join(root, path), 'utf8');
const node = (root, file) => execute(process.execPath, [file], root).stdout.trim();
const list = (folder, ending) =>
  readdirSync(join(repository, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);

const PAGES = ['README.md', 'CONTRIBUTING.md', ...list('docs', '.md')];
const SECTIONS = [
  ...PAGES.flatMap((page) => sectionsIn(read(page)).map((section) => ({ page, ...section }))),
  ...list('types', '.d.cts').map((page) => ({ page, title: page, body: commentsIn(read(page)) })),
];

describe('snippets', () => {
  const snippets = SECTIONS.flatMap(({ page, body }) => snippetsIn(body).map((one) => ({ page, ...one })));

  test.each(snippets)('$page: $before', async ({ call, before, after, error }) => {
    const create = new Function('replace', 'define', 'raw', 'text', `return ${call}`);
    const options = { input: 'src/main.js', treeshake: false, output: { format: 'es' } };
    const building = bundle({ 'src/main.js': before }, [create(replace, define, raw, text)].flat(), options);
    if (error) await expect(building).rejects.toThrow(error);
    else expect((await building).code.trim()).toBe(after);
  });
});

describe('projects', () => {
  const DEFAULT_FILES = {
    'package.json': '{ "type": "module", "version": "2.0.0" }',
    'index.html': '<script type="module" src="/src/main.js"></script>',
    'src/main.js': 'console.log();',
  };
  const build = (root, env) => runTool('rollup', ['-c', '--failAfterWarnings'], root, env);

  /** Builds with each config that the project has, and calls `check` after each build. */
  function buildEach(root, check) {
    const has = (name) => readdirSync(root).some((file) => file.startsWith(name));
    const tools = [
      ...(has('rollup.config') ? ['rollup'] : []),
      ...(has('vite.config') ? ['vite7', 'vite'] : []),
    ];
    expect(tools).not.toEqual([]);
    for (const tool of tools) {
      rmSync(join(root, 'dist'), { recursive: true, force: true });
      if (tool === 'rollup') build(root);
      else runTool(tool, ['build', '--minify', 'false', '--assetsDir', '.'], root);
      check();
    }
  }

  /** The text of the files in `dist` whose names end so, since Vite hashes them. */
  const output = (root, ending) =>
    readdirSync(join(root, 'dist'))
      .filter((name) => name.endsWith(ending))
      .map((name) => read(`dist/${name}`, root))
      .join('\n');

  /** Runs the script of a Vite app, and returns what it logs. */
  function logsOf(root) {
    const document = { createElement: () => ({ relList: { supports: () => true } }) };
    return run(`const console = { log: out };\n${output(root, '.js')}`, { document });
  }

  function expectGenerated(root, generated) {
    for (const [name, content] of Object.entries(generated)) expect(read(name, root)).toContain(content);
  }

  /** By the title of the section. One without an entry is built, and must give the files that it shows. */
  const CHECKS = {
    'Quick start'(root, generated) {
      buildEach(root, () => {
        expect(output(root, '.js')).toContain(generated['dist/main.js']);
        expect(output(root, '.js')).not.toContain('Development');
      });
      const compilerOptions = {
        strict: true,
        noEmit: true,
        skipLibCheck: true,
        module: 'Preserve',
        types: ['node'],
      };
      writeFiles(root, { 'tsconfig.json': JSON.stringify({ compilerOptions }) });
      runTool('tsc', [], root);
    },
    'Type declarations'(root, generated) {
      buildEach(root, () => expectGenerated(root, generated));
      writeFiles(root, {
        'src/use.ts': 'export const used: [string, number] = [__VERSION__, __LIMITS__.users];',
        'tsconfig.json': JSON.stringify({
          compilerOptions: { strict: true, noEmit: true, types: [] },
          include: ['src'],
        }),
      });
      runTool('tsc', [], root);
    },
    types(root) {
      const [free, paid] = ['free', 'pro'].map((EDITION) => {
        runTool('vite', ['build'], root, { EDITION });
        return read('src/constants.d.ts', root);
      });
      expect(free).toBe(paid);
      expect(free).toContain("__EDITION__: 'free' | 'pro';\ndeclare const LIMITS: { seats: number | null };");
    },
    text(root, generated) {
      buildEach(root, () => {
        expectGenerated(root, generated);
        expect(logsOf(root)).toEqual(['Welcome to Tom & "Co"']);
      });
    },
    Vite(root) {
      writeFiles(root, {
        'src/main.js': 'console.log("__VERSION__", __DEV__)',
        'public/app.webmanifest': '__VERSION__',
      });
      buildEach(root, () => {
        expect([logsOf(root), read('dist/app.webmanifest', root)]).toEqual([['1.4.0', false], '1.4.0']);
      });
    },
    'Server builds'(root) {
      const dependency = (name) => ({
        [`node_modules/${name}/package.json`]: '{ "type": "module", "main": "index.js" }',
        [`node_modules/${name}/index.js`]: 'export default typeof __DEV__;',
      });
      writeFiles(root, {
        ...dependency('my-widgets'),
        ...dependency('external'),
        'src/server.js': 'import a from "my-widgets"; import b from "external"; console.log(a, b);',
      });
      buildEach(root, () => expect(node(root, 'dist/server.js')).toBe('boolean undefined'));
    },
    CSS(root) {
      writeFiles(root, { 'src/main.js': 'import "./main.css";' });
      buildEach(root, () => expect(output(root, '.css')).toContain('color: teal'));
    },
    Frameworks(root) {
      writeFiles(root, {
        'src/server.js': `import { createSSRApp } from 'vue'; import { renderToString } from 'vue/server-renderer';
          import App from './App.vue'; console.log(await renderToString(createSSRApp(App)));`,
      });
      runTool('vite', ['build', '--ssr', 'src/server.js'], root);
      expect(node(root, 'dist/server.js')).toBe('<footer>1.4.0</footer>');
    },
    Vitest(root) {
      expect(runTool('vitest', ['run', '--config', 'vite.config.js'], root).stdout).toContain('1 passed');
    },
    // test/browser/offline.test.js runs this app.
    'Service workers'(root) {
      buildEach(root, () => expect(read('dist/sw.js', root)).toContain('"url":"/index.html"'));
    },
    'types/vite.d.cts'(root) {
      writeFiles(root, { 'src/sw.js': 'self.skipWaiting();' });
      buildEach(root, () => expect(read('dist/sw.js', root)).toContain('skipWaiting'));
    },
    'NODE_ENV for a React library'(root) {
      writeFiles(root, {
        'use.js': 'import { Badge } from "./dist/main.js"; console.log(Badge().props.children);',
      });
      buildEach(root, () => {
        expect(node(root, 'use.js')).toBe('production');
        expect(output(root, '.js')).not.toMatch(/process\.env|react\.development/);
      });
    },
    async 'Version and git hash'(root) {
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

      rmSync(join(root, 'dist'), { recursive: true });
      const watcher = spawn(process.execPath, [TOOLS.rollup, '-c', '--watch'], { cwd: root });
      onTestFinished(() => void watcher.kill());
      const expectCurrentHash = () =>
        expect
          .poll(() => read('dist/main.js', root), { timeout: 30_000 })
          .toContain(git('rev-parse', '--short', 'HEAD'));
      await expectCurrentHash();
      git('commit', '--allow-empty', '--no-gpg-sign', '-m', 'Next');
      await expectCurrentHash();
    },
    // test/frameworks/create-vue.test.js runs the config for ESLint.
    'One module of constants'(root) {
      writeFiles(root, {
        'src/main.js': 'console.log(__NAME__, __SEATS__);',
        'name.test.js': `import { expect, test } from 'vitest'; import { constants } from './constants.js';
          test('name', () => expect([__NAME__, String(constants.__NAME__)]).toEqual(['Acme', 'Acme']));`,
      });
      buildEach(root, () => expect(logsOf(root)).toEqual(['Acme', 10]));
      expect(node(root, 'announce.js')).toBe('Acme has 10 seats');
      expect(runTool('vitest', ['run', '--config', 'vite.config.js'], root).stdout).toContain('1 passed');
    },
    'Variables from the environment'(root) {
      expect(() => build(root)).toThrow('process.env.APP_URL is undefined');
      expect(() => build(root, { APP_URL: '' })).toThrow('process.env.APP_URL is undefined');
      build(root, { APP_URL: '/api', APP_TOKEN: 'canary' });
      expect(node(root, 'dist/main.js')).toBe('/api light');
      expect(read('dist/main.js', root)).not.toContain('canary');
    },
    'Values from a .env file'(root) {
      writeFiles(root, { '.env': '' });
      expect(() => build(root)).toThrow('__GREETING__ is undefined');
      writeFiles(root, { '.env': 'APP_GREETING=\'Say "hi"\'' });
      build(root);
      expect(node(root, 'dist/main.js')).toBe('Say "hi"');
    },

    "From Vite's define"(root) {
      writeFiles(root, { 'src/main.js': 'console.log(__VERSION__, __DEV__)' });
      buildEach(root, () => expect(logsOf(root)).toEqual(['1.4.0', false]));
    },
    'Other values for client and server'(root) {
      runTool('vite', ['build'], root);
      expect([node(root, 'dist/client.js'), node(root, 'dist/server.js')]).toEqual([
        '/api',
        'http://localhost:8080',
      ]);
    },
    // test/browser/deploy.test.js runs this app.
    'Build once, set values at deploy time'(root) {
      runTool('vite', ['build'], root);
      for (const API_URL of [undefined, ''])
        expect(() => execute(process.execPath, ['deploy.js'], root, { API_URL })).toThrow('not set: API_URL');
      expect(existsSync(join(root, 'dist/settings.js'))).toBe(false);

      const compilerOptions = {
        strict: true,
        noEmit: true,
        skipLibCheck: true,
        module: 'Preserve',
        types: ['vite/client'],
      };
      writeFiles(root, {
        'src/wrong.ts': 'export const wrong: number = import.meta.env.API_URL;',
        'tsconfig.json': JSON.stringify({ compilerOptions }),
      });
      expect(() => runTool('tsc', [], root)).toThrow(
        /failed\nsrc\/wrong\.ts\(1,14\): error TS2322[^\n]*\s*$/,
      );
      writeFiles(root, {
        'src/wrong.ts': 'export const misspelt = import.meta.env.API_ULR;',
        'src/strict.d.ts': 'interface ViteTypeOptions { strictImportMetaEnv: unknown }',
      });
      expect(() => runTool('tsc', [], root)).toThrow(/failed\nsrc\/wrong\.ts[^\n]*API_ULR[^\n]*\s*$/);
    },
    'Strip debug blocks'(root) {
      build(root, { DEBUG: '' });
      expect(node(root, 'dist/main.js')).toBe('ready');
      runTool('rollup', ['-c', '--environment', 'DEBUG'], root);
      expect(node(root, 'dist/main.js')).toBe('starting\nready');
    },
    'Conditional blocks'(root) {
      writeFiles(root, { 'src/main.js': `const track = console.log;\n${read('src/main.js', root)}` });
      buildEach(root, () => {
        expect(logsOf(root)).toEqual(['G-123']);
        expect(output(root, '.html')).toMatch(/^(?![^]*Charts)[^]*Upgrade/);
      });
    },
    'A free and a paid edition'(root) {
      buildEach(root, () => expect(logsOf(root)).toEqual(['free']));
      runTool('vite', ['build', '--assetsDir', '.'], root, { EDITION: 'pro' });
      expect(logsOf(root)).toEqual(['pro', '/api/pro']);
      writeFiles(root, {
        'src/main.js': "console.log(1); if (__EDITION__ === 'pro') console.log('/api/pro');",
      });
      expect(() => runTool('vite', ['build'], root)).toThrow('A map holds each source');
    },
    'api.preprocess'(root, generated) {
      writeFiles(root, {
        'src/main.ts': `// #if PRO\nexport * from './paid';\n// #endif\n${read('src/main.ts', root)}`,
        'src/paid.ts': 'export const paid = 1;',
      });
      build(root);
      expectGenerated(root, generated);
      expect(output(root, '')).not.toContain('paid');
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

  // The file under "Vue" belongs in that starter, where test/frameworks/create-vue.test.js runs it.
  const projects = SECTIONS.filter(
    ({ title, body }) =>
      title !== 'Vue' && Object.keys({ ...filesIn(body), ...generatedIn(body) }).length > 0,
  );

  test.each(projects)('$page: $title', ({ title, body }) => {
    const root = createProject({ ...DEFAULT_FILES, ...filesIn(body) });
    const generated = generatedIn(body);
    if (title in CHECKS) return CHECKS[title](root, generated);
    expect(generated, 'Show a generated file, or add the title to CHECKS').not.toEqual({});
    buildEach(root, () => expectGenerated(root, generated));
  });

  test('every check has its section', () => {
    expect(projects.map(({ title }) => title)).toEqual(expect.arrayContaining(Object.keys(CHECKS)));
  });
});

test.each([
  ['docs/replace.md', 'types/api.d.cts', ['SharedOptions', 'ReplaceSettings']],
  ['docs/define.md', 'types/api.d.cts', ['SharedOptions', 'DefineOptions']],
  ['docs/service-workers.md', 'types/vite.d.cts', ['ServiceWorkerOptions']],
])('the table in %s has every option', (page, types, interfaces) => {
  const declared = interfaces
    .map((name) => new RegExp(`^export interface ${name} [^]*?^}`, 'm').exec(read(types))[0])
    .flatMap((members) => members.match(/(?<=^  )\w+(?=\?:)/gm));
  const { body } = sectionsIn(read(page)).find(({ title }) => title === 'Options');
  const listed = body.match(/^\|[^|]*/gm).flatMap((cell) => cell.match(/(?<=`)\w+(?=`)/g) ?? []);
  expect(listed.sort()).toEqual(declared.sort());
});

test.each(['bench/compare.js', 'bench/compare-conditions.js'])(
  'the comparison has what %s prints',
  (script) => {
    expect(read('docs/comparison.md')).toContain(node(repository, script));
  },
);

test('the architecture page names every part of src', () => {
  const named = [...read('docs/architecture.md').matchAll(/`src\/([\w.-]+)\/?`/g)].map(([, name]) => name);
  expect(named.sort()).toEqual(readdirSync(join(repository, 'src')).sort());
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(repository, target))) return true;
    const headings = [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
    return anchor !== undefined && !headings.includes(anchor);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
