/** What Vite's ids mean. Vite marks a special kind of import with a query, such as `?raw` or `?worker`. */
import type { ResolvedConfig } from 'vite';
import { editedText } from '../../utils/edits.js';
import { withoutQuery } from '../../utils/files.js';
import { RAW_IMPORT } from '../../utils/languages.js';
import { displayPosition } from '../../utils/position.js';
import type { Source } from '../source.js';

export const STYLESHEET = /\.(?:css|less|sass|scss|styl|stylus|pcss|postcss|sss)(?:$|\?)/;
export const HTML_PAGE = /^[^?]*\.html$/;

const WORKER_WRAPPER = /[?&](?:shared)?worker(?:&|$)/;
const CUT_FROM_MARKUP = /[?&](?:html-proxy|vue|svelte|astro)(?:&|$)/;
const COMPONENT = /^[^?]*\.(?:vue|svelte|astro)$/;
const RAW_MODULE_START = 'export default ';

export function isRawImport(id: string): boolean {
  return RAW_IMPORT.test(id);
}

/** Vite writes this module to start a worker. It holds the worker's URL, or its finished bundle if that is inlined. */
export function isWorkerWrapper(id: string): boolean {
  return WORKER_WRAPPER.test(id);
}

/** The dev server marks a worker's entry file only. Its imports are shared with the page. */
export function isWorkerInDev(id: string): boolean {
  return /[?&]worker_file(?:&|$)/.test(id);
}

/** Returns whether this is a page, or a component before its compiler. Its scripts and styles will come by again. */
export function isMarkup(id: string, code: string): boolean {
  return HTML_PAGE.test(id) || (COMPONENT.test(id) && /^\s*[<{]/.test(code));
}

/** For a script or style that was cut out of markup, such as `A.vue?vue&type=style`, returns the file it came from. */
export function markupFileOf(id: string): string | undefined {
  return CUT_FROM_MARKUP.test(id) ? withoutQuery(id) : undefined;
}

/** A `?raw` import arrives as one string literal. Keys are matched in the text that it stands for. */
export function readRawImport(
  module: string,
  id: string,
): Pick<Source, 'code' | 'language' | 'wrap'> | undefined {
  if (!isRawImport(id) || !module.startsWith(`${RAW_MODULE_START}"`)) return undefined;
  let text: string;
  try {
    text = JSON.parse(module.slice(RAW_MODULE_START.length).replace(/;\s*$/, ''));
  } catch {
    return undefined;
  }
  const byteOrderMark = text.startsWith('\uFEFF') ? text[0]! : '';
  const code = text.slice(byteOrderMark.length);
  return {
    code,
    language: () => 'text',
    wrap: ({ edits }) => ({
      code: RAW_MODULE_START + JSON.stringify(byteOrderMark + editedText(code, edits)),
      // The map is empty, like the one that Vite gives such a module.
      map: { version: 3, sources: [], names: [], mappings: '' },
    }),
  };
}

/** Returns a `warn` for a page or a public file, which reaches a plugin outside any hook with a context. */
export function warnThrough({ logger }: ResolvedConfig, plugin: string): Source['warn'] {
  return (message, position) =>
    logger.warn(`[plugin ${plugin}] ${position ? `${displayPosition(position)}: ` : ''}${message}`);
}
