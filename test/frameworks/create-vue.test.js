/** create-vue writes each starter below the fixture, whose package.json pins the versions of what the starters need. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { filesOfSection } from '../support/docs.js';
import { useFrameworks } from '../support/frameworks.js';
import { writeFiles } from '../support/project.js';

const install = useFrameworks();
let fixture;
beforeAll(() => void (fixture = install('create-vue')));

function scaffold(name, flags) {
  fixture.run(`create-vue ${name} ${flags}`);
  const root = join(fixture.root, name);
  return {
    read: (file) => readFileSync(join(root, file), 'utf8'),
    write: (files) => writeFiles(root, files),
    npmRun: (script, variables) => fixture.run(`npm --prefix ${name} run ${script}`, variables),
  };
}

const component = (edition) => `<script setup lang="ts">
const seats: number | null = LIMITS.seats;
</script>
<template><p>{{ __EDITION__ === '${edition}' ? seats : __APP__.offer.toUpperCase() }}</p></template>`;

test("the starter's own type check passes in both editions, and fails on a typo in a template", () => {
  const { read, write, npmRun } = scaffold('typed', '--ts --vitest');
  const plugin = `define(
    { __EDITION__: text(pro ? 'pro' : 'free'), LIMITS: { seats: pro ? 10 : null }, '__APP__.offer': () => '"buy"' },
    {
      dts: 'src/constants.d.ts',
      types: { __EDITION__: "import('./edition').Edition", 'LIMITS.seats': 'number | null', '__APP__.offer': 'string' },
    },
  )`;
  write({
    'vite.config.ts': `import { define, text } from 'rollup-plugin-substitute';
      const pro = process.env.EDITION === 'pro';
      ${read('vite.config.ts').replace('plugins: [', `plugins: [${plugin},`)}`,
    'src/edition.ts': "export type Edition = 'free' | 'pro';",
    'src/components/SeatCount.vue': component('pro'),
    'src/components/__tests__/SeatCount.spec.ts': `import { mount } from '@vue/test-utils';
      import { expect, test } from 'vitest';
      import SeatCount from '../SeatCount.vue';
      test('seats', () => expect(mount(SeatCount).text()).toBe(process.env.EDITION === 'pro' ? '10' : 'BUY'));`,
  });
  npmRun('build-only');
  const declarations = read('src/constants.d.ts');
  expect(() => npmRun('type-check')).toThrow("Cannot find name 'LIMITS'");

  write(filesOfSection('docs/frameworks.md', 'Vue'));
  for (const EDITION of ['pro', 'free']) {
    npmRun('build', { EDITION });
    expect(npmRun('test:unit', { EDITION })).toContain('2 passed');
    expect(read('src/constants.d.ts')).toBe(declarations);
  }

  write({ 'src/components/SeatCount.vue': component('pr0') });
  expect(() => npmRun('type-check')).toThrow(/SeatCount\.vue\(4,\d+\): error TS2367/);
});

test("the manual's entry gives ESLint the keys, and no other name", () => {
  const { read, write, npmRun } = scaffold('linted', '--eslint');
  const recipe = filesOfSection('docs/recipes.md', 'One module of constants');
  const reading = (key) => ({
    'src/App.vue': `<script setup>\nconst name = ${key};\n</script>\n<template><p>{{ name }}</p></template>`,
  });
  write(reading('__NAME__'));
  expect(() => npmRun('lint:eslint')).toThrow("'__NAME__' is not defined");

  write({
    'constants.js': recipe['constants.js'],
    'keys.js': recipe['eslint.config.js'],
    'starter.js': read('eslint.config.js'),
    'eslint.config.js':
      "import keys from './keys.js'; import own from './starter.js'; export default [...own, ...keys];",
  });
  npmRun('lint:eslint');
  write(reading('__NAEM__'));
  expect(() => npmRun('lint:eslint')).toThrow("'__NAEM__' is not defined");
});
