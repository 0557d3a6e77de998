import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { define, raw, replace, text } from '../../../src/index.ts';
import { EVERY_VITE, loadVite, VITE, viteBuild, viteServe } from '../../support/hosts.js';
import { createProject, run } from '../../support/project.js';

const library = (entry) => ({ lib: { entry, formats: ['cjs'], fileName: 'out' } });
const messagesOf = (logs) => logs.filter(({ level }) => level !== 'info').map(({ message }) => message);

/** Builds `main.js`. Then builds `apart.js` as SvelteKit 2 does its worker, with the app's `define` and `toolPlugins`. */
async function buildWithTool(host, root, plugins, { toolPlugins = [], ...config } = {}) {
  let resolved;
  const tool = { name: 'tool', configResolved: (given) => void (resolved ??= given) };
  const app = await viteBuild(host, root, [tool, plugins], { build: library('main.js'), ...config });
  const apart = await viteBuild(host, root, toolPlugins, {
    build: library('apart.js'),
    define: resolved.define,
  });
  return { app: app.output[0].code, apart: apart.output[0].code };
}

async function handedOver(plugins, config = {}, command = 'build') {
  const { resolveConfig } = await loadVite('Vite 8');
  return { ...(await resolveConfig({ configFile: false, plugins, ...config }, command)).define };
}

describe.each(EVERY_VITE)('%s', (host) => {
  test('a tool gets the keys, and no member that its code does not read', async () => {
    const code =
      'out(__BUILD__, CONFIG.api.url, process.env.TEAM, import.meta.env.TIER, global.Math.PI > 3);';
    const plugin = define({
      __BUILD__: text('b7'),
      CONFIG: { api: { url: '/api', token: 'secret' } },
      'process.env': { TEAM: 'blue', TOKEN: 'secret' },
      'import.meta.env.TIER': '"free"',
      global: 'globalThis',
    });
    const built = await buildWithTool(host, createProject({ 'main.js': code, 'apart.js': code }), plugin);
    for (const bundle of Object.values(built)) {
      expect(run(bundle)).toEqual(['b7', '/api', 'blue', 'free', true]);
      expect(bundle).not.toContain('secret');
    }
  });

  test("a bare import.meta.env publishes no key in the app's page or worker", async () => {
    const code = 'out(import.meta.env && import.meta.env.MODE);';
    const root = createProject({
      'main.js': `${code} new Worker(new URL('./a.js', import.meta.url)); new Worker(new URL('./b.js', import.meta.url));`,
      'a.js': code,
      'b.js': code,
    });
    let resolved;
    const tool = { name: 'tool', configResolved: (given) => void (resolved ??= given) };
    const plugins = [
      tool,
      define({ 'import.meta.env.KEY': '"s3cr3t"' }),
      define({ 'import.meta.env.B': '"s3cr3t"' }),
    ];
    const { files } = await viteBuild(host, root, plugins, { build: library('main.js') });
    expect(Object.values(files).map((text) => text.includes('s3cr3t'))).toEqual([false, false, false]);
    expect(Object.keys(resolved.define).sort()).toEqual(['import.meta.env.B', 'import.meta.env.KEY']);
  });

  test('beside a plugin that may add to pages, a key that is published unasked gets a warning', async () => {
    const pages = { name: 'pages', transformIndexHtml: { order: 'pre', handler: (html) => html } };
    async function build(code, options, files) {
      const plugin = define({ 'import.meta.env.KEY': '"s3cr3t"' }, options);
      const root = createProject({ 'main.js': code, ...files });
      const built = await viteBuild(host, root, [pages, plugin], { build: library('main.js') });
      const ours = messagesOf(built.logs).filter((message) => message.includes('published'));
      return [Object.values(built.files).join().includes('s3cr3t'), ours.join()];
    }
    const tested = 'out(import.meta.env && import.meta.env.MODE);';
    const inWorker = "new Worker(new URL('./a.js', import.meta.url));";
    for (const [file, built] of [
      ['main.js', await build(tested)],
      ['a.js', await build(inWorker, {}, { 'a.js': tested })],
    ]) {
      const warned = [true, expect.stringMatching(new RegExp(`published KEY in .*${file}`))];
      expect(built).toEqual(host === 'Vite 5' ? warned : [false, '']);
      expect(built[1]).not.toContain('s3cr3t');
    }
    expect(await build(tested, { onWhole: 'warn' })).toEqual([false, '']);
    expect(await build('out(import.meta.env.MODE);')).toEqual([false, '']);
    expect(await build('out(import.meta.env, import.meta.env.KEY);')).toEqual([true, '']);
  });

  test('in dev, a key that no client code reads does not reach the browser', async () => {
    const root = createProject({ 'index.html': '<p></p>', 'main.js': 'out(import.meta.env.MODE);' });
    const { get } = await viteServe(host, root, [
      define({ __KEY__: '"s3cr3t"', 'import.meta.env.KEY': '"s3cr3t"' }),
    ]);
    for (const path of ['/', '/main.js', '/@vite/env', '/@vite/client'])
      expect(await get(path)).not.toContain('s3cr3t');
  });

  test('no result changes, on generated plugins and code', async () => {
    const names = ['A', 'B', 'O', 'O.a', 'process.env.A', 'process.env', 'import.meta.env.A'];
    const values = [
      '1',
      '"s"',
      'undefined',
      'B',
      'O.a',
      'globalThis.B',
      'process.env.A',
      '{"a":2}',
      '{}',
      '"B"',
    ];
    const uses = names.flatMap((name) =>
      [
        '#',
        'typeof #',
        '(# = 7)',
        '(# ||= 8)',
        'globalThis.#',
        'self.#',
        '((A, O) => #)(3, 4)',
        '({ ...# }).a',
      ]
        .filter((use) => !name.startsWith('import') || !/=(?!>)|\.#/.test(use))
        // Vite 5 runs its own define after us, which redirects a write to `process.env` itself.
        .filter((use) => host !== 'Vite 5' || name !== 'process.env' || !/=(?!>)/.test(use))
        .map((use) => `try { out(${use.replace('#', name)}); } catch { out('throws'); }`),
    );
    const code = `out(typeof import.meta.env);\n${uses.join('\n')}`;
    const root = createProject({
      'main.js': `import './spared.js';\n${code}`,
      'spared.js': code,
      'apart.js': "import './main.js';",
    });
    const table = fc.dictionary(fc.constantFrom(...names), fc.constantFrom(...values), {
      minKeys: 1,
      maxKeys: 3,
    });
    const kind = fc.constantFrom('plain', 'plain', 'plain', 'excluding', 'post', 'replace');
    const setups = fc.sample(
      fc.tuple(
        fc.array(fc.tuple(kind, table), { minLength: 1, maxLength: 3 }),
        fc.constantFrom({}, { B: '9' }),
      ),
      { seed: 26, numRuns: Number(process.env.RUNS ?? 12) },
    );
    for (const [list, own] of setups) {
      // `workers: false` turns the hand-over off, and changes nothing else here.
      const create = (workers) =>
        list.map(([one, given]) => {
          if (one === 'replace') return replace({ values: { 'typeof A': given.A ?? 'B' } });
          const plugin = define(
            { ...given },
            { workers, ...(one === 'excluding' && { exclude: '**/spared.js' }) },
          );
          return one === 'post' ? { ...plugin, enforce: 'post' } : plugin;
        });
      const results = [];
      for (const workers of [true, false]) {
        const built = await buildWithTool(host, root, create(workers), {
          define: own,
          toolPlugins: create(workers),
        });
        const globals = () => ({
          A: 'a',
          B: 'b',
          O: { a: 'o' },
          self: { O: {} },
          process: { env: { A: 'p' } },
        });
        results.push(Object.values(built).map((bundle) => run(bundle, globals())));
      }
      expect(results[0], JSON.stringify([list, own])).toEqual(results[1]);
    }
  }, 300_000);
});

describe('what is handed over', () => {
  test('fixed values, and the members of objects one by one', async () => {
    const plugin = define({
      A: -1,
      B: undefined,
      O: { a: 1, b: { c: null }, live: 2, list: [1], 'x-y': 1, code: raw('f()') },
      'O.live': () => 3,
      'process.env': {},
      'import.meta.vitest': 'undefined',
      CODE: 'Date.now()',
      NAME: 'self',
      BIG: 1n,
      'typeof window': '"object"',
      'import.meta.url': '"/"',
      'import.meta.env': { TOKEN: 'secret' },
      module: 1,
    });
    expect(await handedOver([plugin])).toEqual({
      A: '-1',
      B: 'undefined',
      'O.a': '1',
      'O.b.c': 'null',
      'process.env': '{}',
      'import.meta.vitest': 'undefined',
    });
  });

  test.each([
    ['`include`', () => [define({ A: 1 }, { include: 'src/**' })]],
    ['`exclude`', () => [define({ A: 1 }, { exclude: 'src/**' })]],
    ['`workers: false`', () => [define({ A: 1 }, { workers: false })]],
    ['`onWhole`', () => [define({ 'import.meta.env.A': 1 }, { onWhole: 'error' })]],
    ['one environment', () => [{ ...define({ A: 1 }), applyToEnvironment: ({ name }) => name === 'ssr' }]],
    ['a value that spells the key', () => [define({ A: 1, B: 'A + 1' })]],
    ['an earlier replace', () => [define({ A: 1 }), replace({ values: { A: 2 }, enforce: 'pre' })]],
  ])('nothing with %s', async (_name, create) => expect(await handedOver(create())).toEqual({}));

  test("the first plugin's value, and never in the place of the user's", async () => {
    const plugins = [define({ A: 1, B: 1 }), define({ A: 2, C: 2 })];
    expect(await handedOver(plugins, { define: { B: '3' } })).toEqual({ A: '1', B: '3', C: '2' });
  });

  test.each(['Vite 6', ...VITE])("%s: Vite's own define keeps only the keys of others", async (host) => {
    const later = { name: 'later', config: () => ({ define: { B: '5' } }) };
    const plugins = [define({ A: 1, B: 1, KEPT: 'KEPT' }), later];
    const config = {
      configFile: false,
      plugins,
      define: { C: '3' },
      environments: { ssr: { define: { D: '4' } } },
    };
    const { environments } = await (await loadVite(host)).resolveConfig(config, 'build');
    expect(environments.client.define).toEqual({ B: '5', C: '3', KEPT: 'KEPT' });
    expect(environments.ssr.define).toEqual({ B: '5', C: '3', D: '4', KEPT: 'KEPT' });
  });
});

describe.each(VITE)('%s: a plugin that compiles its file from disk', (host) => {
  const fromDisk = (enforce) => ({
    name: 'from-disk',
    enforce,
    transform: (_code, id) => (id.endsWith('main.js') ? `// compiled\n${readFileSync(id, 'utf8')}` : null),
  });
  const build = (code, plugins) =>
    viteBuild(host, createProject(code), plugins, { build: library('main.js') });
  const values = { __ZONE__: () => '"north"', A: 'B', B: '1' };

  test.each([undefined, 'post'])('define reaches it in the build, with enforce: %s', async (enforce) => {
    const { output, logs } = await build('out(__ZONE__, A, B);', [define(values), fromDisk(enforce)]);
    expect([run(output[0].code, { B: 'real' }), messagesOf(logs)]).toEqual([['north', 'real', 1], []]);
  });

  test('define reaches it in dev', async () => {
    const { get } = await viteServe(host, createProject('out(__ZONE__, A, B);'), [
      define(values),
      fromDisk(),
    ]);
    expect(await get('/main.js')).toContain('out("north", B, 1)');
  });

  test('replace warns in dev, until it is listed after that plugin', async () => {
    const root = createProject('out("__ZONE__");');
    const before = await viteServe(host, root, [replace({ __ZONE__: 'north' }), fromDisk()]);
    await before.get('/main.js');
    expect(messagesOf(before.logs).join()).toMatch(
      /"__ZONE__" was replaced in .*main\.js.*List this plugin after/,
    );
    const after = await viteServe(host, root, [fromDisk(), replace({ __ZONE__: 'north' })]);
    expect([await after.get('/main.js'), messagesOf(after.logs)]).toEqual([
      expect.stringContaining('north'),
      [],
    ]);
  });

  test('`forbid` tells a key that was put back from one that is written to', async () => {
    const forbid = /__[A-Z]+__/;
    const plugin = () =>
      replace({ values: { __ZONE__: '1' }, phase: 'modules', preventAssignment: true, forbid });
    await expect(build('out(__ZONE__);', [plugin(), fromDisk()])).rejects.toThrow(
      /compiled this file from disk/,
    );
    await build('out(__ZONE__);', [fromDisk(), plugin()]);
    await expect(build('\n__ZONE__ = 2;', [plugin()])).rejects.toThrow(/assigns to it here/);
    await expect(build('out("__ZONE__");', [define(values, { forbid })])).rejects.toThrow(
      /For a string.*use replace/,
    );
  });
});
