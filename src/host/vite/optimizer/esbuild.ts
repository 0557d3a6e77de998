/**
 * esbuild has no `transform` hook: the first plugin whose `onLoad` answers decides a file's code. So we wrap the
 * `onLoad` of the other plugins, such as Svelte's compiler, and add a last one for the files that none of them loads.
 */
import { readFile, writeFile } from 'node:fs/promises';
import { basename, extname, resolve } from 'node:path';
import type { Loader, OnLoadArgs, OnLoadResult, Plugin, PluginBuild } from 'esbuild';
import type { DepOptimizationOptions } from 'vite';
import { parseScript } from '../../../syntax/parser.js';
import { isScript, languageOfExtension, languageOfFile } from '../../../utils/languages.js';
import type { Context } from '../../context.js';
import { indexOfPrebundler } from '../../unofficial/vite.js';
import { HIDDEN_IMPORT_META, restoreImportMeta, type TransformFile } from './transform.js';

const MAP_COMMENT = /\n\/\/# sourceMappingURL=\S*\s*$/;

/** esbuild lends its plugins no parser, so Babel stands in for a bundler's `this.parse`. */
function parserFor(loader: Loader): NonNullable<Context> {
  const language = languageOfExtension(loader);
  function parse(code: string) {
    const parsed = parseScript(code, isScript(language) ? language : 'js');
    if ('complaint' in parsed) throw new Error(parsed.complaint);
    return parsed.program;
  }
  return { parse } as NonNullable<Context>;
}

/** Vite gives the same plugins to its scanner, which reads the app's own files. We stay out of that run. */
function isPrebundling({ initialOptions }: PluginBuild): boolean {
  return indexOfPrebundler(initialOptions.plugins ?? []) !== -1;
}

/** Returns the loader that esbuild would choose for the file, or `undefined` if it would refuse the file. */
function loaderOf(
  { initialOptions }: PluginBuild,
  { path, with: attributes }: OnLoadArgs,
): Loader | undefined {
  if (attributes?.type === 'json') return 'json';
  const byDefault = /\.(?:[cm]?[jt]s|[jt]sx|json|txt)$/.test(path) ? languageOfFile(path) : undefined;
  return initialOptions.loader?.[extname(path)] ?? (byDefault as Loader | undefined);
}

export function joinEsbuild(settings: DepOptimizationOptions, key: string, transform: TransformFile): void {
  let hasHiddenImportMeta = false;

  /** Returns the file's new contents, or `undefined` if they stay as they are. */
  async function edit(
    contents: string | Uint8Array,
    path: string,
    loader: Loader,
  ): Promise<OnLoadResult | undefined> {
    const text = typeof contents === 'string' ? contents : Buffer.from(contents).toString();
    const ownMap = MAP_COMMENT.exec(text)?.[0] ?? '';
    const result = await transform(
      parserFor(loader),
      text.slice(0, text.length - ownMap.length),
      path,
      loader,
    );
    if (!result) return undefined;
    hasHiddenImportMeta ||= result.code.includes(HIDDEN_IMPORT_META);
    // esbuild reads only one map for a file. The file's own is worth more, because it leads to the author's source.
    if (ownMap || !result.map || !isScript(languageOfExtension(loader)))
      return { contents: result.code + ownMap, loader: result.moduleType ?? loader };
    const map = Buffer.from(
      JSON.stringify({ ...result.map, sources: [basename(path)], sourcesContent: [text] }),
    );
    const comment = `\n//# sourceMappingURL=data:application/json;base64,${map.toString('base64')}`;
    return { contents: result.code + comment, loader };
  }

  function wrap(plugin: Plugin): Plugin {
    function setup(build: PluginBuild) {
      const onLoad: PluginBuild['onLoad'] = (options, load) =>
        build.onLoad(options, async (file): Promise<OnLoadResult | null | undefined> => {
          const loaded = await load(file);
          if (loaded?.contents === undefined) return loaded;
          const loader = loaded.loader === 'default' ? loaderOf(build, file) : (loaded.loader ?? 'js');
          return { ...loaded, ...(loader && (await edit(loaded.contents, file.path, loader))) };
        });
      return plugin.setup(isPrebundling(build) ? { ...build, onLoad } : build);
    }
    return { name: plugin.name, setup };
  }

  function setup(build: PluginBuild): void {
    if (!isPrebundling(build)) return;
    build.onLoad({ filter: /./, namespace: 'file' }, async (file) => {
      const loader = loaderOf(build, file);
      // esbuild also asks for a file that a `browser` field has turned off, which need not exist.
      const bytes = loader && (await readFile(file.path).catch(() => undefined));
      return bytes && edit(bytes, file.path, loader);
    });
    build.onEnd(async ({ metafile }) => {
      const outputs = hasHiddenImportMeta ? Object.keys(metafile?.outputs ?? {}) : [];
      for (const output of outputs.filter((name) => name.endsWith('.js'))) {
        const path = resolve(build.initialOptions.absWorkingDir ?? '', output);
        await writeFile(path, restoreImportMeta(await readFile(path, 'utf8')));
      }
    });
  }

  const given = settings.esbuildOptions;
  // The names of the plugins are part of Vite's hash.
  settings.esbuildOptions = {
    ...given,
    plugins: [...(given?.plugins ?? []).map(wrap), { name: key, setup }],
  };
}
