import { describe, expect, test } from 'vitest';
import { replace } from '../../src/index.ts';
import { serviceWorker } from '../../src/vite.ts';
import { positionOf, trace, VITE, viteBuild, viteServe } from '../support/hosts.js';
import { createProject, run, writeFiles } from '../support/project.js';

const APP = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': `import sw from './sw.ts?serviceworker'; import './a.css'; import logo from './logo.png?no-inline';
    console.log(sw, logo, import('./lazy.js'), new Worker(new URL('./worker.js', import.meta.url)));
    CSS.paintWorklet.addModule(new URL('./paint.js', import.meta.url));`,
  'sw.ts': 'declare const self: any;\nout(self.__WB_MANIFEST); after();',
  'a.css': 'a { top: 0 }',
  'logo.png': 'png',
  'lazy.js': 'console.log("lazy");',
  'worker.js': 'console.log("worker");',
  'paint.js': 'console.log("paint");',
  'public/é b#.txt': 'NAME',
  'public/assets/not-abcd1234.txt': 'fixed',
  'public/.DS_Store': '',
};
const listIn = (code) => run(code, { after() {} })[0];

describe.each(['Vite 6', ...VITE])('%s', (host) => {
  async function build(root, { precache = true, name = 'a', ...config } = {}) {
    const plugins = [
      serviceWorker({ precache }),
      replace({ values: { NAME: name }, publicFiles: '*.txt', enforce: 'post' }),
    ];
    const built = await viteBuild(host, root, plugins, config);
    return { ...built, worker: built.files['sw.js'], list: listIn(built.files['sw.js']) };
  }

  test('lists what the app wrote, and keeps the map right', async () => {
    const { list, worker, files } = await build(createProject(APP), {
      base: '/app/',
      build: { sourcemap: true, manifest: 'm.json', minify: true },
    });
    expect(list.map(({ url, revision }) => [url.replace(/-[\w-]{8}\./, '.'), revision.length])).toEqual(
      expect.arrayContaining([
        ...['index.js', 'index.css', 'lazy.js', 'logo.png', 'paint.js', 'worker.js'].map((name) => [
          `/app/assets/${name}`,
          32,
        ]),
        ['/app/assets/not.txt', 32],
        ['/app/index.html', 32],
        ['/app/%C3%A9%20b%23.txt', 32],
      ]),
    );
    expect(list).toHaveLength(9);
    expect(trace({ code: worker, map: JSON.parse(files['sw.js.map']) }, 'after(')).toMatchObject(
      positionOf(APP['sw.ts'], 'after('),
    );
    expect(worker.trimEnd()).toMatch(/sourceMappingURL=sw\.js\.map$/);
  });

  test('the worker changes exactly when a listed file does', async () => {
    const root = createProject(APP);
    const options = { precache: { exclude: 'assets/not-*' } };
    const workers = [(await build(root, options)).worker];
    writeFiles(root, { 'public/assets/not-abcd1234.txt': 'other' });
    workers.push((await build(root, options)).worker, (await build(root, { ...options, name: 'b' })).worker);
    writeFiles(root, { 'lazy.js': 'console.log("changed");' });
    workers.push((await build(root, options)).worker);
    expect(workers.map((worker) => workers.indexOf(worker))).toEqual([0, 0, 2, 3]);
  });

  test.each([
    ['./', ['assets/not-abcd1234.txt', 'index.html']],
    ['https://cdn.test/a/', ['https://cdn.test/a/assets/not-abcd1234.txt', '/a/index.html']],
  ])('under the base %s', async (base, expected) => {
    const { list } = await build(createProject(APP), { base, precache: { include: ['*.html', /not-/] } });
    expect(list.map(({ url }) => url)).toEqual(expected);
  });

  test('a large file is left out with a warning', async () => {
    const { list, logs } = await build(
      createProject({ ...APP, 'public/big.bin': Buffer.alloc(2 ** 21 + 1) }),
    );
    expect(JSON.stringify(list)).not.toContain('big');
    expect(logs.filter(({ level }) => level === 'warn')).toMatchObject([
      { message: expect.stringMatching(/big\.bin is left out.*`maxBytes`/) },
    ]);
  });

  test('needs the placeholder, and leaves it alone when off', async () => {
    await expect(build(createProject({ ...APP, 'sw.ts': 'out("self.__WB_MANIFEST");' }))).rejects.toThrow(
      /sw\.ts does not read self\.__WB_MANIFEST/,
    );
    expect((await viteBuild(host, createProject(APP), [serviceWorker()])).files['sw.js']).toContain(
      'self.__WB_MANIFEST',
    );
  });

  test('the list is empty in dev', async () => {
    const { get } = await viteServe(host, createProject(APP), [serviceWorker({ precache: true })]);
    expect(listIn(await get('/sw.js'))).toEqual([]);
  });
});
