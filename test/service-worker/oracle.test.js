import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import legacy from '@vitejs/plugin-legacy';
import { getManifest } from 'workbox-build';
import { describe, expect, test } from 'vitest';
import { serviceWorker } from '../../src/vite.ts';
import { VITE, viteBuild } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

const APP = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': `import sw from './sw.js?serviceworker'; import './a.css'; import logo from './logo.png?no-inline';
    console.log(sw, logo, import('./lazy.js'), new Worker(new URL('./worker.js', import.meta.url)));`,
  'sw.js': 'out(self.__WB_MANIFEST);',
  'a.css': 'a { top: 0 }',
  'logo.png': 'png',
  'lazy.js': 'console.log("lazy");',
  'worker.js': 'console.log("worker");',
  'public/font[wght].woff2': 'font',
  "public/deep/é (1)+&=@,;'~!.txt": 'text',
  'public/deep/CNAME': 'an ordinary file here',
};
const HOSTING = ['.well-known/a.json', '.git/HEAD', 'deep/.hidden', '_headers', '_redirects', 'CNAME'];
const WITH_HOSTING = { ...APP, ...Object.fromEntries(HOSTING.map((name) => [`public/${name}`, ''])) };

/** Each changes a file's bytes with `mark`, and not its name. */
const EDITORS = {
  'an asset with a name and a fixed fileName': (mark) => ({
    buildStart() {
      this.emitFile({ type: 'asset', name: 'a.txt', fileName: 'assets/a-12345678.txt', source: mark });
    },
  }),
  'a renamed file': (mark) => ({
    generateBundle(_output, bundle) {
      const [name, logo] = Object.entries(bundle).find(([one]) => one.endsWith('.png'));
      this.emitFile({ type: 'asset', fileName: 'logo.png', source: `${logo.source}${mark}` });
      delete bundle[name];
    },
  }),
  'a chunk that is edited late': (mark) => ({
    enforce: 'post',
    generateBundle: {
      order: 'post',
      handler: (_output, bundle) =>
        void (Object.values(bundle).find(({ name }) => name === 'lazy').code += `// ${mark}`),
    },
  }),
};

describe.each(VITE)('%s', (host) => {
  async function build(files, plugins = [], config = {}, precache = true) {
    const root = config.root ?? createProject(files);
    const { logs } = await viteBuild(host, root, [serviceWorker({ precache }), plugins], {
      ...config,
      build: { write: true, ...config.build },
    });
    const folder = join(root, config.build?.outDir ?? 'dist');
    return { folder, logs, list: run(readFileSync(join(folder, 'sw.js'), 'utf8'))[0] };
  }

  async function expectAsWorkbox({ folder, list }) {
    const globIgnores = ['sw.js', '**/*.map', '{_headers,_redirects,CNAME}'];
    const { manifestEntries } = await getManifest({
      globDirectory: folder,
      globPatterns: ['**/*'],
      globIgnores,
    });
    const asBrowser = (url) => new URL(url, 'https://app.test/').pathname;
    expect(list.map(({ url }) => url).sort()).toEqual(
      manifestEntries.map(({ url }) => asBrowser(url)).sort(),
    );
  }

  test.each([
    ['a plain app', APP, {}],
    ['hosting files', WITH_HOSTING, {}],
    ['maps and a manifest', APP, { build: { sourcemap: true, manifest: true, cssCodeSplit: false } }],
    ['ES workers', { ...APP, 'worker.js': 'import("./lazy.js");' }, { worker: { format: 'es' } }],
  ])("%s: the list names workbox-build's files", async (_name, files, config) =>
    expectAsWorkbox(await build(files, [], config)),
  );

  test('`include` can name a hosting file', async () => {
    const { list } = await build(WITH_HOSTING, [], {}, { include: ['.well-known/*', 'CNAME'] });
    expect(list.map(({ url }) => url)).toEqual(['/.well-known/a.json', '/CNAME']);
  });

  test.each(Object.keys(EDITORS))('an entry follows the written bytes of %s', async (kind) => {
    const [root, builds] = [createProject(APP), []];
    for (const mark of ['1', '2'])
      builds.push(
        await build(APP, { name: 'editor', ...EDITORS[kind](mark) }, { root, build: { outDir: mark } }),
      );
    await expectAsWorkbox(builds[0]);
    const changedBy = (read) =>
      builds[0].list.filter(
        (entry, index) => read(builds[0], entry) !== read(builds[1], builds[1].list[index]),
      );
    const changedFiles = changedBy(({ folder }, { url }) =>
      readFileSync(join(folder, decodeURIComponent(url)), 'utf8'),
    );
    expect(changedFiles).toHaveLength(1);
    expect(changedBy((_build, { revision }) => revision)).toEqual(changedFiles);
  });

  // The installed plugin needs Vite 8.
  test.runIf(host === 'Vite 8')("@vitejs/plugin-legacy's files are listed", async () => {
    const built = await build(APP, legacy({ polyfills: false }), { build: { minify: true } });
    expect(readdirSync(join(built.folder, 'assets')).join()).toContain('-legacy-');
    await expectAsWorkbox(built);
  });
});
