/** A Vite build passes `index.html` through `transform`, but the dev server does not. This gives it the same pass. */
import { normalizePath } from '@rollup/pluginutils';
import type { IndexHtmlTransformContext } from 'vite';
import { describeText } from '../../host/source.js';
import { usesSvelteKit } from '../../host/unofficial/sveltekit.js';
import { warnThrough } from '../../host/vite/requests.js';
import type { ReplaceFeature } from '../steps.js';

export const pages: ReplaceFeature = {
  vitePlugins({ config, clientBuild }) {
    if (config.command !== 'serve' || usesSvelteKit(config)) return [];

    async function handler(html: string, { filename, server }: IndexHtmlTransformContext) {
      const page = describeText(
        'page',
        normalizePath(filename),
        html,
        'html',
        warnThrough(config, 'replace'),
      );
      const result = await clientBuild(server)?.run(page);
      // Vite takes an empty string to mean that nothing has changed.
      return result ? result.code.toString() || '\n' : undefined;
    }
    return [{ name: 'replace:pages', transformIndexHtml: { order: 'pre', handler } }];
  },
};
