/** Two parts of Vite's dev server read source files from disk, and so would see the dropped branches. */
import { extname, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { PluginBuild as EsbuildBuild } from 'esbuild';
import type { HmrContext, Plugin, UserConfig } from 'vite';
import { type Context, isRolldown } from '../../../host/context.js';
import { type Dialect, readMarkup } from '../../../syntax/markup.js';
import { statementsOf } from '../../../syntax/node.js';
import { parseScript } from '../../../syntax/parser.js';
import { editedText } from '../../../utils/edits.js';
import { readSource } from '../../../utils/files.js';
import { isScript, languageOfFile, type ScriptLanguage } from '../../../utils/languages.js';
import { lowerBound } from '../../../utils/search.js';
import type { Replacer } from '../../instance.js';
import { MAY_HOLD_DIRECTIVE } from './candidates.js';
import { createReader, type Reader } from './reader.js';

const SCANNED = /\.(?:[cm]?[jt]s|[jt]sx|html|vue|svelte|astro)$/;

function keptText(reader: Reader, id: string, code: string): string {
  return editedText(
    code,
    reader.findDropped({ id, code }).map((range) => ({ ...range, text: '' })),
  );
}

/** Returns the modules that the scripts of a page or component import. */
function importsOf(code: string, dialect: Dialect): string[] {
  const { regions, tags } = readMarkup(code, dialect);
  const tagStarts = tags.map(({ start }) => start);
  return regions.flatMap((region) => {
    const text = code.slice(region.start, region.end);
    if (region.kind === 'attribute') {
      const tag = tags[lowerBound(tagStarts, region.start) - 1];
      return tag?.name === 'script' && /\ssrc\s*=\s*["']$/.test(code.slice(tag.start, region.start))
        ? text
        : [];
    }
    const parsed = region.kind === 'script' && text.includes('import') && parseScript(text, region.language);
    return (parsed && 'program' in parsed ? statementsOf(parsed.program) : []).flatMap((statement) =>
      statement.type === 'ImportDeclaration' && statement.importKind !== 'type' ? statement.source.value : [],
    );
  });
}

/** Returns what the scanner is to read in the place of a file with directives, or `undefined` for any other file. */
function loadKept(reader: Reader, path: string): { code: string; language: ScriptLanguage } | undefined {
  const id = normalizePath(path);
  const code = reader.accepts({ id }) ? (readSource(id) ?? '') : '';
  let kept: string;
  try {
    kept = keptText(reader, id, code);
    if (kept === code) return undefined;
  } catch (error) {
    // The mistake is reported when the browser asks for the file. A pre-bundled one is not asked for, and so throws it.
    const message = JSON.stringify((error as Error).message);
    return { code: `module.exports = {}; throw new Error(${message});`, language: 'js' };
  }
  const language = languageOfFile(id)!;
  if (isScript(language)) return { code: kept, language };
  // As CommonJS, this has whatever export another file asks of it.
  const imports = importsOf(kept, language as Dialect).map((source) => `import(${JSON.stringify(source)});`);
  return { code: `${imports.join('')} module.exports = {};`, language: 'js' };
}

/**
 * Before it starts, the dev server scans the source for the dependencies to pre-bundle. Returns a plugin for that scan,
 * without which it would fail on a dropped branch that imports a missing package, or that does not parse.
 */
export function forScanner(replacer: Replacer, { root = '' }: UserConfig, context: Context): UserConfig {
  const reader = createReader(replacer, resolve(root));
  const name = 'replace:conditions';
  if (isRolldown(context)) {
    const handler = (id: string) => {
      const kept = loadKept(reader, id);
      return kept && { code: kept.code, moduleType: kept.language };
    };
    return {
      optimizeDeps: { rolldownOptions: { plugins: [{ name, load: { filter: { id: SCANNED }, handler } }] } },
    };
  }
  const setup = (build: EsbuildBuild) =>
    build.onLoad({ filter: SCANNED }, ({ path }) => {
      const kept = loadKept(reader, path);
      return kept && { contents: kept.code, loader: kept.language, resolveDir: resolve(path, '..') };
    });
  return { optimizeDeps: { esbuildOptions: { plugins: [{ name, setup }] } } };
}

/** Returns the plugins that keep hot updates right. Vue's plugin works one out from the file on disk. */
export function forHotUpdates(replacer: Replacer, root: string): Plugin[] {
  const reader = createReader(replacer, root);
  const name = 'replace:conditions';
  const hasDirectives = ({ file }: HmrContext) =>
    extname(file) === '.vue' && MAY_HOLD_DIRECTIVE.test(readSource(file) ?? '');

  // Vue's plugin compiles what `read` gives, and would fail on a name that two branches declare.
  function beforeVue(update: HmrContext): void {
    const { file, read } = update;
    if (extname(file) === '.vue') update.read = async () => keptText(reader, file, await read());
  }

  // When only a style has changed, the browser gets just that block. It is cut from the file on disk, where an #if
  // around the block would be missed. So we reload the page instead.
  function afterVue(update: HmrContext): [] | undefined {
    if (!update.modules.some(({ id }) => id?.includes('?')) || !hasDirectives(update)) return undefined;
    update.server.ws.send({ type: 'full-reload' });
    return [];
  }

  return [
    { name, handleHotUpdate: { order: 'pre', handler: beforeVue } },
    { name, handleHotUpdate: { order: 'post', handler: afterVue } },
  ];
}
