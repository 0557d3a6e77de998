import { withoutQuery } from './files.js';

export type ScriptLanguage = 'js' | 'jsx' | 'ts' | 'tsx';
export type Language =
  | ScriptLanguage
  | 'json'
  | 'css'
  | 'html'
  | 'xml'
  | 'vue'
  | 'svelte'
  | 'astro'
  | 'text'
  | 'unknown';

const EXTENSIONS: Record<Exclude<Language, 'unknown'>, string> = {
  js: 'js mjs cjs',
  jsx: 'jsx',
  ts: 'ts mts cts',
  tsx: 'tsx',
  json: 'json json5 jsonc jsonld geojson webmanifest importmap',
  css: 'css less sass scss styl stylus pcss postcss sss',
  html: 'html htm',
  xml: 'xml svg xhtml rss atom xsl',
  vue: 'vue',
  svelte: 'svelte',
  astro: 'astro',
  text: 'txt text',
};
const LANGUAGES = new Map(
  Object.entries(EXTENSIONS).flatMap(([language, names]) =>
    names.split(' ').map((name) => [name, language as Language]),
  ),
);

export function languageOfExtension(extension: string): Language {
  return LANGUAGES.get(extension.toLowerCase()) ?? 'unknown';
}

/** Returns `undefined` for a name without an extension. */
export function languageOfFile(id: string): Language | undefined {
  const extension = /\.([^./\\]+)$/.exec(withoutQuery(id))?.[1];
  return extension === undefined ? undefined : languageOfExtension(extension);
}

export function isScript(language: Language): language is ScriptLanguage {
  return /^[jt]sx?$/.test(language);
}

/** A file such as a Vue component is a script only after its compiler, however much it may look like one. */
export function needsCompiler(language: Language): boolean {
  return /^(?:vue|svelte|astro|xml|unknown)$/.test(language);
}

export const RAW_IMPORT = /[?&]raw(?:&|$)/;
/** The script and style blocks of a component name their language at the end of the query. */
const QUERY_EXTENSION = /[?&](?:lang|index=\d+)\.(\w+)(?:&|$)/;

/** Reads the language from an id such as `A.vue?vue&type=script&lang.ts`, and from Rolldown's `moduleType`. */
export function languageOfId(id: string, moduleType = 'js'): Language {
  if (RAW_IMPORT.test(id)) return 'text';
  // The query names what the template will be compiled to.
  if (id.includes('vue&type=template')) return 'unknown';
  const inQuery = QUERY_EXTENSION.exec(id)?.[1] ?? (/[?&]type=style\b/.test(id) ? 'css' : undefined);
  const byName = inQuery ? languageOfExtension(inQuery) : (languageOfFile(id) ?? 'js');
  // The host knows best, but takes any file that it does not know for JavaScript.
  if (moduleType === 'js') return byName;
  const declared = languageOfExtension(moduleType);
  return isScript(declared) ? declared : isScript(byName) || byName === 'unknown' ? 'text' : byName;
}

/** As `languageOfId`, but it notices when a plugin has turned a text file into a module that exports the text. */
export function languageOfCode(code: string, id: string, moduleType: string | undefined): Language {
  const language = languageOfId(id, moduleType);
  const isExported = language === 'text' && moduleType !== 'text' && /^export default ["'`]/.test(code);
  return isExported ? 'js' : language;
}
