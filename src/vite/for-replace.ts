import { normalizePath } from '@rollup/pluginutils';
import type { IndexHtmlTransformContext, Plugin, ResolvedConfig } from 'vite';
import { editedText } from '../edit/apply.js';
import { findMatchesInsideValues } from '../replace/chunks/inside-values.js';
import type { Replacer } from '../replace/replacer.js';
import type { Extension } from '../rollup/plugin.js';
import { uses } from '../unofficial.js';
import { extendForVite } from './extension.js';
import { createPublicFileEmitter, servePublicFiles } from './public-files.js';
import { describePage, servesClient } from './requests.js';

/** Only the build passes a page through `transform`. This gives the dev server the same pass. */
function createPagePlugin(replacer: Replacer, config: ResolvedConfig): Plugin {
  async function handler(html: string, { filename, server }: IndexHtmlTransformContext) {
    if (!servesClient(replacer, server)) return undefined;
    const file = normalizePath(filename);
    const changes = await replacer.replaceIn(describePage(config, file, html));
    replacer.insideMarkup.set(file, changes ? findMatchesInsideValues(replacer.matcher, changes, html) : []);
    return changes && editedText(html, changes.edits);
  }
  return { name: 'replace:pages', transformIndexHtml: { order: 'pre', handler } };
}

export function extendReplaceForVite(replacer: Replacer): Extension {
  const { enforce, phase, publicFiles } = replacer.options;
  return extendForVite(replacer, {
    enforce,
    host: (build) => (publicFiles ? { emitPublicFiles: createPublicFileEmitter(replacer, build) } : {}),
    forApp(config) {
      if (config.command !== 'serve') return [];
      return [
        ...(phase === 'chunks' || uses(config, 'svelteKit') ? [] : [createPagePlugin(replacer, config)]),
        ...(publicFiles ? [servePublicFiles(replacer)] : []),
      ];
    },
    isCacheable: () => !replacer.hasLiveValues,
  });
}
