import { describe, expect, test } from 'vitest';
import { define, raw, text } from '../../src/index.ts';
import { COMPILERS } from '../support/compilers.js';
import { bundle } from '../support/hosts.js';

const VALUES = {
  'process.env': {
    HOST: 'canary',
    EMPTY: '',
    UNSET: undefined,
    MEANT: raw('undefined'),
    DB: { PORT: 1 },
    LIST: [1],
  },
  KEY: JSON.stringify(undefined),
  TEXT: text(undefined),
  LIVE: () => undefined,
  LATER: async () => ({ a: 1 }),
  LIVE_TEXT: text(() => undefined),
  CODE: 'undefined',
  LIVE_CODE: () => 'undefined',
  VOID: 'void 0',
  NULL: null,
  OFF: false,
  'app.settings.URL': undefined,
};

/** Each `»` marks the start of a place that is reported. */
const REPORTED = [
  'out(`${»process.env.API}/v1`, process.env.HOST)',
  'out(»KEY, »TEXT, »LIVE, »LIVE_TEXT, »LATER.b, »globalThis.KEY, { »KEY })',
  'out(»process.env.UNSET, »process.env.DB.NAME, »process.env.LIST[1], »process.env["A-B"])',
  'out(»process.env.API.length, »KEY.a.b, »KEY(), »app.settings.URL)',
  'out(»KEY === "on", »KEY > 1, +»KEY, out[»KEY], out?.[»KEY], out?.(»KEY))',
  'out(out.a || »KEY, KEY ?? »TEXT, out && »KEY, out ? »KEY : 1, (0, »KEY))',
  'out(»(process.env || {}).API)',
  'switch (»KEY) { case 1: out(1); }',
  'const { HOST, »API, DB: { »NAME } } = process.env; out(HOST, API, NAME)',
  'const { »URL: url } = app.settings; out(url)',
  'const { env: { »API } } = process; out(API)',
  'const { »API: { a } } = process.env; out(a)',
  'const { a = »KEY } = out; out(a)',
  'let a; ({ »API: a } = process.env); out(a)',
  'out(({ »API } = process.env) => API)',
  'const env = process.env, again = env; out(»env.API, »again.DB.NAME, env.HOST)',
  'const { settings } = app; out(»settings.URL)',
  'import { env } from "node:process"; out(»env.API)',
  'export const url = »process.env.API;',
  'export default »KEY;',
  'const a = »KEY, b = a; out(b)',
  'const a = »KEY; if (!a) out("missing"); out(a)',
  'let a = »KEY; out(a); a = 1;',
  'out.a = »KEY;',
  'if (KEY) out(1); out(»KEY)',
  'if (!KEY) out(»KEY)',
  'if (KEY || out) out(»KEY)',
  'if (process.env.HOST) out(»process.env.API)',
  'const Boolean = out; Boolean(»KEY)',
];

const ALLOWED = [
  'out(CODE, LIVE_CODE, VOID, NULL, process.env.MEANT, process.env.EMPTY, LATER.a)',
  'out(process.env.toString, process.env.LIST.length, process.env.HOST.nothing, app.settings.OTHER, process.pid)',
  'out(KEY ?? 1, KEY || 1, KEY ?? TEXT ?? 1, (out.a && KEY) || 1, (out ? KEY : TEXT) ?? 1)',
  'out(KEY?.a.b, KEY?.(), KEY?.[0], process.env.API?.length)',
  'out(typeof KEY, !KEY, !!KEY, Boolean(KEY), KEY ? 1 : 2, KEY && 1)',
  'if (out.a || KEY) out(1); while (KEY); for (; KEY; ); KEY;',
  'out(KEY === undefined, void 0 !== KEY, KEY == null, null != KEY)',
  'switch (KEY) { case undefined: break; default: out(KEY); }',
  'const { API = 1, DB: { NAME = 2 }, MORE: { a } = {} } = process.env; out(API, NAME, a)',
  'if (process.env.API) out(process.env.API)',
  'out(KEY && KEY.a, KEY ? KEY : 1, !KEY || KEY.a, KEY == null ? 1 : KEY)',
  'if (typeof KEY === "string" && out) out(() => KEY.length)',
  'if (KEY?.length) out(KEY)',
  'if ("API" in process.env) out(process.env.API)',
  'out(() => { if (!KEY) return; out(KEY); })',
  'if (!KEY) throw new Error("Set KEY"); export function f() { return KEY; }',
  'if (KEY === undefined) { out("Set KEY"); process.exit(1); } out(KEY)',
  'const has = Boolean(KEY); if (has) out(KEY)',
  'const key = process.env.API; if (!key) throw new Error("Set API"); out(key); export { key };',
  'const key = out.a || KEY; if (key) out(key)',
  'const { API } = process.env; out(API ?? 1, API && API.length)',
  'const env = process.env; if (env.API) out(env.API); if (Object.hasOwn(env, "B")) out(env.B)',
  'let a = KEY; if (!a) a = 1; out(a)',
  'let a = KEY; a ??= 1; out(a)',
  'let a; a = KEY; if (a) out(a)',
  'process.env.API ??= "a"; out(process.env.API)',
  'const env = process.env; env.API = "a"; out(env.API)',
  'if (OFF) out(KEY)',
  'out((KEY) => KEY, "KEY", process.env[out.name])',
];

const withoutMarks = (marked) => marked.replaceAll('»', '');

/** Bundles one line of code, and returns the places that the warning lists. */
async function findUndefined(code, { values = VALUES, input = 'main.js', host } = {}) {
  const plugin = define(values, { onUndefined: 'warn' });
  const { logs } = await bundle({ [input]: code }, [plugin], { host, input, external: ['node:process'] });
  const listed = logs.flatMap(({ message }) => [
    ...message.matchAll(/\(\d+:(\d+)\): (.* is undefined\..*)/g),
  ]);
  return listed.map(([, column, message]) => ({ offset: Number(column), message }));
}

describe.each(['Rollup 4', 'Rolldown'])('%s', (host) => {
  test.each([...REPORTED, ...ALLOWED, 'out(process.env?.API)'])('%s', async (marked) => {
    const code = withoutMarks(marked);
    const found = await findUndefined(code, { host });
    const result = found.reduceRight(
      (all, { offset }) => `${all.slice(0, offset)}»${all.slice(offset)}`,
      code,
    );
    expect(result).toBe(marked);
  });
});

test.each(COMPILERS)(
  'what $name makes for $target of code that allows for absence still does',
  async ({ compile }) => {
    const code = `const { API = 1 } = process.env;
    out(API, KEY ?? 1, KEY?.a.b, KEY?.(), process.env.A ?? process.env.B ?? 1, process.env.C?.trim(), process.env?.D);
    if (process.env.E?.length) out(process.env.E);
    const env = process.env;
    out(env?.G, process.env.F ?? process.env.LAST);`;
    const found = await findUndefined(compile(code));
    expect(found.map(({ message }) => message.split(' ')[0])).toEqual(['process.env.LAST']);
  },
);

test.each([
  ['out(process.env.HOTS)', 'process.env.HOTS is undefined. Did you mean process.env.HOST?'],
  [
    'const { DB: { port } } = process.env; out(port)',
    'process.env.DB.port is undefined. Did you mean process.env.DB.PORT?',
  ],
  ['out(KEY)', 'KEY is undefined. Give it a value in define(), or allow for its absence here, as with `??`.'],
  ['out(process.env.UNSET)', expect.stringMatching(/^process\.env\.UNSET is undefined\. Give it/)],
  ['out(process.env.LIST[1])', expect.stringMatching(/^process\.env\.LIST\["1"\] is undefined\. Give it/)],
])('the message for %s', async (code, expected) => {
  expect((await findUndefined(code)).map(({ message }) => message)).toEqual([expected]);
});

test('a dependency is not reported', async () => {
  expect(await findUndefined('out(KEY)', { input: 'node_modules/a/index.js' })).toEqual([]);
});

test('a suggestion calls no function value', async () => {
  const values = { O: {}, 'O.HOST': () => expect.unreachable() };
  expect(await findUndefined('out(O.HOTS)', { values })).toEqual([
    { offset: 4, message: 'O.HOTS is undefined. Did you mean O.HOST?' },
  ]);
});
