import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { extname, join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { findChromium, openPage } from '../support/browser.js';
import { block, filesBelow, LINE, MARKUP, markersIn, STAR } from '../support/conditions.js';
import { useFrameworks } from '../support/frameworks.js';
import { APPS, expectSame, filesOfApp } from '../support/oracle.js';
import { writeFiles } from '../support/project.js';
import { CASES, configOf, filesOf } from '../support/vitest-cases.js';

const install = useFrameworks();
const NAME = 'Tom & "Co" <b>';
const SHOWN = `${NAME} 1.4.0 north free blue`;
const IN_MARKUP = /"__NAME__" stands in .*markup/;
const COMPONENTS = {
  sveltekit: 'src/routes/+page.svelte',
  astro: 'src/pages/index.astro',
  'react-router': 'app/home.tsx',
  vitepress: 'Shown.vue',
};
const ADDRESS = '--host $HOST --port $PORT';
const COMPLAINT =
  /transformIndexHtml|Unused, with|not replaced|sourcemap is likely|broken sourcemap|is not bundled|publicFiles|This "?#|dropped branch/i;
const OUTPUT_FOLDERS = {
  sveltekit: 'build',
  'react-router': 'build',
  nuxt: '.output',
  vitepress: '.vitepress/dist',
};

async function expectShown(url) {
  const page = await openPage();
  await page.goto(url);
  await expect.poll(() => page.locator('#shown').textContent(), { timeout: 60_000 }).toBe(SHOWN);
  expect(await page.locator('#shown').getAttribute('title')).toBe(NAME);
  return page;
}

/** The service worker's scope, and its answer to a message. */
function askServiceWorker(page) {
  return page.evaluate(async () => {
    const { active, scope } = await navigator.serviceWorker.ready;
    const answer = new Promise((done) => (navigator.serviceWorker.onmessage = ({ data }) => done(data)));
    active.postMessage(0);
    return [new URL(scope).pathname, ...(await answer)];
  });
}

describe.each([
  [
    'sveltekit',
    {
      build: 'vite build',
      serve: 'node build',
      dev: `vite dev ${ADDRESS}`,
      reports: 1,
      hasServiceWorker: true,
    },
  ],
  [
    'astro',
    {
      build: 'astro build',
      serve: `astro preview ${ADDRESS}`,
      dev: `astro dev ${ADDRESS}`,
      reports: 1,
      hasServiceWorker: true,
    },
  ],
  [
    'react-router',
    {
      build: 'react-router build',
      serve: 'react-router-serve build/server/index.js',
      dev: `react-router dev ${ADDRESS}`,
      reports: 1,
    },
  ],
  [
    'nuxt',
    { build: 'nuxt build', serve: 'node .output/server/index.mjs', dev: `nuxt dev ${ADDRESS}`, reports: 2 },
  ],
  [
    'vitepress',
    {
      build: 'vitepress build',
      serve: `vite preview --outDir .vitepress/dist ${ADDRESS}`,
      dev: `vitepress dev ${ADDRESS}`,
      reports: 2,
    },
  ],
  ...['svelte-vite7', 'solid', 'lit'].map((name) => [
    name,
    { build: 'vite build', serve: `vite preview ${ADDRESS}`, dev: `vite dev ${ADDRESS}`, reports: 1 },
  ]),
])('%s', (name, commands) => {
  let project;
  beforeAll(() => void (project = install(name)));

  async function expectRunning(command, isBuilt) {
    const { url, printed } = await project.start(command);
    const page = await expectShown(url);
    if (name !== 'nuxt') expect(await (await fetch(`${url}/app.webmanifest`)).json()).toEqual({ name: NAME });
    // VitePress takes its page's title from the config, which is no module.
    if (name !== 'vitepress') expect(await page.title()).toBe(NAME);
    if (name === 'sveltekit') expect(isBuilt || IN_MARKUP.test(printed()), printed()).toBe(true);
    else if (name !== 'vitepress')
      expect(await page.locator('meta[name=author]').getAttribute('content')).toBe(NAME);
    expect(printed()).not.toMatch(COMPLAINT);
    if (!commands.hasServiceWorker) return;
    const [scope, version, precached] = await askServiceWorker(page);
    expect([scope, version, precached.some((entry) => entry.url.endsWith('app.webmanifest'))]).toEqual([
      '/',
      '1.4.0',
      isBuilt,
    ]);
    for (const entry of precached) expect((await fetch(new URL(entry.url, url))).status, entry.url).toBe(200);
  }

  test('build', async () => {
    const printed = project.run(commands.build);
    expect(printed).not.toMatch(COMPLAINT);
    expect(printed.match(/Replacements in /g), printed).toHaveLength(commands.reports);
    // SvelteKit embeds app.html in a module, as a string.
    expect(IN_MARKUP.test(printed), printed).toBe(name === 'sveltekit');
    await expectRunning(commands.serve, true);
  });

  test('no dropped line ships, not even in a map', () => {
    expect(project.run(commands.build, { MAPS: 'true' })).not.toMatch(/#if|dropped branch/);
    const files = filesBelow(join(project.root, OUTPUT_FOLDERS[name] ?? 'dist'));
    expect(Object.values(files).some((text) => text.includes('"sourcesContent"'))).toBe(true);
    expect(Object.keys(files).filter((file) => markersIn([files[file]]).length > 0)).toEqual([]);
  });

  test('dev', () => expectRunning(commands.dev, false));

  /** Edits a file of the fixture for one test. */
  function edit(file, before, after) {
    const original = readFileSync(join(project.root, file), 'utf8');
    writeFiles(project.root, { [file]: original.replace(before, after) });
    onTestFinished(() => writeFiles(project.root, { [file]: original }));
  }

  if (name in COMPONENTS)
    test('`forbid` fails on a typo', () => {
      edit(COMPONENTS[name], 'title="__NAME__"', 'title="__NAEM__"');
      expect(() => project.run(commands.build)).toThrow(
        new RegExp(
          `${extname(COMPONENTS[name])} \\(\\d+:\\d+\\): __NAEM__ is still in the output. Did you mean __NAME__`,
        ),
      );
    });

  /** Adds files to the fixture for one test. */
  function add(files) {
    writeFiles(project.root, files);
    onTestFinished(() => Object.keys(files).forEach((file) => rmSync(join(project.root, file))));
  }

  if (name === 'astro') {
    const POST = block(MARKUP, 'PAID_POST', 'FREE_POST');
    test('a Markdown page, which Astro compiles as it loads it, fails with the cause', () => {
      add({ 'src/pages/post.md': POST });
      expect(() => project.run(commands.build)).toThrow(
        /post\.md \(1:0\): This #if cannot be read.*compiled it first/,
      );
    });

    test('an entry of a content collection gets a warning', () => {
      add({
        'src/content.config.js': `import { defineCollection } from 'astro:content'; import { glob } from 'astro/loaders';
          export const collections = { posts: defineCollection({ loader: glob({ pattern: '*.md', base: 'src/posts' }) }) };`,
        'src/posts/first.md': POST,
        'src/pages/posts.astro': `---\nimport { getEntry, render } from 'astro:content';\nconst { Content } = await render(await getEntry('posts', 'first'));\n---\n<Content />`,
      });
      expect(project.run(commands.build).match(/src\/posts\/first\.md \(1:0\)/g)).toHaveLength(1);
    });
  }

  if (name === 'lit')
    test('a key in the markup of a template gets a warning', () => {
      edit('main.js', '${shown}</p>', '${shown} __NAME__</p>');
      expect(project.run(commands.build)).toMatch(new RegExp(`main\\.js \\(6:\\d+\\): ${IN_MARKUP.source}`));
    });

  if (name !== 'nuxt') return;
  test('`publicFiles` warns, and a service worker is refused, each with the way out', () => {
    const config = readFileSync(join(project.root, 'nuxt.config.js'), 'utf8');
    writeFiles(project.root, { 'nuxt.config.js': config.replace('publicFiles: undefined,', '') });
    expect(project.run(commands.build)).toContain('`publicFiles` has no effect');
    writeFiles(project.root, {
      'app/sw.js': '',
      'app/app.vue':
        '<script setup>import sw from "./sw.js?serviceworker"; console.log(sw);</script><template><p /></template>',
    });
    expect(() => project.run(commands.build)).toThrow(/Nuxt publishes only.*@vite-pwa\/nuxt/);
  });
});

test('tsdown labels the report of each format', () => {
  const { root, run } = install('tsdown');
  expect(
    run('tsdown')
      .match(/Replacements in .*/g)
      .sort(),
  ).toEqual(['Replacements in dist/main.cjs (cjs):', 'Replacements in dist/main.mjs (es):']);
  expect([run('node dist/main.mjs'), run('node dist/main.cjs')]).toEqual([`${SHOWN}\n`, `${SHOWN}\n`]);
  const files = filesBelow(join(root, 'dist'));
  expect([files['main.mjs.map'].includes('const region: string'), markersIn(files)]).toEqual([true, []]);
});

describe('a tool that reads a file with a dropped branch from disk', () => {
  let project;
  beforeAll(() => void (project = install('disk-readers')));

  const STYLE = block(LINE, '.PAID_STYLE { top: 0 }', '.FREE_STYLE { top: 0 }');
  function build(folder, imports, files) {
    writeFiles(join(project.root, folder), {
      'vite.config.js': `import replace from 'rollup-plugin-substitute'; import svgr from 'vite-plugin-svgr';
        export default { plugins: [svgr(), replace({ values: {}, conditions: { PRO: false } })] };`,
      'index.html': `<script type="module">${imports}</script>`,
      ...files,
    });
    return [project.run(`vite build ${folder}`), markersIn(filesBelow(join(project.root, folder, 'dist')))];
  }

  test.each([
    ['load-css', 'scss', '@use "sass:meta";\n@include meta.load-css("parts/part");', STYLE],
    ['variable', 'less', '@folder: "parts";\n@import "@{folder}/part.less";', STYLE],
    ['glob', 'styl', '@import "parts/*"', block(STAR, '.PAID_STYLE\n  top 0', '.FREE_STYLE\n  top 0')],
  ])('%s in .%s gets a warning, and its advice works', (folder, extension, rule, style) => {
    const [main, part] = [`main.${extension}`, `parts/part.${extension}`];
    const [printed, markers] = build(folder, `import './${main}'`, { [main]: rule, [part]: style });
    expect([printed.includes(`${part} (1:0)`), markers]).toEqual([true, ['FREE_STYLE', 'PAID_STYLE']]);
    const [mended, left] = build(folder, `import './${main}'; import './${part}'`, { [main]: '' });
    expect([mended.includes(part), left]).toEqual([false, ['FREE_STYLE']]);
  });

  test('vite-plugin-svgr fails the build', () => {
    const svg = `<svg>\n${block(MARKUP, '<text>PAID_ICON</text>', '<text>FREE_ICON</text>')}</svg>`;
    expect(() => build('svgr', "import A from './a.svg?react'; console.log(A)", { 'a.svg': svg })).toThrow(
      /a\.svg \(2:0\): This #if cannot be read/,
    );
  });
});

describe('Nitro, with this package in the place of @rollup/plugin-replace', () => {
  let project;
  beforeAll(() => void (project = install('nitro')));

  test.each([
    ['build', 'node .output/server/index.mjs'],
    ['dev', `nitro dev ${ADDRESS}`],
  ])('%s: a file gives the same with a type annotation and without', async (kind, command) => {
    expect(project.run('node -p require("@rollup/plugin-replace/package.json").name')).toBe(
      'rollup-plugin-substitute\n',
    );
    if (kind === 'build') expect(project.run('nitro build')).not.toMatch(COMPLAINT);
    const { url } = await project.start(command);
    for (const route of ['typed', 'plain'])
      expect(await (await fetch(`${url}/${route}`)).text()).toBe(`${SHOWN} true`);
  });
});

test('vite-plugin-pwa: a fixed value reaches the worker, and for a function a warning gives the line to add', async () => {
  const { root, run, start } = install('pwa');
  expect(run('vite build --mode fixed')).not.toContain('without this plugin');
  expect(readFileSync(join(root, 'dist/sw.js'), 'utf8')).toContain('1.4.0');
  expect(run('vite build --mode forgotten')).toMatch(
    /built dist\/sw\.js without this plugin.*buildPlugins: \{ vite: \[define\(/,
  );
  expect(run('vite build --mode generated') + run('vite build')).not.toContain('without this plugin');
  const page = await openPage();
  await page.goto((await start(`vite preview ${ADDRESS}`)).url);
  expect((await askServiceWorker(page)).slice(0, 2)).toEqual(['/', '1.4.0']);
});

test('SvelteKit 2: fixed values reach the service worker, and the others get a warning', async () => {
  const { root, run, start } = install('sveltekit-2');
  const worker = readFileSync(join(root, 'src/service-worker.ts'), 'utf8');
  for (const [read, warning] of [
    [
      '__LIVE__',
      /\[plugin define\] src\/service-worker\.ts \(1:12\).*"__LIVE__" is not replaced.*Vite's own `define`/,
    ],
    ['__CONFIG__', /"__CONFIG__" is not replaced/],
    ['"__NAME__"', /\[plugin replace\].*"__NAME__" is not replaced.*define\(\)/],
  ]) {
    writeFiles(root, { 'src/service-worker.ts': `console.log(${read});` });
    expect(run('vite build')).toMatch(warning);
  }
  writeFiles(root, { 'src/service-worker.ts': 'console.log(__LIVE__);' });
  expect(run('vite build --mode advised')).not.toMatch(COMPLAINT);
  expect(readFileSync(join(root, 'build/client/service-worker.js'), 'utf8')).toContain('"live"');

  writeFiles(root, { 'src/service-worker.ts': worker });
  expect(run('vite build')).not.toMatch(COMPLAINT);
  expect(readFileSync(join(root, 'build/client/service-worker.js'), 'utf8')).not.toContain('secret');
  const page = await openPage();
  await page.goto((await start('node build')).url);
  expect(await askServiceWorker(page)).toEqual(['/', 'b7', '/api', 'free']);

  // Only the worker reads keys now, and it reads all but one.
  writeFiles(root, { 'src/routes/+page.svelte': '<p>No key</p>' });
  const unused = run('vite build --mode checked').match(/Unused.*/g);
  expect(new Set(unused.join().match(/__[A-Z]+__|TIER/g))).toEqual(new Set(['__LIVE__']));
});

describe('Vitest 5 with Vite 7', () => {
  let project;
  beforeAll(() => void (project = install('vitest-5')));

  function runIn(folder, files) {
    writeFiles(join(project.root, folder), files);
    const printed = project.run(`vitest run --root ${folder}`, {
      API: '/api',
      CHROMIUM_PATH: findChromium(),
    });
    expect(printed).not.toMatch(/deprecated.*CacheKey|CacheKey.*deprecated/);
    return printed;
  }

  test.each(Object.keys(CASES))('%s', (name) => {
    for (const way of ['own', 'ours']) {
      const printed = runIn(`${way}-${Object.keys(CASES).indexOf(name)}`, filesOf(CASES[name], way));
      expect(printed).toContain(`Tests  ${CASES[name].count} passed`);
    }
  });

  test.each(Object.keys(APPS))('the oracle: %s', (name) => {
    const app = APPS[name];
    const [ours, own] = ['ours', 'own'].map((way) => {
      runIn('oracle', { ...filesOfApp(app), ...configOf(`KEYS(${JSON.stringify(app.values)})`, way) });
      return JSON.parse(readFileSync(join(project.root, 'seen.json'), 'utf8'));
    });
    expectSame(app, 'Vitest 5', ours, own);
  });

  test('a changed value gets past the cache', () => {
    for (const value of [1, 2]) {
      const printed = runIn('cache', {
        'value.txt': String(value),
        'vitest.config.js': `import { readFileSync } from 'node:fs';
          import { replace } from 'rollup-plugin-substitute';
          export default { plugins: [replace({ __V__: readFileSync('cache/value.txt', 'utf8') })], test: { fsModuleCache: true } };`,
        'a.test.js': "import { test } from 'vitest'; test('', () => console.log('value __V__'));",
      });
      expect(printed).toContain(`value ${value}`);
    }
  });
});

test('vanilla-extract: a warning gives the option to add, and that option reaches the styles', async () => {
  const { root, run, start } = install('vanilla-extract');
  const warning = run('vite build --mode forgotten');
  expect(warning).toMatch(/ran font\.ts without this plugin.*unstable_pluginFilter/);
  expect(readFileSync(join(root, 'vite.config.js'), 'utf8')).toContain(/`(unstable_.*?)`/.exec(warning)[1]);
  expect(run('vite build --mode unrelated') + run('vite build')).not.toContain('without this plugin');

  const style = readFileSync(join(root, 'style.css.ts'), 'utf8');
  const buildWith = (rule, mode) => {
    const source = `import { style } from '@vanilla-extract/css';\nexport const styled = style({ ${rule} });`;
    writeFiles(root, { 'style.css.ts': source });
    const printed = run(`vite build --mode ${mode}`);
    const css = readdirSync(join(root, 'dist/assets')).find((name) => name.endsWith('.css'));
    return printed + readFileSync(join(root, 'dist/assets', css), 'utf8');
  };
  expect(() => buildWith('width: __W__', 'forgotten')).toThrow(
    /__W__ is not defined\n.*unstable_pluginFilter/,
  );
  expect(buildWith("color: '__BRAND__'.toLowerCase()", 'forgotten')).toMatch(
    /\[plugin replace\].*"__BRAND__"/,
  );
  expect(buildWith("width: __W__, color: '__BRAND__'.toLowerCase()", 'production')).toMatch(
    /color:teal;width:5px/,
  );
  const plain = buildWith("/* __W__, __BRAND__ */ color: '__BRAND__', content: '\"__W__\"'", 'forgotten');
  expect([plain.includes('color:teal'), plain.includes('without this plugin')]).toEqual([true, false]);
  writeFiles(root, { 'style.css.ts': style });
  run('vite build');

  const page = await openPage();
  for (const command of ['preview', 'dev']) {
    const { url, printed } = await start(`vite ${command} ${ADDRESS}`);
    await page.goto(url);
    await expect
      .poll(() => page.locator('p').evaluate((p) => getComputedStyle(p).fontFamily), { timeout: 20_000 })
      .toBe('fantasy');
    expect(printed()).not.toContain('without this plugin');
  }
});
