import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runInNewContext } from 'node:vm';
import { onTestFinished } from 'vitest';

export const repository = fileURLToPath(new URL('../..', import.meta.url));

export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
}

/** A project with the built package installed, for one test. Inside the repository, so dev dependencies resolve. */
export function createProject(files) {
  const parent = join(repository, '.tmp');
  mkdirSync(parent, { recursive: true });
  const root = mkdtempSync(join(parent, 'project-'));
  // Windows keeps a folder while a file in it is still being closed.
  onTestFinished(() => rm(root, { recursive: true, force: true, maxRetries: 5 }));
  writeFiles(root, { 'package.json': '{ "type": "module" }' });
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(repository, join(root, 'node_modules/rollup-plugin-substitute'), 'junction');
  writeFiles(root, typeof files === 'string' ? { 'main.js': files } : files);
  return root;
}

/** Runs a script in a fresh realm and gives all that it passed to `out`, after a JSON round trip. */
export function run(code, globals = {}) {
  const received = [];
  const exports = {};
  runInNewContext(code, {
    out: (...values) => void received.push(...values),
    require: createRequire(import.meta.url),
    module: { exports },
    exports,
    ...globals,
  });
  return JSON.parse(JSON.stringify(received));
}

/** The environment without what the test runner and npm have added to it. */
export function userEnvironment() {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|TEST$|NODE_ENV$|npm_(?!config_))/.test(name),
  );
  return { ...Object.fromEntries(inherited), NO_COLOR: '1' };
}

/** Runs a command as a user's shell would, and gives its output. */
export function execute(command, args, cwd, extraEnv = {}) {
  const env = { ...userEnvironment(), ...extraEnv };
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0)
    throw new Error(`${command} ${args.join(' ')} failed\n${stdout}\n${stderr}`, { cause: error });
  return { stdout, stderr };
}

/** Several versions of a tool are installed and share a command name, so each is run by its path. */
export const TOOLS = {
  rollup: join(repository, 'node_modules/rollup/dist/bin/rollup'),
  rolldown: join(repository, 'node_modules/rolldown/bin/cli.mjs'),
  vite: join(repository, 'node_modules/vite/bin/vite.js'),
  vite6: join(repository, 'node_modules/vite6/bin/vite.js'),
  vite7: join(repository, 'node_modules/vite7/bin/vite.js'),
  vitest: join(repository, 'node_modules/vitest/vitest.mjs'),
  tsc: join(repository, 'node_modules/typescript/bin/tsc'),
};

export function runTool(tool, args, cwd, env) {
  return execute(process.execPath, [TOOLS[tool], ...args], cwd, env);
}
