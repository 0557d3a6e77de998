/** Some plugins run Vite once more, without the other plugins. Only their own options can let this one in. */
import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import type { Feature } from '../host/features.js';
import type { Instance } from '../host/instance.js';
import { isFile, readSource, withoutQuery } from '../utils/files.js';
import { isScript, languageOfFile } from '../utils/languages.js';
import type { Context } from '../host/context.js';
import { parseModule } from '../host/parse.js';
import { statementsOf } from '../syntax/node.js';
import { displayPath } from '../utils/position.js';
import { holdsInjectedManifest, isEvaluatedStylesheet, uses } from '../host/unofficial.js';

interface Watch {
  /** Call before the tool starts its own run of Vite. */
  begin(): void;
  /** Warns about the file that `findAtStake` gives, unless that run has had this plugin. */
  end(findAtStake: () => Promise<string | undefined> | string | undefined): Promise<void>;
}

interface Tool {
  name: string;
  fix(plugin: string): string;
  hooks(instance: Instance, config: ResolvedConfig, watch: Watch): Omit<Plugin, 'name'>;
}

/** How often Vite has been started with each set of keys. A nested run shows as one more. */
const startsByIdentity = new Map<string, number>();

const PWA: Tool = {
  name: 'vite-plugin-pwa',
  fix: (plugin) =>
    `\`injectManifest: { buildPlugins: { vite: [${plugin}(...)] } }\` to its options, with the same arguments`,
  hooks(instance, { root, build, publicDir }, watch) {
    const ownFiles = new Set<string>();
    let folder: string | undefined;
    // Vite has replaced what it does not know of these with undefined, so the output cannot tell.
    const hasEnvironmentKeys = () =>
      instance.listGlobals().some(({ label }) => /^(?:process|import\.meta)\.env(?!\.NODE_ENV$)/.test(label));

    function mayMissKeys(name: string, file: string): boolean {
      if (!/\.m?js$/.test(name) || /^workbox-|^registerSW/.test(name) || ownFiles.has(name)) return false;
      const code = readSource(file) ?? '';
      const isPublic =
        publicDir && isFile(join(publicDir, name)) && readSource(join(publicDir, name)) === code;
      return !isPublic && (instance.mentions(code) || (holdsInjectedManifest(code) && hasEnvironmentKeys()));
    }

    function findWorker(): string | undefined {
      const names = folder && statSync(folder, { throwIfNoEntry: false }) ? readdirSync(folder) : [];
      const name = names.find((one) => mayMissKeys(one, join(folder!, one)));
      return name && join(folder!, name);
    }

    return {
      writeBundle({ dir }, bundle) {
        if (build.ssr || this.environment?.config.consumer === 'server') return;
        for (const name of Object.keys(bundle)) ownFiles.add(name);
        folder = resolve(root, dir ?? '');
        watch.begin();
      },
      closeBundle: { order: 'post', sequential: true, handler: () => watch.end(findWorker) },
    };
  },
};

/** The first file that mentions a key, among a module and the project's modules that it imports. */
async function findMention(
  context: Rollup.PluginContext,
  instance: Instance,
  id: string,
): Promise<string | undefined> {
  const files = new Set([withoutQuery(id)]);
  for (const file of files) {
    const [code, language = 'unknown'] = [readSource(file), languageOfFile(file)];
    if (code === undefined || !isScript(language) || file.includes('/node_modules/')) continue;
    if (instance.mentions(code) && instance.filter.accepts({ id: file })) return file;
    const parsed = parseModule(context as Context, code, language);
    for (const statement of 'program' in parsed ? statementsOf(parsed.program) : []) {
      const source = 'source' in statement && statement.source?.type === 'Literal' && statement.source.value;
      const imported = typeof source === 'string' && (await context.resolve(source, file));
      if (imported) files.add(imported.id);
    }
  }
  return undefined;
}

const VANILLA_EXTRACT: Tool = {
  name: 'vanilla-extract',
  fix: (plugin) => `\`unstable_pluginFilter: ({ name }) => name === '${plugin}'\` to its options`,
  hooks: (instance, _config, watch) => ({
    buildStart: { order: 'pre', handler: watch.begin },
    transform: {
      order: 'post',
      filter: { id: /\.css\.[cm]?[jt]sx?(?:$|\?)/ },
      async handler(code, id) {
        if (isEvaluatedStylesheet(id, code)) await watch.end(() => findMention(this, instance, id));
      },
    },
  }),
};

/** The plugins that warn where such a tool builds a file with a key. Call once for each start of Vite. */
function checkSeparateCompilers(instance: Instance, config: ResolvedConfig): Plugin[] {
  const starts = () => startsByIdentity.get(instance.identity()) ?? 0;
  startsByIdentity.set(instance.identity(), starts() + 1);
  const tools = [
    ...(config.command === 'build' && instance.options.workers && uses(config, 'pwa') ? [PWA] : []),
    ...(uses(config, 'vanillaExtract') ? [VANILLA_EXTRACT] : []),
  ];
  return tools.map(({ name, fix, hooks }) => {
    let startsBefore: number | undefined;
    let hasWarned = false;
    const watch: Watch = {
      begin: () => void (startsBefore ??= starts()),
      async end(findAtStake) {
        const file = starts() === startsBefore && !hasWarned && (await findAtStake());
        if (!file || hasWarned) return;
        hasWarned = true;
        config.logger.warn(
          `[plugin ${instance.name}] ${name} built ${displayPath(file)} without this plugin, so no key is replaced in it. Add ${fix(instance.name)}.`,
        );
      },
    };
    return { name: `${instance.name}:${name}`, ...hooks(instance, config, watch) };
  });
}

export const separateCompilers: Feature = {
  vitePlugins: ({ instance, config }) => checkSeparateCompilers(instance, config),
};
