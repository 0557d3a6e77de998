import { describe, expect, test } from 'vitest';
import { define, text } from '../../../src/index.ts';
import { EVERY_VITE, viteBuild, viteServe } from '../../support/hosts.js';
import { createProject } from '../../support/project.js';

const shownIn = (html) => /<p>(.*)<\/p>/.exec(html)[1];

describe.each(EVERY_VITE)('%s', (host) => {
  /** Returns what the page shows in the build and in dev. */
  async function show(body, createPlugins, config) {
    const root = createProject({ 'index.html': `<p>${body}</p>`, '.env': 'VITE_URL=old\nVITE_KEPT=kept' });
    const { files } = await viteBuild(host, root, createPlugins(), config);
    const { get } = await viteServe(host, root, createPlugins(), config);
    return [shownIn(files['index.html']), shownIn(await get('/'))];
  }

  test("%NAME% gives what it does with Vite's define", async () => {
    const values = {
      'import.meta.env.TITLE': '"A $& b"',
      'import.meta.env.VITE_URL': '"/a%20b"',
      'import.meta.env.COUNT': 5,
      'import.meta.env.DATA': { a: [1, 'x'] },
      'import.meta.env.CODE': 'window.name',
      'import.meta.env.SPELLS': '"%TITLE%"',
    };
    const body = '%TITLE% %VITE_URL% %VITE_KEPT% %COUNT% %DATA% %CODE% %SPELLS% %OTHER% 5%';
    const shown = 'A $& b /a%20b kept 5 {"a":[1,"x"]} window.name %TITLE% %OTHER% 5%';
    expect(await show(body, () => [], { define: values })).toEqual([shown, shown]);
    expect(await show(body, () => [define(values, { onUnused: 'error' })])).toEqual([shown, shown]);
  });

  test('a function gives the value, and `exclude` spares the page', async () => {
    const plugins = () => [
      define({ 'import.meta.env.A': async (id) => text(id.split('/').at(-1)) }),
      define({ 'import.meta.env.B': '"b"' }, { exclude: '**/*.html' }),
    ];
    expect(await show('%A% %B%', plugins)).toEqual(['index.html %B%', 'index.html %B%']);
  });

  test('a tag that a later plugin adds is reached', async () => {
    const handler = (html) => html.replace('</p>', '%A%</p>');
    const plugins = () => [
      define({ 'import.meta.env.A': '"a"' }),
      { name: 'adds', transformIndexHtml: { order: 'pre', handler } },
    ];
    expect(await show('', plugins)).toEqual(['a', 'a']);
  });

  test('a value that is code gets one warning, which does not show it', async () => {
    const root = createProject({ 'index.html': '<a href="%API%/help">%API% %NAME% %COUNT%</a>' });
    const values = { API: 'globalThis.SETTINGS.API', NAME: '"a"', COUNT: '-1', UNUSED: 'f()' };
    const plugin = () =>
      define(
        Object.fromEntries(Object.entries(values).map(([name, code]) => [`import.meta.env.${name}`, code])),
      );
    const served = await viteServe(host, root, [plugin()]);
    await served.get('/');
    for (const { logs } of [served, await viteBuild(host, root, [plugin()])]) {
      const warnings = logs.filter(({ level }) => level === 'warn').map(({ message }) => message);
      expect(warnings).toEqual([
        expect.stringMatching(/index\.html \(1:9\).*"import.meta.env.API" holds code/s),
      ]);
      expect(warnings[0]).not.toContain('SETTINGS');
    }
  });

  test.each([
    ['window.a = %A%;', 0],
    ['window.a = "%A%";', 1],
  ])('in the script %s, code gets %i warnings', async (script, count) => {
    const root = createProject({ 'index.html': `<script>${script}</script>` });
    const { logs } = await viteBuild(host, root, [define({ 'import.meta.env.A': 'location.href' })]);
    expect(logs.filter(({ message }) => message.includes('holds code'))).toHaveLength(count);
  });

  test('`onWhole` holds for an object', async () => {
    const plugins = () => [define({ 'import.meta.env.A': { a: 1 } }, { onWhole: 'error' })];
    await expect(show('%A%', plugins)).rejects.toThrow(/index\.html \(1:3\).*needed whole/);
  });
});
