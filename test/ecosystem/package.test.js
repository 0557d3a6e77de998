import { copyFileSync, cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { nodeOfMajor } from '../support/node.js';
import { execute, repository } from '../support/project.js';

const outside = mkdtempSync(join(tmpdir(), 'substitute-'));
const npm = (cwd, ...args) => execute('npm', [...args, '--no-audit', '--no-fund'], cwd).stdout;
let tarball;

beforeAll(() => {
  const printed = npm(repository, 'pack', '--ignore-scripts', '--silent', '--pack-destination', outside);
  tarball = join(outside, printed.trim().split('\n').at(-1));
});
afterAll(() => rmSync(outside, { recursive: true, force: true }));

function copyFixture(name) {
  const root = mkdtempSync(join(outside, `${name}-`));
  cpSync(join(repository, 'fixtures', name), root, { recursive: true });
  return root;
}

function installSmoke(...packages) {
  const root = copyFixture('smoke');
  writeFileSync(join(root, 'package.json'), '{ "private": true }');
  npm(root, 'install', '--no-bin-links', ...packages);
  return root;
}

function expectSmokeBuilds(root, node = process.execPath) {
  for (const config of ['rollup.config.mjs', 'rollup.config.cjs']) {
    rmSync(join(root, 'dist'), { recursive: true, force: true });
    execute(node, ['node_modules/rollup/dist/bin/rollup', '-c', config, '--failAfterWarnings'], root);
    expect(execute(node, ['dist/main.js'], root).stdout).toBe('Atlas Pro 3\n');
  }
}

test('publint and attw are clean', () => {
  expect(execute('npx', ['publint', 'run', tarball, '--strict'], repository).stdout).toContain('All good');
  expect(execute('npx', ['attw', tarball], repository).stdout).toContain('No problems found');
});

test.each([18, 22, 24])('the tarball runs a build on Node %i', (major) => {
  const root = installSmoke(tarball, 'rollup@4');
  const node = nodeOfMajor(major, outside);
  expect(execute(node, ['--version'], root).stdout).toMatch(`v${major}.`);
  expectSmokeBuilds(root, node);
});

test('it installs beside Rollup 5', () => {
  expectSmokeBuilds(installSmoke(tarball, 'rollup@5'));
});

test('it installs from a git URL', () => {
  expectSmokeBuilds(installSmoke(`git+${pathToFileURL(repository)}`, 'rollup@4'));
});

test('workbox-build makes a working service worker with it in the place of @rollup/plugin-replace', async () => {
  const root = copyFixture('workbox');
  copyFileSync(tarball, join(root, 'rollup-plugin-substitute.tgz'));
  npm(root, 'install');
  const requireAsWorkbox = createRequire(join(root, 'node_modules/workbox-build/build/index.js'));
  expect(requireAsWorkbox('@rollup/plugin-replace/package.json').name).toBe('rollup-plugin-substitute');
  npm(root, 'run', 'build');
  expect(readFileSync(join(root, 'site/sw.js'), 'utf8')).not.toContain('process.env');

  const page = await openPage();
  await page.goto(await serve('vite', ['preview', '--outDir', 'site'], root));
  await page.waitForFunction(() => navigator.serviceWorker.controller?.state === 'activated');
  const response = await page.reload();
  expect([response.fromServiceWorker(), await page.title()]).toEqual([true, 'Precached']);
});
