import { createRequire } from 'node:module';
import { join } from 'node:path';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import { onTestFinished } from 'vitest';
import { createProject, run } from './project.js';

const require = createRequire(import.meta.url);

const BUNDLERS = {
  'Rollup 1': () => require('rollup1').rollup,
  'Rollup 2': () => require('rollup2').rollup,
  'Rollup 3': () => require('rollup3').rollup,
  'Rollup 4': () => require('rollup').rollup,
  'Rollup 5': async () => (await import('rollup5')).rollup,
  Rolldown: async () => (await import('rolldown')).rolldown,
};
const VITES = {
  'Vite 5': () => import('vite5'),
  'Vite 6': () => import('vite6'),
  'Vite 7': () => import('vite7'),
  'Vite 8': () => import('vite'),
};

export const ROLLUP_LIKE = Object.keys(BUNDLERS);
export const MODERN = ['Rollup 3', 'Rollup 4', 'Rollup 5', 'Rolldown'];
export const VITE = ['Vite 7', 'Vite 8'];
export const EVERY_VITE = Object.keys(VITES);
export const loadVite = (host) => VITES[host]();

/** Starts a build with the host's own API. `logs` fills with its warnings and notices. */
export async function startBuild(host, root, plugins, { input = 'main.js', ...options } = {}) {
  const logs = [];
  const logging = /Rollup [12]/.test(host)
    ? { onwarn: (log) => void logs.push({ ...log, level: 'warn' }) }
    : { onLog: (level, log) => void logs.push({ ...log, message: log.message, level }) };
  const bundler = await BUNDLERS[host]();
  const checks = host === 'Rolldown' && { checks: { pluginTimings: false } };
  const build = await bundler({ input: join(root, input), plugins, ...logging, ...checks, ...options });
  return { build, logs };
}

export async function viteConfig(root, plugins, config) {
  const logs = [];
  const log = (level) => (message) => void logs.push({ level, message });
  const customLogger = {
    info: log('info'),
    warn: log('warn'),
    warnOnce: log('warn'),
    error: log('error'),
    clearScreen() {},
    hasErrorLogged: () => false,
  };
  return {
    logs,
    config: {
      root,
      configFile: false,
      logLevel: 'warn',
      cacheDir: join(root, '.vite'),
      customLogger,
      plugins,
      ...config,
    },
  };
}

export async function viteBuild(host, root, plugins, options = {}) {
  const { logs, config } = await viteConfig(root, plugins, options);
  const build = { write: false, minify: false, reportCompressedSize: false, ...config.build };
  const results = await (await VITES[host]()).build({ ...config, build });
  const output = [results].flat().flatMap((result) => result.output);
  const text = (file) => file.code ?? Buffer.from(file.source).toString();
  return { output, logs, files: Object.fromEntries(output.map((file) => [file.fileName, text(file)])) };
}

export async function viteServe(host, root, plugins, options = {}) {
  const { logs, config } = await viteConfig(root, plugins, options);
  const server = await (
    await VITES[host]()
  ).createServer({ ...config, server: { ...config.server, host: '127.0.0.1', port: 0 } });
  // A server that is closed during its scan goes on to pre-bundle, in a project that the test has removed by then.
  const scans = () =>
    Promise.all(Object.values(server.environments ?? {}).map((one) => one.depsOptimizer?.scanProcessing));
  onTestFinished(() => scans().then(() => server.close()));
  await server.listen();
  await scans();
  const request = (path, init) => fetch(`http://127.0.0.1:${server.httpServer.address().port}${path}`, init);
  const get = async (path, init) => (await request(path, init)).text();
  return { server, logs, request, get };
}

/** Bundles `main.js` as CommonJS in any host. */
export async function bundle(files, plugins, { host = 'Rollup 4', output = {}, ...options } = {}) {
  const root = createProject(files);
  let chunk, logs;
  if (host in VITES) {
    const { sourcemap, ...rest } = output;
    const lib = { entry: options.input ?? 'main.js', formats: ['cjs'], fileName: 'main' };
    const built = await viteBuild(host, root, plugins, {
      build: { lib, sourcemap, rollupOptions: { output: rest } },
    });
    [chunk, logs] = [
      built.output[0],
      built.logs.filter((log) => log.level !== 'info' || /plugin/.test(log.message)),
    ];
  } else {
    const started = await startBuild(host, root, plugins, options);
    [chunk, logs] = [(await started.build.generate({ format: 'cjs', ...output })).output[0], started.logs];
  }
  return { root, logs, code: chunk.code, map: chunk.map, run: (globals) => run(chunk.code, globals) };
}

export function positionOf(text, part) {
  if (!text.includes(part)) throw new Error(`${part} is not in:\n${text}`);
  const lines = text.slice(0, text.indexOf(part)).split('\n');
  return { line: lines.length, column: lines.at(-1).length };
}

/** Where the map says that `part` of the output came from. */
export function trace({ code, map }, part) {
  return originalPositionFor(new TraceMap(JSON.parse(JSON.stringify(map))), positionOf(code, part));
}

export function virtualModule(name, code) {
  return {
    name: 'virtual',
    resolveId: (id) => (id === name ? `\0${name}` : null),
    load: (id) => (id === `\0${name}` ? code : null),
  };
}
