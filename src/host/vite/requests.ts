import type { ResolvedConfig, ViteDevServer } from 'vite';
import type { Core } from '../instance.js';
import { editedText } from '../../utils/edits.js';
import { withoutQuery } from '../../utils/files.js';
import { type Module, RAW_IMPORT } from '../../utils/languages.js';
import { coreOf } from '../plugin-list.js';
import type { Request } from '../host.js';
import { displayPosition, positionAt } from '../../utils/position.js';

export const STYLESHEET = /\.(?:css|less|sass|scss|styl|stylus|pcss|postcss|sss)(?:$|\?)/;
export const HTML_PAGE = /^[^?]*\.html$/;

const WORKER_WRAPPER = /[?&](?:shared)?worker(?:&|$)/;
const CUT_FROM_MARKUP = /[?&](?:html-proxy|vue|svelte|astro)(?:&|$)/;
const COMPONENT = /^[^?]*\.(?:vue|svelte|astro)$/;
const RAW_MODULE_START = 'export default ';

export function isRawImport(id: string): boolean {
  return RAW_IMPORT.test(id);
}

/** A module that Vite writes to start a worker. It holds a URL or, inlined, the worker's finished bundle. */
export function isWorkerWrapper(id: string): boolean {
  return WORKER_WRAPPER.test(id);
}

/** The dev server marks a worker's entry file only. Its imports are shared with the page. */
export function isWorkerInDev(id: string): boolean {
  return /[?&]worker_file(?:&|$)/.test(id);
}

/** A page, or a component before its compiler. Parts of it will come by again as modules of their own. */
export function isMarkup(id: string, code: string): boolean {
  return HTML_PAGE.test(id) || (COMPONENT.test(id) && /^\s*[<{]/.test(code));
}

/** For a script or style that was cut out of markup, the file that it came from. */
export function markupFileOf(id: string): string | undefined {
  return CUT_FROM_MARKUP.test(id) ? withoutQuery(id) : undefined;
}

/** A `?raw` import arrives as one string literal. Keys are matched in the text that it stands for. */
export function readRawImport(
  module: string,
  id: string,
): Pick<Request, 'code' | 'language' | 'wrap'> | undefined {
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
    language: 'text',
    wrap: (edits) => ({
      code: RAW_MODULE_START + JSON.stringify(byteOrderMark + editedText(code, edits)),
      // Empty, like the map that Vite gives such a module.
      map: { version: 3, sources: [], names: [], mappings: '' },
    }),
  };
}

/** For a page or public file, which reaches the plugin outside any hook with a context. */
export function warnThrough({ logger }: ResolvedConfig): Module['warn'] {
  return (message, position) =>
    logger.warn(`[plugin replace] ${position ? `${displayPosition(position)}: ` : ''}${message}`);
}

export function describePage(config: ResolvedConfig, id: string, code: string): Module {
  const locate = (offset: number) => positionAt(id, code, offset);
  return { id, code, language: 'html', ignoresQuery: true, locate, warn: warnThrough(config) };
}

/** Pages and public files belong to the client, which a plugin's own `applyToEnvironment` may leave out. */
export function servesClient(core: Core, server: ViteDevServer | undefined): boolean {
  return server?.environments?.client.plugins.some((plugin) => coreOf(plugin) === core) ?? true;
}
