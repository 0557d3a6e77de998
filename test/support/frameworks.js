import { spawn } from 'node:child_process';
import { copyFileSync, cpSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { nodeOfMajor } from './node.js';
import { execute, repository, userEnvironment } from './project.js';

const QUIET = { ASTRO_TELEMETRY_DISABLED: '1', NUXT_TELEMETRY_DISABLED: '1', DO_NOT_TRACK: '1', CI: 'true' };

async function freePort() {
  const server = createServer();
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return String(port);
}

/** Packs the package. Gives a function that installs a fixture. */
export function useFrameworks() {
  const outside = mkdtempSync(join(tmpdir(), 'substitute-frameworks-'));
  const env = { ...QUIET };
  const npm = (cwd, ...args) => execute('npm', [...args, '--no-audit', '--no-fund'], cwd, env).stdout;
  let tarball;

  beforeAll(() => {
    env.PATH = [dirname(nodeOfMajor(24, outside)), 'node_modules/.bin', process.env.PATH].join(delimiter);
    const printed = npm(repository, 'pack', '--ignore-scripts', '--silent', '--pack-destination', outside);
    tarball = join(outside, printed.trim().split('\n').at(-1));
  });
  afterAll(() => rmSync(outside, { recursive: true, force: true }));

  return function install(name) {
    const root = join(outside, name);
    cpSync(join(repository, 'fixtures/frameworks', name), root, { recursive: true });
    copyFileSync(join(repository, 'fixtures/frameworks/plugins.js'), join(root, 'plugins.js'));
    copyFileSync(tarball, join(root, 'rollup-plugin-substitute.tgz'));
    npm(root, 'install', '--prefer-offline');

    function run(line, variables) {
      const [command, ...args] = line.split(' ');
      const { stdout, stderr } = execute(command, args, root, { ...env, ...variables });
      return stdout + stderr;
    }

    /** Starts a server for one test. `$HOST` and `$PORT` stand for its address, which it gives. */
    async function start(line) {
      const address = { HOST: '127.0.0.1', PORT: await freePort() };
      const [command, ...args] = line.replace(/\$(\w+)/g, (_, variable) => address[variable]).split(' ');
      const server = spawn(command, args, {
        cwd: root,
        env: { ...userEnvironment(), ...env, ...address },
        detached: true,
      });
      let printed = '';
      for (const stream of [server.stdout, server.stderr]) stream.on('data', (data) => (printed += data));
      // The group, since some of them start further processes.
      onTestFinished(() => void (server.exitCode === null && process.kill(-server.pid, 'SIGKILL')));
      const url = `http://${address.HOST}:${address.PORT}`;
      const answer = () =>
        fetch(url).then(
          ({ status }) => (status < 500 ? 'up' : printed),
          () => printed,
        );
      const exit = new Promise((_, reject) => server.on('exit', () => reject(new Error(printed))));
      await Promise.race([exit, expect.poll(answer, { timeout: 60_000, interval: 300 }).toBe('up')]);
      return { url, printed: () => printed };
    }

    return { root, run, start };
  };
}
