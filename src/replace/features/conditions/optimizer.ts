/**
 * Before it starts, the dev server scans the source for dependencies, and pre-bundles them. Neither step calls
 * `transform`, so both would fail on a dropped branch that imports a missing package, or that does not parse.
 *
 * We leave the work to Vite's scanner and to the optimizer's other plugins, and only give them the kept text. The
 * optimizer is esbuild up to Vite 7, and Rolldown from Vite 8.
 */
import type { OnLoadResult, Plugin as EsbuildPlugin, PluginBuild } from 'esbuild';
import type { Plugin as RolldownPlugin } from 'rolldown';
import type { DepOptimizationOptions, Plugin, ResolvedConfig } from 'vite';
import { type Context, environmentOf, isRolldown } from '../../../host/context.js';
import { callHook } from '../../../host/plugin-list.js';
import { withFileText } from '../../../host/unofficial/file-reads.js';
import { wrapScanner } from '../../../host/unofficial/vite-scanner.js';
import { MAY_HOLD_DIRECTIVE } from './candidates.js';
import { keptText, readersOf, readKept } from './kept-text.js';
import type { Reader } from './reader.js';

const NAME = 'replace:conditions';
const SCANNED = /\.(?:[cm]?[jt]s|[jt]sx|html|vue|svelte|astro)$/;
const COMPONENT = /\.(?:vue|svelte|astro)$/;

/**
 * Returns what stands in for a file with a mistake, which must not hold up every dependency. The app's own file reports
 * the mistake when the browser asks for it. A pre-bundled one is not asked for, and so throws it. As CommonJS, this has
 * whatever export another file asks of it.
 */
function throwing(mistake: unknown): string {
  return `module.exports = {}; throw new Error(${JSON.stringify((mistake as Error).message)});`;
}

/** Calls a plugin's loader, for which the file then has its kept text. `asScript` makes a loader's result from code. */
function loadKept<Loaded>(
  readers: readonly Reader[],
  path: string,
  load: (kept?: string) => Loaded,
  asScript: (code: string) => Loaded,
): Loaded {
  let kept: string | undefined;
  try {
    kept = SCANNED.test(path) ? readKept(readers, path) : undefined;
  } catch (mistake) {
    return asScript(throwing(mistake));
  }
  return kept === undefined ? load() : withFileText(path, kept, () => load(kept));
}

function joinEsbuild(settings: DepOptimizationOptions, readers: readonly Reader[]): void {
  const asScript = (contents: string) => ({ contents, loader: 'js' as const });

  function wrap(plugin: EsbuildPlugin): EsbuildPlugin {
    function setup(build: PluginBuild) {
      const onLoad: PluginBuild['onLoad'] = (options, load) =>
        build.onLoad(options, (file) => loadKept(readers, file.path, () => load(file), asScript));
      return plugin.setup({ ...build, onLoad });
    }
    return { name: plugin.name, setup };
  }

  function setup(build: PluginBuild): void {
    if (wrapScanner(build, wrap)) return;
    // The scanner loads every file. In pre-bundling, esbuild would itself read those that no plugin has loaded.
    const asItIs = (contents?: string) =>
      contents === undefined ? undefined : { contents, loader: 'default' as const };
    build.onLoad({ filter: SCANNED, namespace: 'file' }, ({ path }) =>
      loadKept<OnLoadResult | undefined>(readers, path, asItIs, asScript),
    );
  }

  const { plugins = [], ...rest } = settings.esbuildOptions ?? {};
  if (plugins.some(({ name }) => name === NAME)) return;
  settings.esbuildOptions = { ...rest, plugins: [...plugins.map(wrap), { name: NAME, setup }] };
}

function joinRolldown(settings: DepOptimizationOptions, readers: readonly Reader[]): void {
  const asScript = (code: string) => ({ code, moduleType: 'js', map: null });

  function wrap(plugin: RolldownPlugin): RolldownPlugin {
    const { load } = plugin ?? {};
    function handler(this: Context, id: string, ...rest: unknown[]) {
      return loadKept(readers, id, () => callHook(load, this, [id, ...rest]), asScript);
    }
    return load ? ({ ...plugin, load: { ...load, handler } } as RolldownPlugin) : plugin;
  }

  const first: RolldownPlugin = {
    name: NAME,
    // The scanner is among these plugins. It loads pages and components, and leaves scripts to Rolldown.
    options: {
      order: 'post',
      handler: (input) => ({ ...input, plugins: ([input.plugins].flat() as RolldownPlugin[]).map(wrap) }),
    },
    transform: {
      order: 'pre',
      filter: { id: SCANNED, code: MAY_HOLD_DIRECTIVE },
      handler(code, id) {
        try {
          return { code: keptText(readers, id, code), map: null };
        } catch (mistake) {
          return COMPONENT.test(id) ? { code: '', map: null } : asScript(throwing(mistake));
        }
      },
    },
  };
  // A component's compiler would take our script for markup, so it gets an empty file and the script comes after it.
  const last: RolldownPlugin = {
    name: `${NAME}:mistakes`,
    transform: {
      order: 'post',
      filter: { id: COMPONENT },
      handler: (_code, id) => loadKept(readers, id, () => null, asScript),
    },
  };

  const given = settings.rolldownOptions;
  const plugins = [given?.plugins ?? []].flat() as RolldownPlugin[];
  if (plugins.some((plugin) => plugin?.name === NAME)) return;
  settings.rolldownOptions = { ...given, plugins: [first, ...plugins, last] };
}

/** The dev server runs the `options` hook for each environment, once it knows its plugins and before its optimizer starts. */
export function forOptimizer(config: ResolvedConfig): Plugin {
  function options(this: Context): undefined {
    const scope = environmentOf(this) ?? { config };
    const readers = readersOf(scope);
    if (readers.length > 0)
      (isRolldown(this) ? joinRolldown : joinEsbuild)(scope.config.optimizeDeps, readers);
  }
  return { name: NAME, options };
}
