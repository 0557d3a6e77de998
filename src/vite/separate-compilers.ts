import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Plugin, ResolvedConfig } from 'vite';
import { isFile, readSource } from '../files.js';
import type { Core } from '../rollup/build.js';
import { displayPath } from '../text/position.js';
import { holdsInjectedManifest } from '../unofficial.js';

/** How often Vite has been started with each set of keys. A nested build shows as one more. */
const startsByIdentity = new Map<string, number>();

export function noteStart({ identity }: Core): void {
  startsByIdentity.set(identity(), (startsByIdentity.get(identity()) ?? 0) + 1);
}

/** vite-plugin-pwa bundles an `injectManifest` worker in a build of its own, which only its options can reach. */
export function createPwaCheck(core: Core, config: ResolvedConfig): Plugin {
  const ownFiles = new Set<string>();
  let starts: number | undefined;
  let folder = '';

  function mayMissKeys(code: string): boolean {
    // Vite has replaced what it does not know of these with undefined, so the output cannot tell.
    const hasEnvironmentKeys = core
      .listKeys()
      .some(({ label }) => /^(?:process|import\.meta)\.env(?!\.NODE_ENV$)/.test(label));
    return core.mentions(code) || (hasEnvironmentKeys && holdsInjectedManifest(code));
  }

  function check(): void {
    if (
      starts === undefined ||
      starts !== startsByIdentity.get(core.identity()) ||
      !statSync(folder, { throwIfNoEntry: false })
    )
      return;
    starts = undefined;
    const worker = readdirSync(folder)
      .filter((name) => /\.m?js$/.test(name) && !/^workbox-|^registerSW/.test(name) && !ownFiles.has(name))
      .find((name) => {
        const code = readSource(join(folder, name)) ?? '';
        const inPublic = config.publicDir && join(config.publicDir, name);
        return !(inPublic && isFile(inPublic) && readSource(inPublic) === code) && mayMissKeys(code);
      });
    if (!worker) return;
    config.logger.warn(
      `[plugin ${core.name}] vite-plugin-pwa built ${displayPath(join(folder, worker))} without this plugin, so no key is replaced in it. Add \`injectManifest: { buildPlugins: { vite: [${core.name}(...)] } }\` to its options, with the same arguments.`,
    );
  }

  return {
    name: `${core.name}:pwa`,
    writeBundle({ dir }, bundle) {
      if (config.build.ssr || this.environment?.config.consumer === 'server') return;
      for (const name of Object.keys(bundle)) ownFiles.add(name);
      [starts, folder] = [startsByIdentity.get(core.identity()), resolve(config.root, dir ?? '')];
    },
    closeBundle: { order: 'post', sequential: true, handler: check },
  };
}
