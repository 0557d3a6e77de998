import { existsSync, readFileSync, statSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import type { Plugin, ResolvedConfig, ViteDevServer } from 'vite';
import { editedText } from '../edit/apply.js';
import { isFile, listFiles } from '../files.js';
import { languageOfFile } from '../module.js';
import { createPathMatcher } from '../options/filter.js';
import type { Replacer } from '../replace/replacer.js';
import { appliesTo } from '../replace/rules.js';
import type { Build, Hooks } from '../rollup/build.js';
import type { BuildChecks } from '../rollup/check-hooks.js';
import { warn } from '../rollup/context.js';
import { decodeTextFile } from '../text/encoding.js';
import { errorAt, positionAt } from '../text/position.js';
import { etagOfFile, uses } from '../unofficial.js';
import type { ViteHost } from './vite-host.js';
import { describeFile } from './requests.js';
import { requestedPath, swapBody } from './responses.js';

const NON_ASCII = /[\u0080-\uFFFF]/;

// Several plugins may name one file, and each works on the result of the one before.
const replacersByServer = new WeakMap<
  ResolvedConfig,
  { replacer: Replacer; selects(name: string): boolean }[]
>();
const emittedByConfig = new WeakMap<ResolvedConfig, Set<string>>();

function selectorOf({ options }: Replacer, { publicDir, root }: ResolvedConfig) {
  return createPathMatcher(options.publicFiles, publicDir, root);
}

function isJson(text: string): boolean {
  try {
    return JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

/** The file's new bytes, or nothing to leave it as it is. */
async function replaceInFile(
  replacer: Replacer,
  config: ResolvedConfig,
  name: string,
  bytes: Buffer,
  checks?: BuildChecks,
): Promise<Buffer | undefined> {
  const file = posix.join(config.publicDir, name);
  const decoded = replacer.filter.excludes(file, true) ? undefined : decodeTextFile(bytes);
  if (!decoded) return undefined;
  const { text, isLegacy, encode } = decoded;
  const hits = replacer.matcher.find(text, (rule) => appliesTo(rule, file, true));
  if (hits.length === 0) return undefined;

  const module = describeFile(config, file, text, languageOfFile(name) ?? 'unknown');
  const changes = await replacer.replaceHits(module, hits);
  const unwritable = isLegacy && hits.find((_, index) => NON_ASCII.test(changes.edits[index]!.text));
  if (unwritable) {
    throw errorAt(
      positionAt(file, text, unwritable.start),
      `The value of "${unwritable.rule.label}" is not ASCII, and this file is in an unknown legacy encoding. Save the file as UTF-8.`,
    );
  }
  const edited = editedText(text, changes.edits);
  if (module.language === 'json' && !isJson(edited) && isJson(text)) {
    const { rule, start } =
      hits.find((_, index) => !isJson(editedText(text, changes.edits.slice(index, index + 1)))) ?? hits[0]!;
    throw errorAt(
      positionAt(file, text, start),
      `The value of "${rule.label}" makes this file invalid JSON. Wrap it in text(), which escapes it.`,
    );
  }
  checks?.recordOutput(module, changes);
  return encode(edited);
}

/** Vite has copied the folder by `generateBundle`, and what is emitted is written over the copies. */
export function createPublicFileHooks(
  replacer: Replacer,
  { host }: Build,
  checks: BuildChecks | undefined,
): Hooks {
  const { config, topLevel } = (host as Partial<ViteHost>).target ?? {};
  return {
    async generateBundle(output, bundle) {
      if (!config || !topLevel || host.isDevServer || config.isWorker) return;
      const isCopied = [config, ...Object.values(topLevel.environments ?? {})].some(
        ({ build }) => build.copyPublicDir,
      );
      if (!config.build.ssr && (!config.publicDir || !isCopied || uses(topLevel, 'nuxt'))) {
        return warn(
          this,
          '`publicFiles` has no effect, because Vite does not copy the public folder in this build. Generate those files in a route, or remove the option.',
        );
      }
      if (!config.build.copyPublicDir || !existsSync(config.publicDir)) return;
      if (resolve(output.dir ?? '') === resolve(config.publicDir)) {
        throw new Error(
          '`publicFiles` would overwrite its sources, as `build.outDir` is the public folder. Use two folders.',
        );
      }
      const emitted = emittedByConfig.get(config) ?? new Set<string>();
      emittedByConfig.set(config, emitted);
      for (const name of listFiles(config.publicDir).filter(selectorOf(replacer, config))) {
        const earlier = bundle[name];
        // A file that the build makes takes the place of the public one.
        if (earlier && (earlier.type === 'chunk' || !emitted.has(name))) continue;
        const bytes = earlier
          ? Buffer.from(earlier.source)
          : readFileSync(posix.join(config.publicDir, name));
        const source = await replaceInFile(replacer, config, name, bytes, checks);
        if (!source) continue;
        emitted.add(name);
        if (earlier) earlier.source = source;
        else this?.emitFile?.({ type: 'asset', fileName: name, source });
      }
    },
  };
}

export function servePublicFiles(replacer: Replacer): Plugin {
  function handler({ config, middlewares }: ViteDevServer): void {
    const replacers = replacersByServer.get(config) ?? [];
    replacersByServer.set(config, replacers);
    if (!config.publicDir || replacers.push({ replacer, selects: selectorOf(replacer, config) }) > 1) return;

    middlewares.use((request, response, next) => {
      const name = requestedPath(request, config.base) ?? '';
      const file = posix.join(config.publicDir, name);
      const chosen = replacers.filter(({ selects }) => selects(name));
      async function createBody() {
        let bytes: Buffer = readFileSync(file);
        for (const one of chosen) bytes = (await replaceInFile(one.replacer, config, name, bytes)) ?? bytes;
        return bytes;
      }
      if (chosen.length > 0 && isFile(file))
        swapBody(request, response, etagOfFile(statSync(file)), createBody, next);
      next();
    });
  }
  // First, since a framework may serve the folder by itself.
  return { name: 'replace:public', configureServer: { order: 'pre', handler } };
}
