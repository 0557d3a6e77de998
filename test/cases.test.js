import { describe, expect, test } from 'vitest';
import { define, raw, replace } from '../src/index.ts';
import defineCases from './cases/define.json';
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

const withRaw = (values) =>
  JSON.parse(JSON.stringify(values), (_, value) => (value?.$raw ? raw(value.$raw) : value));

describe.each(['Rollup 3', 'Rollup 4', 'Rollup 5', 'Rolldown'])('%s', (host) => {
  test.each(replaceCases)('replace: $name', (example) => check(host, replace(example.replace), example));
  test.each(defineCases)('define: $name', (example) =>
    check(host, define(withRaw(example.define), example.options), example),
  );
});
