import { normalizePath } from '@rollup/pluginutils';
import type { IndexHtmlTransformContext, Plugin, ResolvedConfig } from 'vite';
import { editedText } from '../../utils/edits.js';
import { findMatchesInsideValues } from './once/inside-values.js';
import type { Replacer } from '../instance.js';
import type { Extension } from '../../host/plugin.js';
import { uses } from '../../host/unofficial.js';
import { extendForVite } from '../../host/vite/hooks.js';
import { createPublicFileEmitter, servePublicFiles } from './files/public-files.js';
import { describePage, servesClient } from '../../host/vite/requests.js';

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
