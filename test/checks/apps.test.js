import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { define, replace } from '../../src/index.ts';
import { bundle, EVERY_VITE, MODERN, virtualModule, VITE, viteBuild } from '../support/hosts.js';
import { createProject } from '../support/project.js';
import { nodeResolve } from '@rollup/plugin-node-resolve';

const PATTERN = /__[A-Z]+__/;
const failureOf = (promise) =>
  promise.then(
    () => '',
    (error) => error.message,
  );
const PLUGINS = { replace: (values, options) => replace({ values, ...options }), define };

describe.each(Object.keys(PLUGINS))('%s', (name) => {
  describe.each([...MODERN, ...VITE])('%s', (host) => {
    const build = (own, options) =>
      failureOf(
        bundle(
          {
            'main.js': `import "dep"; export const a = /* @__PURE__ */ make(), b = /*#__PURE__*/ make(); ${own}`,
            'node_modules/dep/package.json': '{ "name": "dep", "type": "module" }',
            'node_modules/dep/index.js': 'out(self.__HOOK__, self.__KEY__, "__BOTH__");',
          },
          [host.startsWith('Rollup') && nodeResolve(), PLUGINS[name]({ __API__: 1 }, options)],
          { host },
        ),
      );
    const forbid = { pattern: PATTERN, exclude: '**/node_modules/**' };

    test('leftovers in dependencies are named as such, and annotations are none', async () => {
      const failure = await build('', { forbid: PATTERN });
      expect(failure).toMatch(/__HOOK__[^]*All of these lie in dependencies.*exclude: '\*\*\/node_modules/);
      expect(failure).not.toMatch(/PURE|`include`/);
    });

    test('`exclude` spares them, but not the same name in own code', async () => {
      expect(await build('', { forbid })).toBe('');
      const failure = await build('\nout("__BOTH__", __APY__);', { forbid });
      expect(failure.match(/\w+\.js \(\d+:\d+\): \w+/g)).toEqual([
        'main.js (2:5): __BOTH__',
        'main.js (2:16): __APY__',
      ]);
    });

    test('a generated module is named as such, and can be spared', async () => {
      const generated = virtualModule('virtual:data', 'out(self.__DATA__);');
      const buildWith = (exclude) =>
        failureOf(
          bundle(
            'import "virtual:data";',
            [generated, PLUGINS[name]({ A: 1 }, { forbid: { pattern: PATTERN, exclude } })],
            { host },
          ),
        );
      expect(await buildWith(forbid.exclude)).toMatch(
        /__DATA__.*A plugin generates this module.*`forbid.exclude`/,
      );
      expect(await buildWith(/^virtual:/)).toBe('');
    });

    test('`include` and `exclude` are blamed when they are the cause', async () => {
      expect(await build('out(__API__);', { forbid, exclude: '**/main.js' })).toContain(
        '`include` and `exclude` leave this file out',
      );
    });
  });

  test.each([...MODERN, ...EVERY_VITE])(
    '%s: two instances with the same keys keep their own findings',
    async (host) => {
      const plugins = [
        PLUGINS[name]({ K: 1 }, { report() {} }),
        PLUGINS[name]({ K: 1 }, { onUnused: 'error' }),
      ];
      expect(await failureOf(bundle('out(K);', plugins, { host }))).toMatch(/Unused.*: K\./);
    },
  );
});

test.each([[{}], [{ pattern: 'a' }], [{ pattern: /a/, exclude: 1 }], [{ pattern: /a/, include: 'a' }]])(
  '`forbid: %o` is refused',
  (forbid) => {
    expect(() => define({}, { forbid })).toThrow(/forbid/);
  },
);

const PARTS = ['one', 'two', 'workerA', 'workerB', 'nested', 'shared', 'lazy'];
const IMPORTS = {
  one: 'import "./shared.js"; new Worker(new URL("./workerA.js", import.meta.url), { type: "module" });',
  two: 'import("./shared.js"); new Worker(new URL("./workerB.js", import.meta.url), { type: "module" });',
  workerA: 'import("./lazy.js"); new Worker(new URL("./nested.js", import.meta.url), { type: "module" });',
  workerB: 'import("./lazy.js"); import "./shared.js";',
};
const planted = fc.record({
  keys: fc.array(fc.tuple(fc.constantFrom(...PARTS), fc.constantFrom('__A__', '__B__', '__C__')), {
    maxLength: 8,
  }),
  leftover: fc.option(fc.tuple(fc.constantFrom(...PARTS), fc.constantFrom('', '', 'if (false) ')), {
    freq: 3,
  }),
  kinds: fc.tuple(...Array(2).fill(fc.constantFrom('replace', 'define'))),
});

test.each(['Vite 6', ...VITE])(
  '%s: in generated apps, `forbid` agrees with a search and the report with what was planted',
  async (host) => {
    const outcomes = new Set();
    await fc.assert(
      fc.asyncProperty(planted, async ({ keys, leftover, kinds }) => {
        const files = Object.fromEntries(
          PARTS.map((part) => [`${part}.js`, `${IMPORTS[part] ?? ''} out("${part}");`]),
        );
        for (const [part, key] of keys) files[`${part}.js`] += `\nout(${key});`;
        if (leftover) files[`${leftover[0]}.js`] += `\n${leftover[1]}out(__LEFT__);`;
        const root = createProject(files);
        const counts = {};
        const report = (entries) => entries.forEach(({ key, count }) => (counts[key] = count));
        const build = (checks) =>
          viteBuild(
            host,
            root,
            [PLUGINS[kinds[0]]({ __A__: 1, __B__: 2 }, { report }), PLUGINS[kinds[1]]({ __C__: 3 }, checks)],
            {
              worker: { format: 'es' },
              build: { rollupOptions: { input: [`${root}/one.js`, `${root}/two.js`] } },
            },
          );

        const isLeft = /__LEFT__/.test(Object.values((await build({ report })).files).join());
        const countOf = (key) => keys.filter(([, one]) => one === key).length;
        expect(counts).toEqual({ __A__: countOf('__A__'), __B__: countOf('__B__'), __C__: countOf('__C__') });
        expect(await failureOf(build({ forbid: PATTERN }))).toEqual(
          isLeft ? expect.stringContaining(`${leftover[0]}.js (`) : '',
        );
        outcomes.add(isLeft);
      }),
      { seed: 5, numRuns: 14 },
    );
    expect(outcomes.size).toBe(2);
  },
);
