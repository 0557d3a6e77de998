import { describe, expect, test } from 'vitest';
import { replace } from '../src/index.ts';
import replaceCases from './cases/replace.json';
import { bundle } from './support/hosts.js';

async function check(host, plugin, { code, files, output, globals, expect: expected, absent }) {
  const built = await bundle({ 'main.js': code, ...files }, [plugin], {
    host,
    output,
    external: ['node:process'],
  });
  expect(built.run(structuredClone(globals))).toEqual(expected);
  if (absent) expect(built.code).not.toContain(absent);
}

describe.each(['Rollup 3', 'Rollup 4', 'Rollup 5', 'Rolldown'])('%s', (host) => {
  test.each(replaceCases)('replace: $name', (example) => check(host, replace(example.replace), example));
});
