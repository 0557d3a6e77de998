import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** Vite colours its messages where `CI` is set, and on Windows. Tests read those messages, so they ask for plain text. */
const env = { NO_COLOR: '1' };

const project = (name, include, exclude, testTimeout) => ({
  test: { name, include, exclude, env, testTimeout, hookTimeout: testTimeout },
});

/** These start tsc or a bundler's CLI for each case, or run thousands of generated programs. */
const SLOW = ['test/{docs,package}.test.js', 'test/define/{dts,equivalence}.test.js'];

export default defineConfig({
  test: {
    // Vitest would use one worker on two cores.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      project(
        'unit',
        ['test/**/*.test.js'],
        ['test/{browser,ecosystem,frameworks,corpus}/**', ...SLOW],
        60_000,
      ),
      project('slow', SLOW, [], 120_000),
      project('browser', ['test/browser/*.test.js'], [], 120_000),
      project('corpus', ['test/corpus/*.test.js'], [], 600_000),
      project('frameworks', ['test/frameworks/*.test.js'], [], 600_000),
      project('ecosystem', ['test/ecosystem/*.test.js'], [], 600_000),
    ],
  },
});
