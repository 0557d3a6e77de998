import { describe, expect, test } from 'vitest';
import { define, raw } from '../../src/index.ts';
import { bundle, startBuild, viteBuild, VITE } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

const NODE_ENV = 'process.env.NODE_ENV';
const GUARD = `${NODE_ENV} !== 'production'`;
const KEPT = { [NODE_ENV]: NODE_ENV };

/** Gives the warnings, and what the code says for users whose `NODE_ENV` is `production` and `development`. */
async function build(code, plugins, options) {
  const { build: built, logs } = await startBuild('Rolldown', createProject(code), plugins, options);
  const [chunk] = (await built.generate({ format: 'es' })).output;
  const results = ['production', 'development'].flatMap((value) =>
    run(chunk.code.replace('export {};', ''), { process: { env: { NODE_ENV: value } } }),
  );
  return { results, warnings: logs.map(({ message }) => message) };
}

describe('a value that reads NODE_ENV, in Rolldown', () => {
  test.each([
    ['a key', 'out(__DEV__);', { __DEV__: GUARD }],
    ['a function', 'out(__DEV__);', { __DEV__: () => GUARD }],
    ['a member', 'out(__DEV__.on);', { __DEV__: { on: raw(GUARD) } }],
    ['a whole object', 'out(Object.values(__DEV__)[0]);', { __DEV__: `{ on: ${GUARD} }` }],
    ['another spelling', 'out(__DEV__);', { __DEV__: "process.env?.['NODE_ENV'] !== 'production'" }],
  ])("%s: one warning, whose fix gives the result of Rolldown's own define", async (_name, code, values) => {
    const own = await build('out(__DEV__);', [], { transform: { define: { __DEV__: GUARD } } });
    expect(own).toEqual({ results: [false, true], warnings: [] });
    const files = { 'main.js': `import './other.js';\n${code}`, 'other.js': `if (out.never) ${code}` };
    expect(await build(files, [define(values)], { platform: 'browser' })).toEqual({
      results: [true, true],
      warnings: [
        expect.stringMatching(
          /\.js \(\d+:\d+\).*"__DEV__".*'process\.env\.NODE_ENV': 'process\.env\.NODE_ENV'/,
        ),
      ],
    });
    expect(await build(files, [define({ ...values, ...KEPT })], { platform: 'browser' })).toEqual(own);
  });

  test('Rolldown leaves a read through `globalThis`, so that gets no warning', async () => {
    const built = await build('out(__DEV__);', [define({ __DEV__: `globalThis.${GUARD}` })]);
    expect(built).toEqual({ results: [false, true], warnings: [] });
  });

  test('a value for NODE_ENV in the same plugin does not reach the other value, so the warning stays', async () => {
    const plugin = define({ __DEV__: GUARD, [NODE_ENV]: '"production"' });
    expect(await build('out(__DEV__);', [plugin])).toEqual({
      results: [true, true],
      warnings: [expect.any(String)],
    });
  });

  test.each([
    ['a build for Node', [], { platform: 'node' }, [false, true]],
    [
      "a value in Rolldown's define",
      [],
      { transform: { define: { [NODE_ENV]: '"production"' } } },
      [false, false],
    ],
    ['a value in a later plugin', [define({ [NODE_ENV]: '"production"' })], {}, [false, false]],
    ['the fix in another plugin', [define(KEPT)], {}, [false, true]],
  ])('%s gets no warning', async (_name, later, options, results) => {
    const plugins = [define({ __DEV__: GUARD }), ...later];
    expect(await build('out(__DEV__);', plugins, options)).toEqual({ results, warnings: [] });
  });

  test('nor does a value that only names it, one that is not used, or the NODE_ENV that Rolldown adds to an object', async () => {
    const values = { A: `'${NODE_ENV}' + out.length`, O: { on: raw(GUARD), b: 1 }, 'process.env': {} };
    const { warnings } = await build('out(A, O.b, process.env, process.env.NODE_ENV);', [define(values)]);
    expect(warnings).toEqual([]);
  });
});

test.each(VITE)('%s: an app gets its NODE_ENV, and a library keeps the choice', async (host) => {
  const files = {
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': 'out(__DEV__);',
  };
  const app = await viteBuild(host, createProject(files), [define({ __DEV__: GUARD })], {
    build: { modulePreload: false },
  });
  expect(run(app.output[0].code)).toEqual([process.env.NODE_ENV !== 'production']);
  const library = await bundle(files, [define({ __DEV__: GUARD })], { host });
  expect(library.run({ process: { env: { NODE_ENV: 'production' } } })).toEqual([false]);
  expect([...app.logs, ...library.logs].filter(({ level }) => level === 'warn')).toEqual([]);
});
