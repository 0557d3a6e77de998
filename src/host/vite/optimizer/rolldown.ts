import type { Plugin } from 'rolldown';
import type { DepOptimizationOptions } from 'vite';
import type { Context } from '../../context.js';
import { indexOfPrebundler } from '../../unofficial/vite.js';
import { HIDDEN_IMPORT_META, restoreImportMeta, type TransformFile } from './transform.js';

export function joinRolldown(settings: DepOptimizationOptions, key: string, transform: TransformFile): void {
  const working: Plugin = {
    name: key,
    async transform(code, id, { moduleType }) {
      const parser = { meta: this.meta, parse: this.parse.bind(this) } as NonNullable<Context>;
      const result = await transform(parser, code, id, moduleType);
      return result && { code: result.code, map: result.map, moduleType: result.moduleType };
    },
    renderChunk: {
      filter: { code: HIDDEN_IMPORT_META },
      handler: (code) => ({ code: restoreImportMeta(code), map: null }),
    },
  };
  // Vite gives the same plugins to its scanner, which reads the app's own files. We stay out of that run.
  const entering: Plugin = {
    name: `${key}:enter`,
    options(input) {
      const plugins = [input.plugins].flat();
      const index = indexOfPrebundler(plugins);
      return index === -1
        ? null
        : { ...input, plugins: [...plugins.slice(0, index), working, ...plugins.slice(index)] };
    },
  };

  const given = settings.rolldownOptions;
  settings.rolldownOptions = {
    ...given,
    plugins: [given?.plugins ?? [], entering].flat(),
    // Vite has noted the names of the plugins by now, so the key gets into its hash as a constant that nothing reads.
    transform: { ...given?.transform, define: { ...given?.transform?.define, [`__${key}__`]: 'true' } },
  };
}
