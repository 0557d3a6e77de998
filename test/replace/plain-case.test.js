import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createProject, execute, repository } from '../support/project.js';

/** Runs the source file by file, so that V8 can say in which files a function was called. */
const LOADER = `
  import { readFileSync } from 'node:fs';
  import { fileURLToPath } from 'node:url';
  import { transformSync } from 'oxc-transform';
  export function resolve(specifier, context, next) {
    const isSource = context.parentURL?.endsWith('.ts') && specifier.startsWith('.');
    return next(isSource ? specifier.replace(/\\.js$/, '.ts') : specifier, context);
  }
  export function load(url, context, next) {
    if (!url.endsWith('.ts')) return next(url, context);
    const { code } = transformSync(fileURLToPath(url), readFileSync(new URL(url), 'utf8'));
    return { format: 'module', source: code, shortCircuit: true };
  }`;

const SCRIPT = `
  import { Session } from 'node:inspector/promises';
  import { register } from 'node:module';
  import { pathToFileURL } from 'node:url';
  import { rollup } from 'rollup';
  register('./loader.js', import.meta.url);
  const source = pathToFileURL(process.argv[2]).href + '/';
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.startPreciseCoverage', { callCount: true });
  const { replace } = await import(source + 'index.ts');
  // This resets the counts, so that loading a file does not count as running it.
  await session.post('Profiler.takePreciseCoverage');

  const build = await rollup({ input: 'main.js', plugins: [replace({ A: 1 })] });
  const { output } = await build.generate({ sourcemap: true });

  const { result } = await session.post('Profiler.takePreciseCoverage');
  const called = result.filter(
    ({ url, functions }) => url.startsWith(source) && functions.some(({ ranges }) => ranges[0].count > 0),
  );
  const files = called.map(({ url }) => url.slice(source.length));
  console.log(JSON.stringify({ code: output[0].code, mappings: output[0].map.mappings, files }));`;

test('replace({ A: 1 }) under Rollup runs in at most 20 files, and in no other feature than the chunk pass', () => {
  const root = createProject({ 'main.js': 'console.log(A);', 'loader.js': LOADER, 'measure.js': SCRIPT });
  const { stdout } = execute(process.execPath, ['measure.js', join(repository, 'src')], root);
  const { code, mappings, files } = JSON.parse(stdout);

  expect(code).toContain('console.log(1)');
  expect(mappings).not.toBe('');
  expect(files).toContain('replace/regexp.ts');
  expect(files.filter((file) => /^(define|syntax|checks|watch|host\/vite)\//.test(file))).toEqual([]);
  expect(files.filter((file) => file.startsWith('replace/features/')).sort()).toEqual([
    'replace/features/index.ts',
    'replace/features/once/index.ts',
  ]);
  expect(files.length, files.join('\n')).toBeLessThanOrEqual(20);
});
