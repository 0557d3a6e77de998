import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ResolvedConfig } from 'vite';
import { listFiles } from '../utils/files.js';
import { createPathMatcher } from '../options/filter.js';
import { digestOf } from '../utils/digest.js';
import { displayPath, errorAt } from '../utils/position.js';
import { mayBuildSeparately } from '../host/unofficial/frameworks.js';
import { isServedByHosting } from '../host/unofficial/hosting.js';
import { PRECACHE_GLOBAL } from '../host/unofficial/workbox.js';
import type { Bundled } from './bundle.js';
import type { PrecacheSettings } from './options.js';
import type { WorkerEntry } from './entries.js';
import { encodePath, isRelative, withoutOrigin } from './urls.js';

export type Content = string | Uint8Array;

const MAP_COMMENT = /(?:\n\/\/# sourceMappingURL=.*)?\s*$/;

export function readsList({ files, entryFile, listFunction }: Bundled): boolean {
  return Buffer.from(files.get(entryFile)!).includes(listFunction);
}

/** The function goes at the end. It is hoisted, and moves no position of the source map. */
export function withList({ files, entryFile, listFunction }: Bundled, list: readonly object[]): string {
  const code = Buffer.from(files.get(entryFile)!).toString();
  const end = code.lastIndexOf('\n//# sourceMappingURL=');
  const at = end !== -1 && MAP_COMMENT.exec(code.slice(end))?.index === 0 ? end : code.length;
  return `${code.slice(0, at)}\nfunction ${listFunction}() { return ${JSON.stringify(list)}; }\n${code.slice(at + 1)}`;
}

export function missingPlaceholderError(entry: WorkerEntry | undefined): Error {
  if (!entry)
    return new Error(
      "`precache` is set, but the app has no service worker. Import one with './sw.js?serviceworker', or remove the option.",
    );
  return errorAt(
    entry.position,
    `\`precache\` is set, but ${displayPath(entry.file)} does not read self.${PRECACHE_GLOBAL}. Add precacheAndRoute(self.${PRECACHE_GLOBAL}) to it, or remove the option.`,
  );
}

function urlOf(config: ResolvedConfig, name: string, isPublic: boolean): string {
  const isPage = name.endsWith('.html');
  const given = isPage
    ? undefined
    : config.experimental.renderBuiltUrl?.(name, {
        type: isPublic ? 'public' : 'asset',
        hostId: 'index.html',
        hostType: 'html',
        ssr: false,
      });
  if (typeof given === 'string' && given !== '') return given;
  // Workbox resolves a relative URL against the worker's, which lies at the root.
  if (isRelative(config)) return encodePath(name).replace(/^(?=[^/]*:)/, './');
  return (isPage ? withoutOrigin(config.base) : config.base) + encodePath(name);
}

export interface Output {
  /** Every file of the build but the service workers. */
  files: ReadonlyMap<string, Content>;
  warn(message: string): void;
}

/** Workbox's `{ url, revision }[]`, in a fixed order. */
export function listPrecache(
  config: ResolvedConfig,
  { include, exclude, maxBytes }: PrecacheSettings,
  { files, warn }: Output,
) {
  const { publicDir, root, build } = config;
  const folder = resolve(root, build.outDir);
  const [includes, excludes] = [include, exclude].map((patterns) =>
    createPathMatcher(patterns, folder, root),
  );
  const isForTools = (name: string) =>
    name.endsWith('.map') ||
    name.startsWith('.vite/') ||
    name === build.manifest ||
    name === build.ssrManifest;
  // One failed request fails the whole install, so the default is the files that any server gives.
  const isChosen = (name: string) =>
    !isForTools(name) && (include ? includes!(name) : isServedByHosting(name)) && !excludes!(name);
  const isFramework = mayBuildSeparately(config);
  const publicNames = new Set(
    (build.copyPublicDir || isFramework) && publicDir && existsSync(publicDir) ? listFiles(publicDir) : [],
  );
  const names = [...new Set([...files.keys(), ...publicNames])].filter(isChosen).sort();
  if (isFramework && isChosen('index.html') && !names.includes('index.html')) {
    warn(
      "`precache` cannot list the pages, as the framework writes them after Vite's build. Cache them in a route of the worker, and pass `precache: { exclude: '**/*.html' }`.",
    );
  }

  return names.flatMap((name) => {
    const built = files.get(name);
    const size = built === undefined ? statSync(join(publicDir, name)).size : Buffer.byteLength(built);
    if (size > maxBytes) {
      warn(
        `${name} is left out of the precache: it has ${size} bytes, and \`maxBytes\` is ${maxBytes}. Raise that, or name the file in \`precache.exclude\`.`,
      );
      return [];
    }
    // Also for a name with a hash, since a plugin may have edited or renamed the file after it was hashed.
    const revision = digestOf(built ?? readFileSync(join(publicDir, name))).toString('hex', 0, 16);
    return { url: urlOf(config, name, publicNames.has(name)), revision };
  });
}
