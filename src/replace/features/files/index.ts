/**
 * The `assets` and `publicFiles` options, which replace keys in files that are not modules. assets.ts handles what
 * other plugins emit, written.ts what they write to disk by themselves, and public-files.ts Vite's `public/` folder.
 * All three go through file.ts.
 */
import { type AddedHooks, type Build, joinHooks } from '../../../host/features.js';
import type { Hooks } from '../../../host/hooks.js';
import { followWrittenFiles } from '../../../host/written/index.js';
import { namesIn } from '../../../host/written/reader.js';
import type { Replacer } from '../../instance.js';
import { findAll } from '../../regexp.js';
import type { ReplaceFeature } from '../../steps.js';
import { replaceInAsset } from './assets.js';
import { holdsKey, valuesWithKeys } from './earlier-results.js';
import { type Insertions, trackInsertions } from './insertions.js';
import { emitPublicFiles, servePublicFiles } from './public-files.js';
import { warnAtEndOfApp, trackPatterns } from './unmatched.js';
import { replaceInWrittenFiles } from './written.js';

export const files: ReplaceFeature = {
  attach(inner, build) {
    const { instance: replacer, host } = build;
    const insertions = replacer.options.assets && !host.isDevServer ? trackInsertions(build) : undefined;

    const inBundle: Hooks = {
      async generateBundle(output, bundle) {
        if (host.isDevServer) return;
        const publicFiles = await emitPublicFiles(build, this, output, bundle);
        for (const file of Object.values(bundle)) {
          if ('code' in file || !replacer.isAsset(file.fileName) || publicFiles.includes(file.fileName))
            continue;
          await replaceInAsset(build, this, file, output);
        }
      },
    };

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
      ...(insertions ? alsoOnDisk(build, inBundle, insertions) : { at: { 'edit output': inBundle } }),
    };
  },

  vitePlugins(app) {
    const { assets, publicFiles } = app.instance.options;
    if (app.config.command === 'serve') return publicFiles ? [servePublicFiles(app)] : [];
    return assets && app.config.builder ? [warnAtEndOfApp(app.config)] : [];
  },
};

/** Adds to the work on the bundle that on the output folder, and the warning about patterns that name nothing in either. */
function alsoOnDisk(build: Build<Replacer>, inBundle: Hooks, insertions: Insertions): AddedHooks {
  const { instance: replacer } = build;
  const patterns = trackPatterns(build);
  return followWrittenFiles(build, {
    name: 'assets',
    position: 'edit output',
    hooks: joinHooks(inBundle, { generateBundle: (_output, bundle) => patterns.note(Object.keys(bundle)) }),
    names: namesIn(replacer.options.assets),
    wants: replacer.isAsset,
    holdsKey: (text) => holdsKey(replacer, text),
    needsOldTexts: () => valuesWithKeys(replacer).length > 0,
    async read(context, { files: written, rewrite }) {
      const named = written.filter((file) => !file.isPublicCopy());
      patterns.note(named.map(({ fileName }) => fileName));
      insertions.startOnDisk(named);
      const taken = named.filter((file) => !file.isChunk() && file.take());
      rewrite(await replaceInWrittenFiles(build, context, taken));
    },
    close: patterns.close,
  });
}
