/**
 * The `assets` and `publicFiles` options, which replace keys in files that are not modules. assets.ts handles what
 * other plugins emit, and public-files.ts handles Vite's `public/` folder. Both go through file.ts.
 */
import { findAll } from '../../regexp.js';
import type { ReplaceFeature } from '../../steps.js';
import { replaceInAsset } from './assets.js';
import { trackInsertions } from './insertions.js';
import { emitPublicFiles, servePublicFiles } from './public-files.js';

export const files: ReplaceFeature = {
  attach(inner, build) {
    const { instance: replacer, host } = build;
    const insertions = replacer.options.assets && !host.isDevServer ? trackInsertions(build) : undefined;

    return {
      find(source, applies) {
        if (source.kind !== 'asset' && source.kind !== 'public file') return inner.find(source, applies);
        // The option has named this file, so `include` need not name it too.
        const matches = replacer.filter.excludes(source)
          ? []
          : findAll(replacer.search, source.code, applies);
        return source.kind === 'asset' && insertions ? insertions.withoutInserted(source, matches) : matches;
      },
      apply(changes, source) {
        const result = inner.apply(changes, source);
        return insertions ? insertions.note(changes, source, result) : result;
      },
      hooks: insertions?.hooks,
      at: {
        'edit output': {
          async generateBundle(output, bundle) {
            if (host.isDevServer) return;
            const publicFiles = await emitPublicFiles(build, this, output, bundle);
            for (const file of Object.values(bundle)) {
              if ('code' in file || !replacer.isAsset(file.fileName) || publicFiles.includes(file.fileName))
                continue;
              await replaceInAsset(build, this, file, output);
            }
          },
        },
      },
    };
  },

  vitePlugins: (app) =>
    app.config.command === 'serve' && app.instance.options.publicFiles ? [servePublicFiles(app)] : [],
};
