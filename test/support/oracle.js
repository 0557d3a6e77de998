/**
 * Vite's own `define` is the oracle for ours: each app here gives the same with both, in dev, in the build and in
 * Vitest. Where it does not, `differs` names the modes, and quotes the passage of docs/migration.md that says so.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { repository } from './project.js';

const MORE_READS = 'More reads are found';
const NO_GLOBALS = 'In dev, the values are written into the code';

export const APPS = {
  constants: {
    values: {
      __VERSION__: '"1.4.0"',
      __DEV__: false,
      __LIMIT__: -5,
      __NONE__: 'undefined',
      __NULL__: null,
      __FLAGS__: { admin: false, tiers: ['free'], deep: { a: 1 } },
      __JSON__: '{"a":[1]}',
    },
    reads: `__VERSION__; __DEV__; typeof __DEV__; 2 - __LIMIT__; __NONE__; __NULL__; __FLAGS__; __FLAGS__.admin;
      __FLAGS__.deep.a; __FLAGS__.tiers.length; __FLAGS__.typo; __JSON__.a[0]; ({ __VERSION__ }); '__VERSION__';
      ((__DEV__) => __DEV__)(1); __FLAGS__ === __FLAGS__; self.__VERSION__; globalThis.__VERSION__`,
    differs: {
      '__FLAGS__ === __FLAGS__': ['Vite 8 builds a new one at each read', 'build'],
      'self.__VERSION__': [NO_GLOBALS, 'dev'],
      'globalThis.__VERSION__': [MORE_READS, 'build'],
    },
  },
  variables: {
    values: {
      'import.meta.env.TIER': '"free"',
      'import.meta.env.VITE_URL': '"/new"',
      'process.env.TEAM': '"blue"',
      'import.meta.vitest': 'undefined',
    },
    reads: `import.meta.env.TIER; import.meta.env.VITE_URL; import.meta.env.VITE_KEPT; import.meta.env.MODE;
      import.meta.env.DEV; import.meta.env.TYPO; ({ ...import.meta.env }).TIER; ({ ...import.meta.env }).VITE_URL;
      import.meta.env?.TIER; process.env.TEAM; process.env.NODE_ENV; import.meta.vitest; globalThis.document?.title;
      (() => { const { TEAM } = process.env\n return TEAM })()`,
    differs: { '(() => { const { TEAM } = process.env\n return TEAM })()': [MORE_READS, 'build'] },
  },
  'stand-ins for Node': {
    values: {
      global: 'globalThis',
      'process.env': {},
      'process.platform': '"browser"',
      'process.browser': true,
    },
    reads: `global === globalThis; typeof global; global.Math.PI; process.env.TYPO; process.env.NODE_ENV;
      typeof process.env; process.platform; process.browser; typeof process`,
    differs: {
      'typeof process': [NO_GLOBALS, 'dev'],
      'process.platform': ['`process.platform` has your value in tests', 'Vitest 5'],
    },
  },
};

/** The app leaves what each read gave in `globalThis.seen`. */
export function filesOfApp({ reads }) {
  const lines = reads.split(/;\s*/).map((read) => `see(${JSON.stringify(read)}, () => ${read});`);
  return {
    '.env': 'VITE_URL=/old\nVITE_KEPT=kept',
    'index.html': '<title>%TIER% %VITE_URL%</title><script type="module" src="/main.js"></script>',
    'main.js': `const seen = {};
      function see(name, read) {
        try { seen[name] = JSON.stringify(read()) ?? 'undefined'; } catch (error) { seen[name] = error.name; }
      }
      ${lines.join('\n')}
      globalThis.seen = seen;`,
    'main.test.js': `import { writeFileSync } from 'node:fs';
      import { test } from 'vitest';
      import './main.js';
      test('', () => writeFileSync('seen.json', JSON.stringify(globalThis.seen)));`,
  };
}

export function expectSame({ reads, differs }, mode, ours, own) {
  const manual = readFileSync(join(repository, 'docs/migration.md'), 'utf8');
  const intended = Object.keys(differs).filter((read) => differs[read].includes(mode, 1));
  for (const read of intended) expect(manual).toContain(differs[read][0]);
  const rest = (seen) =>
    Object.fromEntries(Object.entries(seen).filter(([read]) => !intended.includes(read)));
  expect(Object.keys(own)).toHaveLength(reads.split(';').length);
  expect(rest(ours)).toEqual(rest(own));
}
