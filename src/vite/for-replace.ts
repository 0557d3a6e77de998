import { normalizePath } from '@rollup/pluginutils';
import type { Plugin, ResolvedConfig } from 'vite';
import type { SubstitutePlugin } from '../../types/api.cjs';
import { editedText } from '../edit/apply.js';
import { findMatchesInsideValues } from '../replace/chunks/inside-values.js';
import type { Replacer } from '../replace/replacer.js';
import { createReplaceSpec, type ReplaceSpec } from '../rollup/replace-hooks.js';
import { uses } from '../unofficial.js';
import { createVitePlugin } from './config-hooks.js';
import { createPublicFileHooks, servePublicFiles } from './public-files.js';
import { describeFile } from './requests.js';

/** Only the build passes a page through `transform`. This gives the dev server the same pass. */
function createPagePlugin({ core, inMarkup }: ReplaceSpec, config: ResolvedConfig): Plugin {
  async function handler(html: string, { filename }: { filename: string }) {
    const file = normalizePath(filename);
    const changes = await core.replaceIn(describeFile(config, file, html, 'html'));
    const matches = changes ? findMatchesInsideValues(core.matcher, changes, html) : [];
    inMarkup.set(file, new Set(matches.map(({ rule }) => rule)));
    return changes && editedText(html, changes.edits);
  }
  return { name: 'replace:pages', transformIndexHtml: { order: 'pre', handler } };
}

export function createReplacePlugin(replacer: Replacer): SubstitutePlugin {
  const { enforce, phase, publicFiles } = replacer.options;
  const spec = createReplaceSpec(replacer, (build, checks) =>
    publicFiles ? createPublicFileHooks(replacer, build, checks) : {},
  );

  function forApp(config: ResolvedConfig): Plugin[] {
    if (config.command !== 'serve') return [];
    return [
      ...(phase === 'chunks' || uses(config, 'svelteKit') ? [] : [createPagePlugin(spec, config)]),
      ...(publicFiles ? [servePublicFiles(replacer)] : []),
    ];
  }

  return createVitePlugin(spec, { enforce, forApp });
}
