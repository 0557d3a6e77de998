import { posix } from 'node:path';
import type { ResolvedConfig } from 'vite';
import type { WorkerEntry } from './entries.js';

/** The two arguments of a `new URL()`, as code. */
export interface UrlCode {
  path: string;
  /** Set when the path is relative to the root of the output, which a module must import to use. */
  isFromRoot: boolean;
}

/** Exports the URL of the output's root. It runs while its chunk loads, when a classic script can still find itself. */
export const ROOT_MODULE = '\0service-worker-root';

/** How a module spells URLs, with a name for the root that its code does not use. */
export function urlPrinterFor(code: string) {
  let root = '__serviceWorkerRoot';
  while (code.includes(root)) root += '_';
  return {
    importRoot: `\nimport ${root} from ${JSON.stringify(ROOT_MODULE)};\n`,
    newUrl: ({ path, isFromRoot }: UrlCode) =>
      `new URL(${path}, ${isFromRoot ? root : 'self.location.href'})`,
  };
}

export function isRelative({ base, build }: ResolvedConfig): boolean {
  return base === './' || base === '' || Boolean(build.lib);
}

/** Browsers send brackets as they are. They differ on `^` and `|`, so each is left to encode those as it does. */
export function encodePath(fileName: string): string {
  return encodeURI(fileName)
    .replace(/[#?]/g, encodeURIComponent)
    .replace(/%(?:5B|5D|5E|7C)/g, decodeURIComponent);
}

export function withoutOrigin(base: string): string {
  return base.replace(/^(?:\w+:)?\/\/[^/]*/, '');
}

/** A service worker must come from the page's own origin, even when the assets do not. */
export function underBase(
  { base, command, server }: ResolvedConfig,
  kind: WorkerEntry['kind'],
  fileName: string,
): string {
  const origin = command === 'serve' ? (server.origin ?? '') : '';
  return (kind === 'service worker' ? withoutOrigin(base) : origin + base) + encodePath(fileName);
}

/** A worklet's URL follows `renderBuiltUrl`, as a Worker's does. */
export function builtPath(
  config: ResolvedConfig,
  { kind }: WorkerEntry,
  fileName: string,
  hostId: string,
): string {
  const given =
    kind === 'worklet'
      ? config.experimental.renderBuiltUrl?.(fileName, { type: 'asset', hostId, hostType: 'js', ssr: false })
      : undefined;
  if (typeof given === 'string' && given !== '') return JSON.stringify(given);
  const { runtime, relative = isRelative(config) } = given || {};
  return runtime
    ? `(${runtime})`
    : JSON.stringify(relative ? `./${encodePath(fileName)}` : underBase(config, kind, fileName));
}

export function wayToRoot(chunkFileName: string): string {
  return JSON.stringify(`${posix.relative(`/${posix.dirname(chunkFileName)}`, '/') || '.'}/`);
}

/** Rolldown leaves `import.meta.url` empty in UMD and IIFE. A page that has no script to ask counts as the root. */
export function scriptUrl(format: string, chunkFileName: string): string {
  if (format === 'es') return 'import.meta.url';
  const inPage = `document.currentScript && document.currentScript.src || new URL(${JSON.stringify(encodePath(chunkFileName))}, document.baseURI)`;
  return `typeof document === "undefined" ? "file:///" : ${inPage}`;
}
