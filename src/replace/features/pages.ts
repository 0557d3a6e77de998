/** A Vite build passes `index.html` through `transform`, but the dev server does not. This gives it the same pass. */
import { usesSvelteKit } from '../../host/unofficial/sveltekit.js';
import type { ReplaceFeature } from '../steps.js';

export const pages: ReplaceFeature = {
  vitePlugins({ config, editPage }) {
    if (config.command !== 'serve' || usesSvelteKit(config)) return [];
    return [{ name: 'replace:pages', transformIndexHtml: { order: 'pre', handler: editPage } }];
  },
};
