import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { define, raw } from '../../src/index.ts';
import { rewrite } from '../support/define.js';
import { bundle, ROLLUP_LIKE, VITE, viteBuild, viteServe } from '../support/hosts.js';
import { createProject, execute, run } from '../support/project.js';

const KEYS = {
  P: '"web"',
  T: 'true',
  F: 'false',
  N: '0',
  ONE: '1',
  U: 'undefined',
  NIL: 'null',
  O: '{"a":false,"s":"x"}',
};

/** Each is the body of a function of `x`, in which `I` stands for an `import()`. */
const DEAD = `
  switch (P) { case "node": I; break; case "web": out(1); }
  switch (P) { case "web": out(1); break; case "node": I; }
  switch (P) { case "web": { out(1); break; } default: I; }
  switch (P) { default: I; case "web": return 1; }
  switch (P) { case "web": case "a": break; case "b": I; }
  switch (P) { case x: break; case "node": I; }
  switch (P) { case x: break; case "web": break; default: I; }
  switch (P) { case "web": break; case I: out(1); }
  switch (P) { case "web": return 1; } I;
  switch (x) { case 1: if (T) break; I; }
  switch (true) { case x && F: I; }
  switch (true) { case T: break; case x: I; }
  if (T) return; I;
  if (T) throw 1; I;
  if (!F) { out(1); return; } else { out(2); } I;
  if (x) return; else if (T) return; I;
  if (T) return; const g = () => I; g();
  if (T) return; g(); function g() { I; }
  if (T) return; class G { m() { I; } }
  try { if (T) return; } finally { out(1); } I;
  try { if (P === "node") out(1); } catch { I; }
  for (const a of [1]) { if (T) continue; I; }
  for (;;) { if (T) break; I; }
  a: { if (T) break a; I; }
  while (F) I;
  for (; F; I) I;
  (x === P) ?? I; typeof x || I; T ?? I; O ?? I; O || I; O.a && I;
  NIL?.[I]; U?.(I); U?.a.b(I); O.none?.(I); U?.a && I;
  (x, F) && I; (T ? F : T) && I; (x ? F : N) && I; (x = F) && I;
  x && F && I; x || T || I; !(x || T) && I;
  N + 1 === 2 && I; ONE - 1 && I; ONE & 2 && I; -ONE > 0 && I; ~ONE === 0 && I;
  P + "x" === "y" && I; \`\${P}\` === "y" && I; P.length === 1 && I; P[0] === "n" && I;
  P.startsWith("n") && I; P.indexOf("n") > 0 && I; P.toUpperCase() === "N" && I;
  ["ios", "android"].includes(P) && I;
  typeof P === "number" && I; typeof O !== "object" && I; O === null && I; O == null && I;
  Boolean(F) && I; Number(N) && I; String(P) === "x" && I;
  NIL != null && I; void x === NIL && I; N === NaN && I; ONE > Infinity && I;
  const isNode = P === "node", isWeb = !isNode; if (!isWeb) I;
  let a = F; var b = F; if (a || b) I;
  const { a } = O; if (a) I;
  function g() { I; g(); } if (F) g();
  const g = () => I; if (F) g();`;

const ALIVE = `
  const { h, g } = { get h() { this.g = true; }, g: F }; if (g) I;
  const { h, g } = { g: F, get ["h"]() { this.g = true; } }; if (g) I;
  const { h, g } = { __proto__: { get h() { this.g = true; } }, g: F }; if (g) I;
  const { o: { h, g } } = { o: { get h() { this.g = true; }, g: F } }; if (g) I;
  const { h, o: { g } } = { get h() { this.o.g = true; }, o: { g: F } }; if (g) I;
  switch (P) { case "web": out(1); case "node": I; }
  switch (P) { case "web": if (x) break; case "node": I; }
  switch (P) { case "web": for (;;) break; default: I; }
  switch (P) { case "node": break; default: I; }
  switch (P) { default: break; case x || "web": I; }
  switch (P) { case "node": function g() { I; } case "web": g(); }
  switch (P) { case "node": return; } I;
  switch (P) { case "web": if (x) break; return; } I;
  switch (ONE) { case "1": return; } I;
  g(); if (T) return; function g() { I; }
  a: { if (T) break a; return; } I;
  a: { for (;;) { if (T) break a; } return; } I;
  a: { try { return T; } finally { break a; } } I;
  try { if (T) throw 1; } catch { } I;
  try { if (T) return; } finally { I; }
  try { if (missing && F) out(1); } catch { I; }
  do { I; } while (F);
  do { if (T) continue; return; } while (I, F);
  for (I; F; );
  (x && F) ?? I;
  (x || T) === true || I;
  ((undefined) => U === undefined || I)(1);
  ((Boolean) => Boolean(F) && I)(() => 1);
  let a = F; a = 1; if (a) I;
  if (!a) I; var a = T;
  const { a = 1 } = { a: U }; if (a) I;
  const { a } = { a: F, ...{ a: 1 } }; if (a) I;
  const a = F; { const a = 1; if (a) I; }
  function g() { I; } if (F) g(); else g();
  function g() { I; } function h() { g(); if (F) h(); } h();`;

const linesOf = (text) => text.trim().split(/\n\s*/);

/** One module for each body. Every `import()` names a package of its own, which `spy` notes and supplies. */
function createApp(bodies) {
  const sources = new Map();
  const files = { 'main.js': bodies.map((_, n) => `export { f as f${n} } from './m${n}.js';`).join('\n') };
  const numbered = bodies.map((body) =>
    body.replace(/\bI\b/g, (_, at) => {
      const id = `package-${sources.size}`;
      sources.set(id, `${body.slice(0, at)}THIS_${body.slice(at)}`);
      return `out(import("${id}") && "${id}")`;
    }),
  );
  for (const [n, body] of numbered.entries()) files[`m${n}.js`] = `export function f(x) { ${body} }`;
  const root = createProject(files);

  function watchImports() {
    const resolved = new Set();
    const resolveId = (id) => (sources.has(id) ? resolved.add(id) && { id, external: true } : null);
    return { resolved, spy: { name: 'spy', enforce: 'pre', resolveId } };
  }

  async function build(host, isOurs) {
    const { resolved, spy } = watchImports();
    const { output } = await viteBuild(host, root, [spy, isOurs && define(KEYS)], {
      define: isOurs ? {} : KEYS,
      build: { lib: { entry: 'main.js', formats: ['es'], fileName: 'main' } },
    });
    return { resolved, code: output[0].code };
  }

  async function serve(host) {
    const { resolved, spy } = watchImports();
    const { get } = await viteServe(host, root, [spy, define(KEYS)], { optimizeDeps: { noDiscovery: true } });
    await Promise.all(bodies.map((_, n) => get(`/m${n}.js`)));
    return resolved;
  }

  const CALL_ALL = `for (const f of functions) for (const x of [0, 1, 'web', null]) try { f(x); } catch { out('threw'); }`;

  /** What the source does when the keys are real globals. */
  function runSource() {
    const globals = Object.entries(KEYS).map(([key, value]) => `var ${key} = ${value};`);
    const functions = numbered.map((body) => `(x) => { ${body.replaceAll('import(', 'Array(')} }`);
    return run(`${globals.join('')} const functions = [${functions}]; ${CALL_ALL}`);
  }

  function runBundle(code) {
    writeFileSync(join(root, 'bundle.js'), code);
    const script = `import * as all from './bundle.js';
      const seen = [], functions = Array.from({ length: ${bodies.length} }, (_, n) => all['f' + n]);
      globalThis.out = (value) => void seen.push(value);
      process.on('unhandledRejection', () => {});
      ${CALL_ALL} console.log(JSON.stringify(seen));`;
    return JSON.parse(execute(process.execPath, ['--input-type=module', '-e', script], root).stdout);
  }

  return {
    sources,
    build,
    serve,
    runSource,
    runBundle,
    bodiesOf: (ids) => [...ids].map((id) => sources.get(id)),
  };
}

const { body: generatedBody } = fc.letrec((tie) => {
  const of = (...parts) =>
    fc
      .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
      .map((all) => all.join(''));
  const [value, statement, body] = [tie('value'), tie('statement'), tie('body')];
  const operator = fc.constantFrom(...'&& || ?? === !== == != + - < & ,'.split(' '));
  const label = fc.constantFrom('case "web":', 'case 1:', 'case T:', 'case x:', 'case N:');
  const clause = of(label, body, fc.constantFrom('break;', '', 'if (x) break;', 'if (T) break;'));
  return {
    value: fc.oneof(
      { maxDepth: 2, depthIdentifier: 'value' },
      fc.constantFrom('P', 'T', 'F', 'N', 'ONE', 'U', 'NIL', 'x', '"web"', 'O.a'),
      of('(', value, ' ', operator, ' ', value, ')'),
      of('(', fc.constantFrom('!', 'typeof ', 'void ', '-'), value, ')'),
      of('(', value, ' ? ', value, ' : ', value, ')'),
    ),
    statement: fc.oneof(
      { maxDepth: 2, depthIdentifier: 'statement' },
      fc.oneof(
        fc.constant('I;'),
        of(value, fc.constantFrom(' && I;', ' || I;', ' ?? I;')),
        of('if (', value, fc.constantFrom(') return;', ') throw 1;')),
      ),
      of('if (', value, ') {', body, '} else {', body, '}'),
      of(
        'switch (',
        value,
        ') {',
        clause,
        fc.constantFrom('', 'default: I;', 'default: break;'),
        clause,
        '}',
      ),
      of('for (; ', value, '; ) {', body, 'break; }'),
      of('try {', body, fc.constantFrom('} catch {', '} finally {'), body, '}'),
      of('{ const c = ', value, '; if (c) {', body, '} }'),
    ),
    body: fc.array(statement, { minLength: 1, maxLength: 2 }).map((all) => all.join(' ')),
  };
});

describe('an import() in dead code', () => {
  test('is not resolved in the build of Vite 7, nor in either dev server', async () => {
    const app = createApp(linesOf(DEAD));
    const { resolved, code } = await app.build('Vite 7', true);
    expect(app.bodiesOf(resolved)).toEqual([]);
    expect(app.runBundle(code)).toEqual(app.runSource());
    for (const host of VITE) expect(app.bodiesOf(await app.serve(host))).toEqual([]);
  });

  test('is told from one that only looks dead', async () => {
    const app = createApp(linesOf(ALIVE));
    const all = [...app.sources.keys()].sort();
    expect([...new Set(app.runSource())].filter((id) => app.sources.has(id)).sort()).toEqual(all);
    expect([...(await app.build('Vite 7', true)).resolved].sort()).toEqual(all);
    expect([...(await app.serve('Vite 8'))].sort()).toEqual(all);
  });

  test.each(VITE)("%s: is resolved only where Vite's own define resolves it too", async (host) => {
    const sampling = { seed: Number(process.env.SEED ?? 26), numRuns: Number(process.env.RUNS ?? 120) };
    const generated = fc.sample(generatedBody, sampling).map((body) => `out(N); ${body} I;`);
    const app = createApp([...linesOf(DEAD), ...generated]);
    const [ours, theirs] = [await app.build(host, true), await app.build(host, false)];
    expect(app.bodiesOf([...ours.resolved].filter((id) => !theirs.resolved.has(id)))).toEqual([]);
    const expected = app.runSource();
    expect(app.runBundle(ours.code)).toEqual(expected);
    expect(expected.filter((id) => app.sources.has(id) && !ours.resolved.has(id))).toEqual([]);
  });

  test('is found beside chains that are too long to follow', async () => {
    const chains = [`${'x || '.repeat(1500)}I;`, `${'if (x) return; else '.repeat(300)}out(T); I;`];
    const app = createApp(chains.map((chain) => `F && I; ${chain}`));
    expect([...(await app.serve('Vite 8'))].sort()).toEqual(['package-1', 'package-3']);
  });
});

describe('a branch on a member of a whole object', () => {
  const FLAGS = { admin: false, inner: { admin: false } };

  test.each([
    ['export default FLAGS;', 'flags.admin'],
    ['export default FLAGS;', 'flags.inner.admin'],
    ['"use strict"\nimport "./other.js"\nconst flags = FLAGS\nexport { flags as default }', 'flags.admin'],
    ['export default { flags: FLAGS, inner: FLAGS.inner };', 'flags.flags.admin || flags.inner.admin'],
    ['export default FLAGS; export function get(name) { return FLAGS[name]; }', 'flags.admin'],
    ['import "./other.js"; export default () => FLAGS;', 'flags().admin'],
    [
      'import "./other.js"; export default function () { const all = FLAGS, { inner } = all; if (all.admin || inner.admin) out("dead"); return false; }',
      'flags()',
    ],
    ['const env = import.meta.env; export { env as default };', '!flags.PROD'],
  ])("goes as with Vite's define: %j, %s", async (source, condition) => {
    const files = {
      'main.js': `import flags from './flags.js'; if (${condition}) out('dead'); out(1);`,
      'flags.js': source,
      'other.js': '',
    };
    const keys = { FLAGS: JSON.stringify(FLAGS), 'import.meta.env.TIER': '"free"' };
    const build = { lib: { entry: 'main.js', formats: ['cjs'], fileName: 'main' } };
    const production = { build, define: { 'import.meta.env.PROD': 'true' } };
    for (const host of VITE) {
      const root = createProject(files);
      const [ours] = (await viteBuild(host, root, [define(keys)], production)).output;
      const [theirs] = (await viteBuild(host, root, [], { build, define: { ...production.define, ...keys } }))
        .output;
      expect(run(ours.code)).toEqual([1]);
      expect(ours.code.includes('dead')).toBe(host === 'Vite 8' && theirs.code.includes('dead'));
    }
  });

  test('goes if the object holds code, which still runs at the first use', async () => {
    const files = {
      'main.js': 'import { flags } from "./flags.js"; if (flags.admin) out("dead"); out(flags.now);',
      'flags.js': 'globalThis.clock = 7; export const flags = FLAGS;',
    };
    const built = await bundle(files, [define({ FLAGS: { admin: false, now: raw('clock') } })]);
    expect([built.run(), built.code.includes('dead')]).toEqual([[7], false]);
  });

  test.each(ROLLUP_LIKE)('%s: stays where the object is changed', async (host) => {
    const files = {
      'main.js': `import flags, { same, set } from './flags.js';
        same.admin = true; set(); Object.assign(flags, { late: 1 });
        out(flags.admin ? 1 : 0, flags.inner.admin ? 1 : 0, flags.late ? 1 : 0, flags === same);`,
      'flags.js':
        'export default FLAGS; export const same = FLAGS, set = () => { FLAGS.inner.admin = true; };',
    };
    expect((await bundle(files, [define({ FLAGS })], { host })).run()).toEqual([1, 1, 1, true]);
  });

  const OBJECTS = ['function () { this.n++; }', 'function () {}'].map(
    (add) => `{ n: 0, inner: { on: true }, list: [], add: ${add} }`,
  );

  test.each(ROLLUP_LIKE.flatMap((host) => OBJECTS.map((O) => [host, O])))(
    '%s: generated changes and branches act as on a real %s',
    async (host, O) => {
      const step = fc.constantFrom(
        'a.n = 1;',
        'a[out.key || "n"]++;',
        'delete a.inner.on;',
        'a.list.push(1);',
        'a.add();',
        'Object.assign(a.inner, { on: 0 });',
        '[a].forEach(function (one) { one.n = 5; });',
        '{ const { inner } = O; inner.on = 0; }',
        '{ const b = O; out(b.n ? 1 : 0, b.inner.on ? 1 : 0); }',
        '{ const b = O, c = O; out(b.inner === c.inner, b.add === c.add); }',
        'out(a.n ? 1 : 0, a.inner.on ? 1 : 0, a.list.length ? 1 : 0);',
        'out(a === O);',
      );
      const frame = fc.constantFrom(
        (steps) => `const a = O; ${steps}`,
        (steps) => `f(); function f() { const a = O; ${steps} }`,
        (steps) => `const a = O; f(); function f() { ${steps} } out(a.n ? 1 : 0);`,
        (steps) => `const get = () => O; ${steps.replace(/\ba\b/g, 'get()')}`,
      );
      const bodies = fc
        .sample(fc.tuple(frame, fc.array(step, { minLength: 1, maxLength: 5 })), {
          seed: 26,
          numRuns: Number(process.env.RUNS ?? 60),
        })
        .map(([wrap, steps]) => wrap(steps.join(' ')));
      const files = { 'main.js': bodies.map((_, n) => `import './m${n}.js';`).join(''), 'other.js': '' };
      for (const [n, body] of bodies.entries())
        files[`m${n}.js`] = `${n % 2 ? 'import "./other.js";' : ''} out(${JSON.stringify(body)}); ${body}`;
      const expected = bodies.flatMap((body) => [body, ...run(`var O = ${O}; ${body}`)]);
      expect((await bundle(files, [define({ O })], { host })).run()).toEqual(expected);
    },
  );

  test.each([
    'import "./b.js"; export default FLAGS; export function get() { return FLAGS; }',
    'export * from "./b.js"; export default FLAGS; export function get() { return inner(); } function inner() { return FLAGS; }',
    'import "./b.js"; export default FLAGS; out(FLAGS.inner && 0); export function get() { return FLAGS; } FLAGS.inner.n = 1;',
  ])('an import cycle gets the one object: %s', async (source) => {
    const files = {
      'main.js': 'import flags from "./a.js"; out(flags === globalThis.early, flags.inner.admin);',
      'a.js': source,
      'b.js': 'import { get } from "./a.js"; globalThis.early = get();',
    };
    expect((await bundle(files, [define({ FLAGS })])).run().slice(-2)).toEqual([true, false]);
  });

  test.each(['if (!out) out(O); out(1);', 'const get = () => O; out(1);', 'const a = out ? 0 : O; out(1);'])(
    'code inside an object does not run before it is needed: %s',
    (code) => {
      expect(run(rewrite(code, { O: { a: raw('missing()') } }))).toEqual([1]);
    },
  );

  test.each([
    ['/** @jsxImportSource a */\nout(O)', /^\/\*\* @jsxImportSource a \*\/\n/],
    ['/*#__PURE__*/ String(); out(O)', /^\/\*#__PURE__\*\/ String/],
    ['"a"\n/*#__PURE__*/ String(); out(O)', /\/\*#__PURE__\*\/ String/],
    ['O.a = 1\nout(O)', /out/],
  ])('comments keep their place: %j', (code, expected) => {
    const output = rewrite(code, { O: { a: 1 } });
    expect(output).toMatch(expected);
    expect(run(output)).toEqual([{ a: 1 }]);
  });
});
