import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { replace, text } from '../../../../src/index.ts';
import { bundle, MODERN, startBuild, virtualModule, VITE, viteBuild } from '../../../support/hosts.js';
import { evaluatingPlugin } from '../../../support/nested-compiler.js';
import { createProject, run } from '../../../support/project.js';

const appending = (added) => ({
  name: 'append',
  transform: (code, id) => (id.endsWith('main.js') ? { code: `${code}\n${added}`, map: null } : null),
});

describe.each(['Rolldown', 'Vite 8'])('%s: a match that only the reprint makes is replaced once', (host) => {
  test.each([
    ['out(site.port, site\n.port);', [2, 2]],
    ['out(site\n  .port + 1, site.port);', [3, 2]],
    ['out(site.port);\nout((site).port);\nout(site.port);', [2, 2, 2]],
    ['function dead() { return site.port; }\nout(site\n.port);', [2]],
    ['function dead() { return site\n.port; }\nout(site.port);', [2]],
    ['// site .port\nout(site.port);', [2]],
    ['import { port } from "./other.js"; out(port(), site\n.port);', [2, 2]],
  ])('%j', async (code, expected) => {
    const files = { 'main.js': code, 'other.js': 'export const port = () => site.port;' };
    const built = await bundle(files, [replace({ 'site.port': 'site.port + 1' })], { host });
    expect(built.run({ site: { port: 1 } })).toEqual(expected);
  });
});

describe.each(['Rollup 2', ...MODERN, ...VITE])('%s', (host) => {
  const revealing = {
    name: 'reveal',
    transform: (code) => ({
      code: code.replace(/"(.*?)"/g, (_, inner) => `\`${inner.replaceAll('\\n', '\n')}\``),
      map: null,
    }),
  };

  test.each([
    ['after an escape', text('a\nKEY'), 'a\nKEY'],
    ['after nothing but an escape', text('\nKEY'), '\nKEY'],
    ['after an escape in a plain value', 'a\\nKEY', 'a\nKEY'],
    ['both hidden and not', text('KEY\nKEY'), 'KEY\nKEY'],
    ['before a no-break space', 'KEY\u00A0Pro', 'KEY\u00A0Pro'],
  ])('a value with its key %s is inserted once, also in added code', async (_name, KEY, expected) => {
    for (const printer of [undefined, revealing]) {
      const built = await bundle('out("KEY");', [replace({ KEY }), printer, appending('out("late KEY");')], {
        host,
      });
      expect(built.run()).toEqual([expected, `late ${expected}`]);
    }
  });

  /** Moves the calls of `style()` into a module of their own, as a CSS-in-JS plugin does. */
  function extracting(nameFor) {
    const extracted = new Map();
    return {
      name: 'extract',
      resolveId: (id) => (extracted.has(id) ? id : null),
      load: (id) => extracted.get(id),
      transform(code, id) {
        const [call, argument] = /style\((.*?)\);/.exec(code) ?? [];
        if (!call) return null;
        extracted.set(nameFor(id), `out(${argument}, "own Atlas");`);
        return { code: code.replace(call, `import ${JSON.stringify(nameFor(id))};`), map: null };
      },
    };
  }

  test.each([
    ['a suffix', (id) => `${id}.styles.js`],
    ['a query', (id) => `${id}?styles`],
    ['a virtual id', (id) => `\0styles:${id}`],
  ])('a value that a plugin moves into a module with %s is not replaced again', async (_name, nameFor) => {
    const plugins = [
      replace({ Atlas: 'Atlas Pro' }),
      extracting(nameFor),
      virtualModule('other', 'out("Atlas Pro");'),
    ];
    const built = await bundle('style("Atlas"); import "other";', plugins, { host });
    expect(built.run()).toEqual(['Atlas Pro', 'own Atlas Pro', 'Atlas Pro Pro']);
  });

  if (host !== 'Rollup 4') return;
  test('that holds when the modules come from the cache', async () => {
    const root = createProject('style("Atlas");');
    const extract = extracting((id) => `${id}.styles.js`);
    const start = (cache) => startBuild(host, root, [replace({ Atlas: 'Atlas Pro' }), extract], { cache });
    const { build } = await start((await start()).build.cache);
    expect(run((await build.generate({})).output[0].code)).toEqual(['Atlas Pro', 'own Atlas Pro']);
  });
});

describe.each(VITE)('%s: a value that a nested compiler has inserted', (host) => {
  test.each(['before', 'after'])('is not replaced again by the plugin listed %s it', async (order) => {
    const root = createProject({
      'main.js': 'import theme from "./theme.eval.js"; out(theme, "Atlas", "Atlas Pro");',
      'theme.eval.js': 'import font from "./font.js"; export default [font, "Atlas"];',
      'font.js': 'export default "font Atlas";',
    });
    const create = () => replace({ Atlas: 'Atlas Pro' });
    const plugins = [create(), evaluatingPlugin(host, create)];
    const { output } = await viteBuild(host, root, order === 'before' ? plugins : plugins.reverse(), {
      build: { rollupOptions: { input: join(root, 'main.js') } },
    });
    expect(run(output[0].code)).toEqual([['font Atlas Pro', 'Atlas Pro'], 'Atlas Pro', 'Atlas Pro Pro']);
  });
});

test('Rolldown: reads that are spelt either way, live or dead, are each replaced once', async () => {
  const statement = fc.tuple(
    fc.constantFrom('site.port', 'site\n  .port'),
    fc.constantFrom(
      'out(READ);',
      '{ const port = READ;\nout(port); }',
      '/* note */ out([READ][0]); // end',
      'if (false) out(READ);',
    ),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(statement, { minLength: 2, maxLength: 5 }), async (statements) => {
      const lines = statements.map(([read, form]) => form.replace('READ', read));
      const built = await bundle(lines.join('\n'), [replace({ 'site.port': 'site.port + 1' })], {
        host: 'Rolldown',
      });
      expect(built.run({ site: { port: 1 } })).toEqual(
        lines.filter((line) => !line.startsWith('if')).map(() => 2),
      );
    }),
    { seed: 1, numRuns: 150 },
  );
});

test('a value that a plugin has extracted is inserted once, also when Rollup has cached its module', async () => {
  const root = createProject('out("Atlas");');
  const extracted = new Map();
  const extract = {
    name: 'extract',
    transform(code, id) {
      if (id.startsWith('\0')) return null;
      extracted.set(`\0out:${id}`, code);
      return { code: `import ${JSON.stringify(`\0out:${id}`)};`, map: null };
    },
    resolveId: (id) => (extracted.has(id) ? id : null),
    load: (id) => extracted.get(id),
  };
  let cache;
  for (const _build of ['first', 'cached']) {
    const { build } = await startBuild('Rollup 4', root, [replace({ Atlas: 'Atlas Pro' }), extract], {
      cache,
    });
    cache = build.cache;
    expect(run((await build.generate({})).output[0].code)).toEqual(['Atlas Pro']);
  }
});
