import type { Node } from '../syntax/node.js';
import { type Context, isRolldown, type TransformMeta } from './context.js';
import { withoutQuery } from './ids.js';
import { isRawImport, isWorkerWrapper, STYLESHEET } from './vite/requests.js';

export type Language = 'js' | 'jsx' | 'ts' | 'tsx';

/** `'compiled'` is for a file such as a Vue component, which is a script only after its compiler. */
export type ModuleKind = Language | 'compiled' | 'text';

const LANGUAGES: Record<string, Language> = {
  '': 'js',
  js: 'js',
  mjs: 'js',
  cjs: 'js',
  jsx: 'jsx',
  ts: 'ts',
  mts: 'ts',
  cts: 'ts',
  tsx: 'tsx',
};
const TEXT_EXTENSION = /^(?:json[5c]?|html?)$/;
/** Vite names the language of a block at the end of its query. */
const QUERY_EXTENSION = /[?&](?:lang|index=\d+)\.(\w+)(?:&|$)/;
const PATH_EXTENSION = /\.([^./\\]+)$/;
const LARGEST_MODULE = 64_000_000;

function languageOf(extension: string): Language | undefined {
  return Object.hasOwn(LANGUAGES, extension) ? LANGUAGES[extension] : undefined;
}

export function kindOfModule(id: string, meta: TransformMeta | undefined): ModuleKind {
  const extension = (QUERY_EXTENSION.exec(id) ?? PATH_EXTENSION.exec(withoutQuery(id)))?.[1] ?? '';
  const isText = TEXT_EXTENSION.test(extension) || STYLESHEET.test(id) || /[?&]type=style\b/.test(id);
  if (isText || isRawImport(id) || isWorkerWrapper(id)) return 'text';
  // Rolldown knows best, but takes any file that it does not know for JavaScript.
  const declared = meta?.moduleType === undefined ? undefined : (languageOf(meta.moduleType) ?? 'text');
  const byExtension = languageOf(extension);
  if (declared === undefined || declared === 'js') return byExtension ?? 'compiled';
  return declared;
}

/** The ways to read a module, the likeliest first. Rollup takes `jsx` from version 4, and no TypeScript. */
function parserOptions(context: Context, language: Language): object[] {
  if (isRolldown(context)) {
    const languages = language === 'js' ? ['js', 'jsx'] : [language, 'js'];
    return languages.flatMap((lang) => [{ lang }, { lang, sourceType: 'commonjs' }]);
  }
  const lenient = { allowReturnOutsideFunction: true, allowHashBang: true };
  return [
    { ...lenient, jsx: language.endsWith('x') },
    { ...lenient, jsx: true, sourceType: 'script' },
  ];
}

/** The module's tree, or the parser's first complaint. */
export function parseModule(
  context: Context,
  code: string,
  language: Language,
): Node | { complaint: string } {
  if (!context?.parse) {
    throw new Error("The bundler's parser is missing. Call this hook with the plugin context as `this`.");
  }
  // Rollup's parser leaves a byte-order mark out of its offsets, and Vite's dev server passes one on.
  const source = code.startsWith('\uFEFF') ? ` ${code.slice(1).replace(/^#!/, '//')}` : code;
  let complaint: string | undefined;
  for (const options of parserOptions(context, language)) {
    try {
      return context.parse(source, options) as Node;
    } catch (error) {
      const lines = String((error as Error).message).split('\n');
      complaint ??= lines[lines[0]!.startsWith('Parse failed') ? 1 : 0];
    }
  }
  return { complaint: complaint ?? 'unknown syntax' };
}

export function describeIfTooLarge(code: string): string | undefined {
  if (code.length <= LARGEST_MODULE) return undefined;
  return `This module is larger than the ${LARGEST_MODULE / 1e6} MB that can be parsed.`;
}
