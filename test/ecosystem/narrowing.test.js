/** The Vitest row of test/host/narrowing.test.js. Vitest can make a real global or variable of a key, which every module sees. */
import { expect, test } from 'vitest';
import { createProject, runTool } from '../support/project.js';

const READ = 'export default [typeof __KEY__, process.env.TOKEN, import.meta.env.OTHER];';

test.each([
  ['a hook filter', 'withFilter(create(), { transform: { id: /in\\.js/ } })'],
  [
    'a wrapper',
    '{ ...plugin, transform(code, id) { return /in\\.js/.test(id) ? plugin.transform.call(this, code, id) : null; } }',
  ],
  ['`include`', 'create({ include: /in\\.js/ })'],
  ['`exclude`', 'create({ exclude: /out\\.js/ })'],
])('%s keeps the values from the other modules', (_way, narrowed) => {
  const root = createProject({
    'vitest.config.js': `import { withFilter } from 'vite';
      import { define } from 'rollup-plugin-substitute';
      const create = (options) =>
        define({ __KEY__: '"a"', 'process.env.TOKEN': '"b"', 'import.meta.env.OTHER': '"c"' }, options);
      const plugin = create();
      export default { plugins: [${narrowed}] };`,
    'in.js': READ,
    'out.js': READ,
    'sides.test.js': `import { expect, test } from 'vitest';
      import inside from './in.js';
      import outside from './out.js';
      test('in', () => expect(inside).toEqual(['string', 'b', 'c']));
      test('out', () => expect(outside).toEqual(['undefined', undefined, undefined]));`,
  });
  expect(runTool('vitest', ['run'], root).stdout).toMatch(/Tests +2 passed/);
});
