import { createHash } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import { listFiles } from '../files.js';
import { createPathMatcher } from '../options/filter.js';
import { displayPath, errorAt } from '../text/position.js';
import { uses } from '../unofficial.js';
import type { PrecacheSettings } from './options.js';
import type { WorkerEntry } from './entries.js';
import { encodePath, isRelative, withoutOrigin } from './urls.js';

export type Content = string | Uint8Array;

const LIST_FUNCTION = '__precacheList';
const MAP_COMMENT = /(?:\n\/\/# sourceMappingURL=.*)?\s*$/;

/** The worker is bundled long before the list is known, so the placeholder becomes a call. */
export const PLACEHOLDER_KEYS = {
  'self.__WB_MANIFEST': `${LIST_FUNCTION}()`,
  __WB_MANIFEST: `${LIST_FUNCTION}()`,
};

export function hasPlaceholder(code: Content): boolean {
  return Buffer.from(code).includes(LIST_FUNCTION);
}

/** The function goes at the end. It is hoisted, and moves no position of the source map. */
export function withList(content: Content, list: readonly object[]): string {
  const code = Buffer.from(content).toString();
  const end = code.lastIndexOf('\n//# sourceMappingURL=');
  const at = end !== -1 && MAP_COMMENT.exec(code.slice(end))?.index === 0 ? end : code.length;
  return `${code.slice(0, at)}\nfunction ${LIST_FUNCTION}() { return ${JSON.stringify(list)}; }\n${code.slice(at + 1)}`;
}

export function missingPlaceholderError(entry: WorkerEntry | undefined): Error {
  if (!entry)
    return new Error(
      "`precache` is set, but the app has no service worker. Import one with './sw.js?serviceworker', or remove the option.",
    );
  return errorAt(
    entry.position,
    `\`precache\` is set, but ${displayPath(entry.file)} does not read self.__WB_MANIFEST. Add precacheAndRoute(self.__WB_MANIFEST) to it, or remove the option.`,
  );
}

/** The names in a bundle that change with their file's content. */
export function findHashedNames(
  { assetFileNames }: Rollup.NormalizedOutputOptions,
  bundle: Rollup.OutputBundle,
): string[] {
  const isHashed = (file: Rollup.OutputAsset | Rollup.OutputChunk) => {
    if (file.type === 'chunk') return file.preliminaryFileName !== file.fileName;
    // An asset without a name was emitted under a fixed one.
    return (
      file.names.length > 0 &&
      (typeof assetFileNames === 'function'
        ? assetFileNames({ ...file, originalFileName: file.originalFileNames[0] })
        : assetFileNames
      ).includes('[hash')
    );
  };
  return Object.values(bundle)
    .filter(isHashed)
    .map((file) => file.fileName);
}

/** A worker's files reach the app's bundle under fixed names. By the `inlineConfig` of the run, those that hold a hash. */
const hashedInWorkers = new WeakMap<object, Set<string>>();

export function createWorkerObserver(): Plugin {
  return {
    name: 'service-worker:hashes',
    generateBundle(output, bundle) {
      const { inlineConfig } = this.environment.config;
      hashedInWorkers.set(
        inlineConfig,
        new Set([...(hashedInWorkers.get(inlineConfig) ?? []), ...findHashedNames(output, bundle)]),
      );
    },
  };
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
  hashed: ReadonlySet<string>;
  warn(message: string): void;
}

/** Workbox's `{ url, revision }[]`, in a fixed order. */
export function listPrecache(
  config: ResolvedConfig,
  { include, exclude, maxBytes }: PrecacheSettings,
  { files, hashed, warn }: Output,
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
  // Servers refuse files such as .DS_Store, and one failed request fails the whole install.
  const isChosen = (name: string) =>
    !isForTools(name) && (include ? includes!(name) : !/(?:^|\/)\.[^/]*$/.test(name)) && !excludes!(name);
  const isFramework = uses(config, 'separateBuilds');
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
        `${name} is left out of the precache: it has ${size} bytes, and \`maxBytes\` is ${maxBytes}. Raise that, or name the file in \`exclude\`.`,
      );
      return [];
    }
    const isHashed =
      built !== undefined && (hashed.has(name) || hashedInWorkers.get(config.inlineConfig)?.has(name));
    const revision = isHashed
      ? null
      : createHash('sha256')
          .update(built ?? readFileSync(join(publicDir, name)))
          .digest('hex')
          .slice(0, 32);
    return { url: urlOf(config, name, publicNames.has(name)), revision };
  });
}
